package saved

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/hugeopt/hugeopt/solver/internal/advice"
	"github.com/hugeopt/hugeopt/solver/internal/ranks"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Identity is what may not change when a run is resumed.
type Identity struct {
	Name     string             `json:"objective"`
	Blocks   bool               `json:"blocks"`
	Halo     int                `json:"halo"`
	N        int                `json:"n"`
	Method   string             `json:"method"`
	Params   map[string]float64 `json:"params,omitempty"`
	M        int                `json:"m"`
	H0       string             `json:"h0"`
	Diagonal bool               `json:"diagonal"`
	pairFlags
	Box   Box `json:"box,omitzero"`
	Rank  int `json:"rank"`
	Ranks int `json:"ranks"`
	// Owners follows from N, Halo and Ranks. Everything that cuts x reads it from here.
	Owners ranks.Ownership `json:"-"`
	// These are kept from the start, and not compared.
	Shape       []int `json:"shape,omitempty"`
	ColumnMajor bool  `json:"column_major,omitempty"`
}

// Folder returns this rank's, for a run in dir.
func (id Identity) Folder(dir string) string {
	if id.Ranks == 1 || dir == "" {
		return dir
	}
	return rankDir(dir, id.Rank)
}

// pairFlags is the type of the pairs as manifests spell it.
type pairFlags struct {
	Float32 bool `json:"float32"`
	Int16   bool `json:"int16,omitempty"`
}

// SetPairs records the type of the pairs.
func (p *pairFlags) SetPairs(t sweep.PairType) { *p = pairFlags{t == sweep.Float32, t == sweep.Int16} }

func (p pairFlags) pairType() sweep.PairType {
	switch {
	case p.Int16:
		return sweep.Int16
	case p.Float32:
		return sweep.Float32
	}
	return sweep.Float64
}

// resumeAdvice ends the refusal of a resume that differs from its run.
const resumeAdvice = "resume it as it was started, use another folder, or go on from its best x with {Restart}"

// admit returns an error that names how a run differs from the stored one.
func (stored Identity) admit(now Identity, dir string, restart bool, words advice.Wording) error {
	if restart { // nothing is kept that depends on these
		stored.Name, stored.Method, stored.Params, stored.M, stored.H0 = now.Name, now.Method, now.Params, now.M, now.H0
		stored.Diagonal, stored.Box = stored.Diagonal || now.Diagonal, now.Box
		stored.pairFlags, stored.Blocks = now.pairFlags, now.Blocks
		if stored.Ranks == 1 { // or the halo decides where x is cut
			stored.Halo = now.Halo
		}
	}
	remedy := resumeAdvice
	if stored.N != now.N || stored.Ranks != now.Ranks || stored.Ranks > 1 && stored.Halo != now.Halo {
		remedy = "resume it as it was started, or write its best x with {Export} and start a new run, in another folder, from a vector made of that"
	}
	var differences []string
	compare := func(what string, was, is any) {
		if a, b := fmt.Sprint(was), fmt.Sprint(is); a != b {
			differences = append(differences, fmt.Sprintf("%s %s, not %s", what, a, b))
		}
	}
	either := func(choice bool, yes, no any) any {
		if choice {
			return yes
		}
		return no
	}
	compare("objective", fmt.Sprintf("%q", stored.Name), fmt.Sprintf("%q", now.Name))
	compare("n =", stored.N, now.N)
	compare("method", stored.Method, now.Method)
	compare("m =", either(stored.M < 0, "all", stored.M), either(now.M < 0, "all", now.M))
	compare("pairs in", stored.pairType(), now.pairType())
	for part, name := range sweep.BoxNames {
		compare(name, cmp.Or(stored.Box[part], "none"), cmp.Or(now.Box[part], "none"))
	}
	compare("ranks =", stored.Ranks, now.Ranks)
	if len(differences) == 0 { // these follow from the above more often than not
		compare("method parameters", stored.Params, now.Params)
		compare("H0", stored.H0, now.H0)
		compare("an objective on", either(stored.Blocks, "blocks", "whole vectors"), either(now.Blocks, "blocks", "whole vectors"))
		compare("a halo of", stored.Halo, now.Halo)
		compare("the part of rank", stored.Rank, now.Rank)
		compare("H0 from", either(stored.Diagonal, "a diagonal", "the identity"), either(stored.Diagonal || now.Diagonal, "a diagonal", "the identity"))
	}
	if len(differences) > 0 {
		return fmt.Errorf("the run in %s has %s; %s", dir, strings.Join(differences, ", and "), words.Sprintf(remedy))
	}
	return nil
}

// Peek returns the most pairs in any checkpoint of this rank, and completes id with
// what a resume may leave out. It refuses another run before anything is touched.
func Peek(dir string, id *Identity, boxGiven [3]bool, restart bool, words advice.Wording) (pairs int, err error) {
	if dir == "" {
		return 0, nil
	}
	other := dir // where the run would be with one rank instead of several, or the reverse
	if id.Ranks == 1 {
		other = rankDir(dir, 0)
	}
	for _, folder := range []string{other, id.Folder(dir)} {
		list, _, err := vecstore.Checkpoints(folder)
		if err != nil && !errors.Is(err, fs.ErrNotExist) && folder != other {
			return 0, err
		}
		for i, c := range list {
			if c.Generation == 0 {
				continue
			}
			rec, err := decodeRecord(c, folder)
			if err == nil && i == 0 { // an older one may be from before a restart
				for part, given := range boxGiven {
					if !given {
						id.Box[part] = rec.Identity.Box[part]
					}
				}
				err = rec.Identity.admit(*id, dir, restart, words)
				id.Diagonal = id.Diagonal || rec.Identity.Diagonal
			}
			if err != nil {
				return 0, err
			}
			if !restart {
				pairs = max(pairs, len(rec.State.History.Pairs))
			}
		}
	}
	return pairs, nil
}

// KeptPairs returns the m of this rank's newest checkpoint, or 0 if it has none that
// can be read. [Peek] says why not.
func KeptPairs(dir string, id Identity) int {
	if dir == "" {
		return 0
	}
	list, _, err := vecstore.Checkpoints(id.Folder(dir))
	if err != nil || generation(list) <= 0 {
		return 0
	}
	rec, err := decodeRecord(list[0], dir)
	if err != nil {
		return 0
	}
	return rec.Identity.M
}
