#!/bin/sh
# Builds a driver on an allocator.
#
#   build-driver.sh OUT FILE [FLAG...]
#
# The Makefile exports CC, MM_CFLAGS, LINK_FLAGS and HARNESS for it.
# shellcheck disable=SC2086 # Each of them is a list of words.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
out=$1
file=$2
shift 2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Never leave the last allocator's driver behind to be graded by mistake.
rm -f "$out"
sh "$root/tools/build-mm.sh" "$work/mm.o" "$file" $MM_CFLAGS "$@"
(cd "$root" && $CC $HARNESS "$work/mm.o" $LINK_FLAGS -o "$work/mdriver")
mv "$work/mdriver" "$out"
