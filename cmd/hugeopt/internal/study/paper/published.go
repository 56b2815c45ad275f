package paper

// The figures in this file are the papers' own, as printed.

// hassanTable2 has iterations and evaluations of F-BFGS and of L-BFGS with m = 3
// and 7. Zeros stand for a failure.
var hassanTable2 = []entry{
	{"penalty1", 8, []count{{39, 51}, {53, 74}, {48, 60}}},
	{"penalty1", 200, []count{{57, 74}, {61, 74}, {57, 69}}},
	{"penalty1", 1000, []count{{68, 87}, {64, 75}, {63, 75}}},
	{"trigonometric", 8, []count{{29, 41}, {27, 33}, {23, 28}}},
	{"trigonometric", 200, []count{{48, 58}, {56, 64}, {49, 58}}},
	{"trigonometric", 1000, []count{{50, 61}, {54, 64}, {44, 51}}},
	{"rosenbrock", 8, []count{{42, 59}, {37, 47}, {36, 45}}},
	{"rosenbrock", 200, []count{{39, 61}, {37, 53}, {37, 48}}},
	{"rosenbrock", 1000, []count{{36, 61}, {35, 49}, {36, 45}}},
	{"powell", 8, []count{{184, 239}, {46, 54}, {40, 44}}},
	{"powell", 200, []count{{221, 278}, {42, 53}, {139, 293}}},
	{"powell", 1000, []count{{131, 166}, {0, 0}, {0, 0}}},
	{"wood", 8, []count{{135, 167}, {65, 88}, {48, 59}}},
	{"wood", 200, []count{{181, 226}, {65, 89}, {114, 137}}},
	{"wood", 1000, []count{{125, 162}, {0, 0}, {0, 0}}},
	{"beale", 8, []count{{18, 21}, {15, 18}, {14, 16}}},
	{"beale", 200, []count{{20, 27}, {13, 14}, {16, 17}}},
	{"beale", 1000, []count{{16, 19}, {13, 15}, {15, 16}}},
}

// hassanTable4 has the same counts for F-BFGS, Fletcher-Reeves and Polak-Ribiere.
var hassanTable4 = []entry{
	{"penalty1", 8, []count{{39, 51}, {118, 308}, {64, 239}}},
	{"penalty1", 200, []count{{57, 74}, {226, 489}, {47, 178}}},
	{"penalty1", 1000, []count{{68, 87}, {626, 1307}, {38, 159}}},
	{"trigonometric", 8, []count{{29, 41}, {26, 56}, {27, 59}}},
	{"trigonometric", 200, []count{{48, 58}, {187, 379}, {33, 75}}},
	{"trigonometric", 1000, []count{{50, 61}, {231, 467}, {40, 92}}},
	{"rosenbrock", 8, []count{{42, 59}, {43, 118}, {26, 77}}},
	{"rosenbrock", 200, []count{{39, 61}, {77, 181}, {18, 62}}},
	{"rosenbrock", 1000, []count{{36, 61}, {79, 185}, {26, 73}}},
	{"powell", 8, []count{{132, 167}, {59, 137}, {47, 117}}},
	{"powell", 200, []count{{125, 158}, {206, 421}, {218, 478}}},
	{"powell", 1000, []count{{142, 184}, {1002, 2010}, {78, 183}}},
	{"wood", 8, []count{{221, 286}, {33, 82}, {106, 282}}},
	{"wood", 200, []count{{195, 259}, {74, 159}, {133, 338}}},
	{"wood", 1000, []count{{258, 351}, {1019, 2060}, {40, 96}}},
	{"beale", 8, []count{{18, 21}, {21, 52}, {10, 27}}},
	{"beale", 200, []count{{20, 27}, {55, 117}, {11, 30}}},
	{"beale", 1000, []count{{16, 19}, {41, 91}, {11, 30}}},
}

// hassanTable6 has the same counts for F-BFGS alone.
var hassanTable6 = []entry{
	{"penalty1", 1e6, []count{{33, 40}}},
	{"trigonometric", 1e6, []count{{0, 0}}},
	{"rosenbrock", 1e6, []count{{42, 68}}},
	{"powell", 1e6, []count{{233, 298}}},
	{"wood", 1e6, []count{{196, 252}}},
	{"beale", 1e6, []count{{25, 40}}},
}

// baaliTables is Tables 1 to 4: the evaluations (nfe) and the work of updating (nu) on
// Q20, indexed as baaliMs, baaliPs and baaliEps are.
var baaliTables = [4][5][5]count{
	{
		{{655, 3229}, {655, 3229}, {655, 3229}, {655, 3229}, {655, 3229}},
		{{451, 3668}, {548, 5844}, {603, 6494}, {612, 6653}, {612, 5684}},
		{{563, 4996}, {567, 8946}, {543, 8974}, {541, 8868}, {541, 7412}},
		{{588, 5948}, {588, 14269}, {546, 14908}, {528, 14795}, {515, 11833}},
		{{539, 5660}, {470, 18320}, {525, 28592}, {476, 26230}, {442, 19764}},
	},
	{
		{{630, 6053}, {630, 6053}, {630, 6053}, {630, 6053}, {630, 6053}},
		{{483, 6361}, {427, 8511}, {508, 10900}, {511, 10892}, {511, 9494}},
		{{534, 7118}, {426, 12308}, {420, 13261}, {404, 13035}, {404, 11038}},
		{{463, 6059}, {391, 16019}, {398, 20854}, {383, 20713}, {383, 17142}},
		{{493, 6449}, {463, 28499}, {360, 37478}, {362, 39375}, {362, 32037}},
	},
	{
		{{353, 6553}, {353, 6553}, {353, 6553}, {353, 6553}, {353, 6553}},
		{{298, 6461}, {260, 9547}, {275, 11313}, {254, 10280}, {254, 9070}},
		{{289, 6165}, {274, 13647}, {238, 14371}, {235, 13941}, {235, 11903}},
		{{289, 6165}, {240, 15498}, {232, 22260}, {225, 23279}, {225, 19362}},
		{{289, 6165}, {209, 17419}, {203, 38572}, {187, 38061}, {187, 31053}},
	},
	{
		{{232, 8195}, {232, 8195}, {232, 8195}, {232, 8195}, {232, 8195}},
		{{210, 7799}, {185, 11734}, {171, 11989}, {171, 11993}, {171, 10700}},
		{{210, 7799}, {171, 13232}, {155, 16159}, {165, 16735}, {165, 14418}},
		{{210, 7799}, {172, 14261}, {152, 25605}, {147, 25146}, {147, 21055}},
		{{210, 7799}, {167, 17717}, {150, 42051}, {139, 46961}, {139, 38453}},
	},
}

// baaliTable5 has nfe and nu for p = 0, and for p = 21 with eps = 1e-6 and 0. An
// entry without a problem is one whose definition was not found.
var baaliTable5 = []struct {
	name string
	entry
}{
	{"EX-ROSBRK", entry{"rosenbrock", 1000, []count{{51, 375}, {46, 467}, {46, 870}}}},
	{"EX-ROSBRKx1", entry{"", 1000, []count{{468, 4321}, {191, 5203}, {191, 4963}}}},
	{"EX-FRDRTH", entry{"freudenstein", 1000, []count{{24, 170}, {24, 264}, {20, 307}}}},
	{"CH-FRDRTH", entry{"chained-freudenstein", 1000, []count{{54, 365}, {37, 604}, {43, 776}}}},
	{"EX-POW-SR", entry{"powell", 1000, []count{{80, 713}, {60, 1327}, {65, 1213}}}},
	{"EX-POW-SRx1", entry{"", 1000, []count{{1748, 17205}, {815, 24719}, {929, 26870}}}},
	{"VAR-DIM", entry{"vardim", 1000, []count{{53, 477}, {53, 502}, {53, 1338}}}},
	{"PENLTY I", entry{"penalty1", 1000, []count{{77, 662}, {76, 887}, {72, 1745}}}},
	{"EX-ENGLV1", entry{"engval1", 1000, []count{{26, 170}, {20, 312}, {27, 307}}}},
	{"WR-EX-WOOD", entry{"", 1000, []count{{44, 262}, {33, 541}, {37, 557}}}},
	{"TRIGS", entry{"trigonometric", 1000, []count{{84, 744}, {73, 1895}, {78, 1932}}}},
	{"TRIDB", entry{"broyden-tridiagonal", 1000, []count{{40, 293}, {37, 781}, {37, 745}}}},
	{"TRIDT", entry{"tridia", 1000, []count{{430, 4280}, {386, 11262}, {387, 11682}}}},
	{"SP-MXSQRT", entry{"sparse-msqrt", 1000, []count{{205, 1943}, {183, 5390}, {183, 5245}}}},
	{"LMS", entry{"minimal-surface", 961, []count{{257, 2425}, {225, 6458}, {223, 6526}}}},
	{"TRIGT", entry{"toint-trig", 100, []count{{144, 1318}, {133, 3720}, {132, 3588}}}},
	{"VAR(-3.4)", entry{"bratu", 100, []count{{696, 6935}, {535, 16369}, {528, 15963}}}},
	{"MXSQRT 1", entry{"msqrt1", 100, []count{{443, 4403}, {423, 12896}, {392, 11807}}}},
	{"MXSQRT 2", entry{"msqrt2", 100, []count{{534, 5326}, {422, 12986}, {439, 13245}}}},
	{"Q12", entry{"quartic:eps=0.09", 100, []count{{800, 7991}, {753, 23872}, {699, 21338}}}},
	{"Q20", entry{"quartic", 100, []count{{630, 6053}, {395, 11806}, {424, 12057}}}},
	{"CH-ROSBRK", entry{"chained-rosenbrock", 100, []count{{560, 5428}, {598, 17997}, {598, 17182}}}},
	{"PE", entry{"", 100, []count{{1717, 17257}, {992, 30882}, {1356, 41463}}}},
	{"BVP", entry{"bvp", 100, []count{{6158, 62859}, {3142, 99412}, {3605, 112338}}}},
	{"QOR", entry{"qor", 50, []count{{46, 354}, {47, 967}, {49, 963}}}},
	{"GOR", entry{"gor", 50, []count{{131, 1195}, {121, 3553}, {129, 3495}}}},
	{"PSP", entry{"psp", 50, []count{{125, 1082}, {106, 2691}, {110, 2651}}}},
}

// bayatiTables has the iterations of L-BFGS and of the self-scaling method at each
// of bayatiSizes. It is Tables 4.1 to 4.10.
var bayatiTables = []struct {
	name, problem string
	plain, scaled [7]int
}{
	{"Dixon", "dixon", [7]int{9, 21, 58, 282, 315, 310, 307}, [7]int{8, 15, 32, 32, 34, 27, 708}},
	{"Wood", "wood", [7]int{18, 112, 253, 102, 115, 122, 98}, [7]int{17, 70, 205, 77, 80, 69, 100}},
	{"Shallow", "shallow", [7]int{13, 14, 13, 15, 13, 13, 13}, [7]int{10, 11, 10, 14, 10, 12, 11}},
	{"Cubic", "cubic", [7]int{36, 34, 38, 37, 38, 42, 36}, [7]int{25, 19, 24, 23, 21, 24, 18}},
	{"Rosen", "rosenbrock", [7]int{38, 38, 36, 32, 35, 34, 34}, [7]int{33, 27, 26, 37, 26, 27, 34}},
	{"Non-Diagonal", "nondiagonal", [7]int{29, 34, 37, 37, 41, 39, 44}, [7]int{31, 32, 30, 36, 29, 25, 35}},
	{"Fox", "", [7]int{11, 11, 10, 12, 11, 12, 11}, [7]int{10, 9, 9, 10, 10, 10, 10}},
	{"Pen(1)", "", [7]int{3, 3, 7, 6, 7, 7, 7}, [7]int{3, 3, 4, 4, 4, 4, 4}},
	{"Powell", "powell", [7]int{38, 38, 35, 33, 35, 35, 34}, [7]int{31, 26, 27, 34, 24, 30, 35}},
	{"Pen(2)", "", [7]int{3, 3, 7, 8, 8, 8, 8}, [7]int{4, 2, 4, 4, 5, 6, 5}},
}

// moghrabiBands has the total iterations and evaluations of M1, A1 and EA1 in each
// range of sizes: Tables 4.2 to 4.5. Our own runs in that range ask for size n.
var moghrabiBands = []struct {
	from, to, n int
	printed     [3]count
}{
	{2, 15, 12, [3]count{{21648, 25589}, {19525, 24494}, {16990, 22151}}},
	{16, 45, 36, [3]count{{23844, 27058}, {19578, 22995}, {17414, 21111}}},
	{46, 80, 64, [3]count{{17431, 21146}, {14122, 18009}, {11088, 15433}}},
	{81, 100, 100, [3]count{{10167, 12608}, {8110, 10666}, {7083, 9411}}},
}

// moghrabiOverall is Table 4.1.
var moghrabiOverall = [3]count{{73090, 86401}, {61335, 76164}, {45492, 58695}}
