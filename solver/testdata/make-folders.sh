#!/usr/bin/env bash
# Stores run folders for compat_test.go, each as formatN-KIND.zip with the folder
# in run/ and, in next.json, the result of two more iterations by the same binary.
# One that exists is never written again.
# Usage: make-folders.sh HUGEOPT
set -euo pipefail
hugeopt=$(realpath "$1")
here=$(realpath "$(dirname "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

solve() { "$hugeopt" -quiet -json "$@" || (($? == 3)); }

# store NAME 'FLAGS THAT STOP IT' FLAGS...
store() {
	local zip=$here/$1.zip stop iterations
	[[ ! -e $zip ]] || return 0
	read -ra stop <<<"$2"
	shift 2
	rm -rf run copy
	iterations=$(solve -dir run "${stop[@]}" "$@" | grep -oP '"iterations":\K\d+')
	cp -r run copy
	solve -dir copy -max-iter $((iterations + 2)) "$@" >next.json
	python3 -m zipfile -c "$zip" run next.json
}

spread=(-problem rosenbrock-spread -n 16)
printf '1\n2\n%.0s' {1..8} >diag.txt
store format1-float32 '-max-iter 7' "${spread[@]}" -m 3 -pairs float32
store format1-diagonal '-max-iter 7' "${spread[@]}" -m 3 -diag diag.txt
store format1-all '-max-iter 7' "${spread[@]}" -m all
store format1-searching '-max-evals 12' "${spread[@]}" -m 3 -c2 0.1
store format1-converged '' "${spread[@]}" -m 3
if "$hugeopt" version -json | grep -q newest_format; then
	printf '0.5\n2\n%.0s' {1..8} >upper.txt
	store format2-bounds '-max-iter 7' "${spread[@]}" -m 3 -lower -1.5 -upper upper.txt -l1 0.01
	store format2-int16 '-max-iter 7' "${spread[@]}" -m 3 -pairs int16
	store format2-claimed '' -problem engval1 -n 16 -method adaptive
	printf '1\n1e4\n%.0s' {1..8} >uneven.txt
	store format2-adaptive '-max-iter 25' "${spread[@]}" -m 4 -method adaptive -diag uneven.txt
fi

# Ask and tell on the sum of i x[i]^2, with its fourth request pending.
if [[ ! -e $here/format1-asked.zip ]]; then
	rm -rf run
	seq 4 >x0.txt
	"$hugeopt" init -quiet -dir run -x0 x0.txt -m 3 -name squares -max-evals 100 >/dev/null
	for id in 1 2 3; do
		"$hugeopt" ask -dir run >/dev/null
		f=$(od -An -v -j4096 -w8 -tf8 "run/eval-$id-x.npy" |
			awk '{ printf "%.17g\n", 2 * NR * $1 >"g.txt"; f += NR * $1 * $1 } END { printf "%.17g", f }')
		"$hugeopt" tell -dir run -id "$id" -f "$f" -g g.txt
	done
	"$hugeopt" ask -dir run >/dev/null
	python3 -m zipfile -c "$here/format1-asked.zip" run
fi
