#!/bin/sh
# `make mutants`: how often `mmlab why` finds an automatic one-line change to the
# allocators in tests/students/. Those that still pass, or do not build, are left out.
#
#   mutants.sh [N]     tries only every Nth
set -eu
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' HUP INT TERM
cd "$work"

for file in "$root"/tests/students/*.c; do
    awk -f "$root/bench/mutate.awk" "$file" | awk -v every="${1:-1}" 'NR % every == 0' | while IFS='|' read -r line name text; do
        text=$text awk -v line="$line" '{ print (NR == line ? ENVIRON["text"] : $0) }' "$file" >mutant.c
        status=0
        rm -f mend.diff
        "$root/mmlab" why mutant.c --diff mend.diff >report 2>&1 </dev/null || status=$?
        if [ $status != 1 ] || ! grep -q '^Failure: ' report; then continue; fi
        first=$(grep -E '^(Cause|Suspect): ' report | sed 1q)
        case $first in
        *": mutant.c:$line "*) found=line ;;
        *" in $name: "*) found='function' ;;
        *) found=neither ;;
        esac
        if [ -e mend.diff ]; then patch='patch'; else patch=-; fi
        printf '%-8s %-7s %-5s %s:%s:%s\n' $found "$(echo "${first:--}" | cut -d : -f 1)" $patch "${file##*/}" "$line" "$text"
    done
done | awk '{ print; count[$1]++; causes += $2 == "Cause"; right += $2 == "Cause" && $1 != "neither"; patches += $3 == "patch" }
    END { printf "Of %d mutants that fail, the first finding names the function for %d, and the line for %d.\n", NR, NR - count["neither"], count["line"]
        printf "Of %d causes, %d name the function. %d mutants get a patch.\n", causes, right, patches }'
