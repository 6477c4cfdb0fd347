#!/bin/sh
# `make mutants`: how often mmlab finds an automatic change to an allocator. A mutant
# that fails goes to `why`, and one that passes to `check`. It needs perl.
#
#   mutants.sh [N [KINDS]]   tries every Nth, of the kinds change, delete, list and pair
set -eu
root=$PWD
every=${1:-1}
kinds=${2:-change delete list pair}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' HUP INT TERM
cd "$work"

# Changes a line of mutant.c.
mutate() {
    text=$2 awk -v line="$1" '{ print (NR == line ? ENVIRON["text"] : $0) }' mutant.c >changed.c
    mv changed.c mutant.c
}

# Prints the first finding in `report` as KIND FUNCTION LINE.
first_finding() {
    perl -MJSON::PP -0777 -ne '$_ = decode_json($_);
        print "@{$_->{failure} ? $_->{findings}[0] : $_->{violations}[0]}{qw(kind function line)}"' report
}

# A fixture has a full checker, which tells a hidden bug from a harmless change.
has_hidden_bug() {
    case $file in
    */students/*) { sed '/^bool mm_checkheap/,$d' mutant.c && cat "$root/tests/students/checker.h"; } >checked.c ;;
    *) return 1 ;;
    esac
    ! "$root/mmlab" grade checked.c --check --trace "$root/tests/mixed.rep" >/dev/null 2>&1
}

# try KIND 'LINE...' 'FUNCTION...'
try() {
    rm -f mend.diff
    verb=why
    if "$root/mmlab" why mutant.c --json --diff mend.diff >report 2>/dev/null; then
        has_hidden_bug || return 0
        verb=check
        "$root/mmlab" check mutant.c --json >report 2>/dev/null || :
    fi
    [ -s report ] || return 0 # It does not compile.
    # shellcheck disable=SC2046
    set -- "$@" $(first_finding) - - -
    case " $3 " in *" $5 "*) found='function' ;; *) found=neither ;; esac
    case " $2 " in *" $6 "*) found=line ;; esac
    if [ -e mend.diff ]; then patch='patch'; else patch=-; fi
    printf '%-5s %-6s %-8s %-9s %-5s %s:%s in %s, blamed on %s:%s\n' $verb "$1" $found "$4" $patch "${file##*/}" "$2" "$3" "$5" "$6"
}

for file in "$root"/tests/students/*.c "$root"/allocators/segregated.c "$root"/allocators/rbtree.c "$root"/allocators/plain.c; do
    awk -f "$root/bench/mutate.awk" "$file" >all
    for kind in $kinds; do
        # A pair is a mutant from the first half of the file with one from the second.
        awk -F '|' -v kind="$kind" -v every="$every" '{ row[NR] = $0; of[NR] = $1; sub(/^[a-z]*\|/, "", row[NR]) }
            END { for (i = 1; i <= NR; i++)
                if ((kind == "pair" ? i <= NR / 2 && i % 3 == 0 : of[i] == kind) && count++ % every == 0)
                    print row[i] "\n" (kind == "pair" ? row[i + int(NR / 2)] : "") }' all |
            while IFS='|' read -r line name text && IFS='|' read -r line2 name2 text2; do
                cp "$file" mutant.c
                mutate "$line" "$text"
                mutate "${line2:-0}" "$text2"
                try "$kind" "$line${line2:+ $line2}" "$name${name2:+ $name2}" </dev/null
            done
    done
done | awk '{ print; fflush(); key = $1 " " $2; if (!all[key]++) keys[++count] = key
        right[key] += $3 != "neither"; lines[key] += $3 == "line"; patches[key] += $5 == "patch"
        causes[key] += $4 == "cause"; wrong[key] += $4 == "cause" && $3 == "neither" }
    END { printf "\n%-14s %8s %8s %8s %8s %12s %8s\n", "", "mutants", "function", "line", "causes", "wrong causes", "patches"
        for (i = 1; i <= count; i++)
            printf "%-14s %8d %8d %8d %8d %12d %8d\n", key = keys[i], all[key], right[key], lines[key], causes[key], wrong[key], patches[key] }'
