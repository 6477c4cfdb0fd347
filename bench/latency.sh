#!/bin/sh
# `make latency`: how long a student waits for mmlab after an edit. With the path
# of another checkout, the same for its make targets, turn and turn about.
set -eu
root=$PWD
other=${1:+$(cd "$1" && pwd)}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' HUP INT TERM
export MMLAB_CACHE="$work/cache"
unset MAKEFLAGS MFLAGS MAKELEVEL

# Edits the file, runs a command, and prints its milliseconds.
after_edit() {
    echo "int edit_$(date +%s%N);" >>"$work/mm.c"
    start=$(date +%s%N)
    "$@" >"$work/out" 2>&1 || :
    end=$(date +%s%N)
    grep -Eq "$expected" "$work/out" || { cat "$work/out" >&2 && exit 1; }
    echo $(((end - start) / 1000000))
}

median() { sed 1d "$1" | sort -n | sed -n 2p; }

# measure LABEL VERB EDIT EXPECTED. The first of four turns fills the caches.
measure() {
    sed "$3" tests/students/lifo.c >"$work/mm.c"
    expected=$4
    rm -f "$work/ours" "$work/theirs"
    for _ in 1 2 3 4; do
        after_edit "$root/mmlab" "$2" "$work/mm.c" --bits 64 >>"$work/ours"
        [ -z "$other" ] || after_edit make -C "$other" "$2" MM="$work/mm.c" BITS=64 >>"$work/theirs"
    done
    printf '%-28s %6d ms' "$1" "$(median "$work/ours")"
    [ -z "$other" ] || awk -v ours="$(median "$work/ours")" -v theirs="$(median "$work/theirs")" \
        'BEGIN { printf ", against %6d ms: a ratio of %.2f", theirs, ours / theirs }'
    echo
}

measure 'grade' grade '' '^Perf index'
measure 'grade, an endless loop' grade 's/^    take(bp, asize);/& for (volatile int i = 0; !i;) continue;/' '^ERROR'
measure 'why, a missing unlink' why '/pull_block(AFTER(bp));/d' '^Cause'
