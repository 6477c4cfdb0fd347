#!/bin/sh
# Finds how to build and run at a word size.
#
#   target.sh [32|64]
#   target.sh - FILE     the size of that allocator's course, if the host has it
#
# Prints three words: the size, the compiler's flag for it, and what runs the
# result. A `-` is no flag or no helper; `missing` is a thing not installed.
# With no size to go by, it is 32 if that links and runs, else the host's own.
set -u
root=$(cd "$(dirname "$0")/.." && pwd)
. "$root/tools/lib.sh"
. "$root/tools/course.sh"
make_work
printf '#include <errno.h>\nint main(void) { return errno != errno; }\n' >"$work/t.c"

links() { ${CC:-cc} "$1" "$work/t.c" -o "$work/t" 2>/dev/null; }
# A shell takes a program that the kernel refuses for a script, so be careful
# where that script's stray redirections land.
runs() { (cd "$work" && "$@" ./t) >/dev/null 2>&1; }

native=$(echo __SIZEOF_POINTER__ | ${CC:-cc} -E -P - 2>/dev/null | tr -dc 0-9)
native=$((${native:-8} * 8))

describe() {
    if [ "$1" = "$native" ]; then
        echo "$native" - -
    elif ! links "-m$1"; then
        echo "$1" missing -
    elif runs; then
        echo "$1" "-m$1" -
    elif runs qemu-i386; then
        echo "$1" "-m$1" qemu-i386
    else
        echo "$1" "-m$1" missing
    fi
}

bits=0
case ${1:-} in
32 | 64)
    describe "$1"
    exit
    ;;
-) read_course "$2" ;;
esac
if [ $bits = 0 ]; then
    if links -m32 && runs; then echo 32 -m32 -; else describe $native; fi
else
    describe $bits | grep -v missing || describe $native
fi
