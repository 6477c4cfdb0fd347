#!/bin/sh
# `make mutants`: how often `make why` finds an automatic one-line change to the
# allocators in tests/students/. Those that still pass, or do not build, are left out.
#
#   mutants.sh [N]     tries only every Nth
set -eu
root=$PWD
. "$root/tools/lib.sh"
make_work
cd "$work"

for file in "$root"/tests/students/*.c; do
    awk -f "$root/bench/mutate.awk" "$file" | awk -v every="${1:-1}" 'NR % every == 0' | while IFS='|' read -r line name text; do
        text=$text awk -v line="$line" '{ print (NR == line ? ENVIRON["text"] : $0) }' "$file" >mutant.c
        status=0
        MM=mutant.c sh "$root/tools/why.sh" >report 2>&1 </dev/null || status=$?
        rm -f why.rep
        [ $status = 1 ] || continue
        if grep -q "^Cause: mutant.c:$line " report; then
            found=line
        elif grep -q "^Cause: mutant.c:[0-9]* in $name:" report; then
            found='function'
        else
            found=neither
        fi
        printf '%-8s %s:%s:%s\n' $found "${file##*/}" "$line" "$text"
    done
done | awk '{ print; count[$1]++ }
    END { printf "Of %d mutants that fail, the cause names the function for %d, and the line for %d.\n", NR, NR - count["neither"], count["line"] }'
