#!/bin/sh
# Reports the rules of its edition that an allocator breaks. Exits 1 if there
# are any, and 2 if it cannot tell.
#
#   rules.sh FILE [FLAG...]
#
# It reads what the compiler made of the file, so comments, macros and typedefs
# cannot mislead it: calls from the symbols, and types from the debug info.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
. "$root/tools/lib.sh"
. "$root/tools/course.sh"
file=$1
shift
make_work

if ! command -v readelf >/dev/null || [ "$(uname)" = Darwin ]; then
    die 'make rules needs an ELF host with readelf: install binutils'
fi
read_course "$file"
# With these flags no variable or call is optimized away.
sh "$root/tools/build-mm.sh" "$work/mm.o" "$file" "$@" -w -O0 -fno-builtin || exit 2
if ! nm -P -t d "$work/mm.o" >"$work/symbols" || ! grep -q '^glue_init ' "$work/symbols"; then
    die 'nm failed, so no rule was checked'
fi
if ! LC_ALL=C readelf --debug-dump=info "$work/mm.o" >"$work/types" || ! grep -q DW_TAG_variable "$work/types"; then
    die 'readelf failed, so no rule was checked'
fi

awk '$2 == "U" && ($1 ~ /^(__libc_|__)?(malloc|calloc|realloc|reallocarray|free|cfree|s?brk)$/ ||
    $1 ~ /^(aligned_alloc|(posix_)?memalign|p?valloc|strn?dup|mmap(64)?|munmap|mremap|shmat)$/) {
        print "calls " $1 ", but memory must come from mem_sbrk alone"
    }' "$work/symbols" >"$work/broken"

case $edition in
CLASSIC) awk -v banned='array|structure|union' -f "$root/tools/aggregates.awk" "$work/types" ;;
2010)
    awk -v banned=array -f "$root/tools/aggregates.awk" "$work/types"
    awk -v banned='structure|union' -f "$root/tools/aggregates.awk" "$work/types" |
        sed 's/, which .*/, which only some courses of the 2010 edition allow/' >&2
    ;;
WASHU) echo "We know no rule on globals for WashU's edition, so none was checked." >&2 ;;
*)
    awk '$2 ~ /^[BbCDdGgSs]$/ && $1 !~ /^(glue_|team$)/ { sum += $4; names = names " " $1 "=" $4 + 0 }
        END { if (sum > 128) print "has " sum " bytes of writable globals, where 128 are allowed:" names }' "$work/symbols"
    ;;
esac >>"$work/broken"

if [ ! -s "$work/broken" ]; then
    printf '%s: no rule is broken\n' "$file"
    exit 0
fi
while IFS= read -r rule; do printf '%s: %s\n' "$file" "$rule"; done <"$work/broken"
exit 1
