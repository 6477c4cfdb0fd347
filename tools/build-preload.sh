#!/bin/sh
# Builds libmm.so on an allocator.
#
#   build-preload.sh OUT FILE [FLAG...]
#
# The Makefile exports CC, NATIVE and LDFLAGS for it.
# shellcheck disable=SC2086 # They are lists of words.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
. "$root/tools/lib.sh"
out=$1
file=$(absolute "$2")
shift 2
make_work

rm -f "$out"
alignment=
if takes_alignment "$file"; then alignment=-DALIGNMENT=16; fi
set -- "$@" -fPIC -fvisibility=hidden
sh "$root/tools/build-mm.sh" "$work/mm.o" "$file" "$@" $alignment
case " $* " in
*' -DMM_DEBUG '*) ;;
*) if [ -n "$alignment" ] && nm -P "$work/mm.o" | grep -q '^mm_usable_size T'; then set -- "$@" -DSHIM_DIRECT; fi ;;
esac

# -fno-builtin keeps the compiler from turning the shim's calloc into itself.
# preload/lock.c tells why the library must start first.
cd "$root"
$NATIVE "$@" -shared -fno-builtin-malloc -fno-semantic-interposition -pthread \
    preload/shim.c preload/lock.c preload/heap.c editions/twins.c "$work/mm.o" \
    -Wl,-z,defs -Wl,-z,now -Wl,-z,initfirst -o "$out" $LDFLAGS -Wl,--as-needed -lm
