#!/bin/sh
# Compiles anyone's allocator, of any edition, together with driver/glue.c.
#
#   build-mm.sh OUT.o FILE [FLAG...]
#
# CC names the compiler. Code that older or newer compilers took is accepted.
# TAKEN may name a file of symbols that the allocator's own must not replace.
# BARE=1 saves the time to look for a checker, a team and mm_calloc.
# KEEP may name a folder, for what it takes to compile an edited copy quickly:
# `flags`, quoted for a shell, and the objects of the student's other files.
# shellcheck disable=SC2086 # CC and the flags without paths are lists of words.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
. "$root/tools/lib.sh"
. "$root/tools/course.sh"
out=$1
file=$(absolute "$2")
home=$(dirname "$file")
name=${file##*/}
shift 2
CC=${CC:-cc}

[ -f "$file" ] || die "$file: no such file (MM names an allocator's C file)"
make_work

# Headers beside the file come first, then its course's, then our own.
family=$(family_of "$file")
set -- -I"$root" "$@"
[ "$family" = classic ] || set -- -I"$root/editions" -DMM_FAMILY="$family" "$@"
# Our classic headers are none of a later edition's, even if they lie beside it.
if [ "$family" != classic ] && cmp -s "$home/mm.h" "$root/mm.h"; then
    set -- "$@" -include "$root/editions/mm.h" -include "$root/editions/memlib.h"
fi
# Its starter code alone would fill screens with these warnings.
[ "$family" != 2016 ] || set -- "$@" -Wno-unused-value -Wno-unused-function
if [ -n "${COURSE:-}" ] && ! is_ours "$file"; then
    read_course "$file"
    case $family:$edition:$folder in
    *:) ;;
    classic:CLASSIC:* | 2010:2010:* | 2016:2016:* | 2016:[PW]*) set -- -I"$folder" "$@" ;;
    esac
fi

# A compiler cannot include a name with a quote or a backslash in it.
case $file in
*[\"\\]*)
    name=$(printf %s "$name" | tr '"\134' __)
    cp "$file" "$work/$name"
    set -- -iquote "$home" "$@"
    file=$work/$name
    ;;
esac

# GCC 14 and clang 16 made errors of these. Others may not know their names.
lenient='implicit-function-declaration implicit-int int-conversion incompatible-pointer-types
    return-type return-mismatch incompatible-function-pointer-types declaration-missing-parameter-type'
unknown=$(for rule in $lenient; do echo "-Wno-error=$rule"; done |
    xargs $CC -E -x c /dev/null 2>&1 >/dev/null || :)
for rule in $lenient; do
    case $unknown in *[=W]"$rule"[!a-z-]*) ;; *) set -- "$@" "-Wno-error=$rule" ;; esac
done

# DRIVER makes the files of later editions use the mm_ names. With DWARF 5,
# addr2line may put a line into the wrong file.
set -- -std=gnu11 -gdwarf-4 -fgnu89-inline -fno-common -DDRIVER -Dmain=mm_own_main "$@"

# quickly OUT.o FLAG... compiles in silence, to see what comes of it.
quickly() {
    object=$1
    shift
    $CC "$@" -w -O0 -g0 -c -o "$object" 2>/dev/null
}
if ! quickly "$work/alone.o" "$@" -x c "$file"; then
    # C23 has `bool` without a header, and GCC 15 takes it by default.
    quickly "$work/alone.o" "$@" -std=gnu2x -include stdbool.h -x c "$file" ||
        { $CC "$@" -fsyntax-only -x c "$file"; exit 1; }
    set -- "$@" -std=gnu2x -include stdbool.h
fi

# A header of the student's own may have a C file that goes with it.
LC_ALL=C sed -n 's/^[[:space:]]*#[[:space:]]*include[[:space:]]*"\([A-Za-z0-9_-]*\)\.h".*/\1/p' "$file" |
    grep -Evx 'mm|memlib|config|mdriver|fsecs|fcyc|clock|ftimer' | sort -u >"$work/headers"
extras=
while read -r header; do
    if [ -f "$home/$header.c" ] && ! mentions "include.*\"$header\\.c\"" "$file"; then
        extras="$extras $header"
        quickly "$work/alone-$header.o" "$@" "$home/$header.c" || :
    fi
done <"$work/headers"

# The allocator's names give way to those of the harness and its libraries.
symbols() { nm -P "$@" | if [ "$(uname)" = Darwin ]; then sed 's/^_//'; else cat; fi; }
if [ -n "${TAKEN:-}" ]; then
    for symbol in $(symbols "$work"/alone*.o | awk '$2 ~ /^[BCDGRST]$/ { print $1 }' |
        grep -Ev '^(mm_|__)' | grep -Fxf "$TAKEN"); do
        set -- "$@" "-D$symbol=mm_own_$symbol"
    done
fi

if echo '_Static_assert(_Generic(&mem_sbrk, void *(*)(long): 1, void *(*)(unsigned long): 1), "");' |
    quickly "$work/probe.o" "$@" -include "$file" -x c -; then
    set -- "$@" -Dmem_sbrk=mem_sbrk_wide
fi

for header in $extras; do $CC "$@" -c "$home/$header.c" -o "$work/part-$header.o"; done
flags=$(for flag; do case $flag in -m32 | -m64) echo "$flag" ;; esac; done)
set -- "$@" -DGLUE_SOURCE="$(c_string "$name")"
if [ -n "${KEEP:-}" ]; then
    for flag in -iquote "$home" "$@"; do quoted "$flag" && printf ' '; done >"$KEEP/flags"
    for header in $extras; do cp "$work/part-$header.o" "$KEEP"; done
fi
set -- "$@" -include "$file" "$root/driver/glue.c"
quickly "$work/probe.o" "$@" ||
    die "$name: error: its interface is one that we do not know: mm_init must take nothing, and return an int or a bool"

# offers NAME FLAG... tells whether the glue can refer to NAME: the file gives it
# a fitting type, and defines it as well.
offers() {
    symbol=$1
    shift
    [ -z "${BARE:-}" ] && mentions "${symbol#mm_}" "$file" && quickly "$work/probe.o" "$@" &&
        ! symbols -u "$work/probe.o" | grep -q "^$symbol "
}
for checker in -DGLUE_CHECK '-DGLUE_CHECKHEAP=mm_checkheap(0)' '-DGLUE_CHECKHEAP=mm_checkheap()' ''; do
    case $checker in *HEAP*) symbol=mm_checkheap ;; *) symbol=mm_check ;; esac
    if [ -z "$checker" ] || offers $symbol "$checker" "$@"; then break; fi
done
for team in -DGLUE_TEAM_FIELDS -DGLUE_TEAM ''; do
    if [ -z "$team" ] || offers team $team "$@"; then break; fi
done
if offers mm_calloc -DGLUE_CALLOC "$@"; then set -- -DGLUE_CALLOC "$@"; fi

$CC $checker $team "$@" -c -o "$work/part.o"
if [ -z "$extras" ]; then
    mv -f "$work/part.o" "$out"
else
    $CC $flags -r -nostdlib "$work"/part*.o -o "$out"
fi
