#!/bin/sh
# Reports the lab's rules that an allocator breaks. Exits 1 if there are any.
#
#   rules.sh FILE [FLAG...]
#
# It reads what the compiler made of the file, so comments, macros and typedefs
# cannot mislead it: calls from the symbols, and types from the debug info.
set -eu
tools=$(dirname "$0")
file=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if ! command -v readelf >/dev/null || [ "$(uname)" = Darwin ]; then
    echo "make rules needs an ELF host with readelf: install binutils" >&2
    exit 2
fi
# With these flags no variable or call is optimized away.
sh "$tools/build-mm.sh" "$work/mm.o" "$file" "$@" -w -O0 -fno-builtin || exit 2

{
    nm -uP "$work/mm.o" | awk '
        $1 ~ /^(__libc_|__)?(malloc|calloc|realloc|reallocarray|free|cfree|s?brk)$/ ||
        $1 ~ /^(aligned_alloc|(posix_)?memalign|p?valloc|strn?dup)$/ ||
        $1 ~ /^(mmap(64)?|munmap|mremap|shmat)$/ {
            print "calls " $1 ", but memory must come from mem_sbrk alone"
        }'
    LC_ALL=C readelf --debug-dump=info "$work/mm.o" | awk -f "$tools/aggregates.awk"
} >"$work/broken"

if [ ! -s "$work/broken" ]; then
    printf '%s: no rule is broken\n' "$file"
    exit 0
fi
while IFS= read -r rule; do printf '%s: %s\n' "$file" "$rule"; done <"$work/broken"
exit 1
