#!/bin/sh
# Builds a driver on an allocator, and on the terms of its course.
#
#   build-driver.sh OUT FILE [FLAG...]
#
# The Makefile exports CC, COURSE, ARCH, ALIGNMENT, OUR_CFLAGS, MM_CFLAGS,
# LINK_FLAGS, BUILD and HARNESS for it. MAIN names the objects around main.
# KEEP is as for build-mm.sh, and also gets course.o.
# shellcheck disable=SC2086 # Most of them are lists of words.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
. "$root/tools/lib.sh"
. "$root/tools/course.sh"
out=$1
file=$2
shift 2
make_work

# Never leave the last allocator's driver behind to be graded by mistake.
rm -f "$out"
read_course "$file"
alignment=${ALIGNMENT:-$(course_wants_16)}
{
    print_course_facts
    printf '#define COURSE_MAKE_ARGUMENTS %s\n' "$(c_string "$(make_arguments "$file")")"
    [ -z "$alignment" ] || echo "#define COURSE_ALIGNMENT $alignment"
} >"$work/facts.h"
$CC $OUR_CFLAGS -I"$root" -w -include "$work/facts.h" ${folder:+-include "$config"} \
    -c "$root/driver/course.c" -o "$work/course.o"

# Our allocators follow a course's alignment. A student's is as the student left it.
if [ -n "$alignment" ] && is_ours "$file" && takes_alignment "$file"; then
    set -- -DALIGNMENT="$alignment" "$@"
fi
MAIN=${MAIN:-$BUILD/mdriver.o}
(cd "$root" && nm -Pg $MAIN $HARNESS "$work/course.o") | awk '{ print $1; sub(/^_/, "", $1); print $1 }' >"$work/taken"
# A tail call would drop its caller from the stack of a crash.
TAKEN=$work/taken sh "$root/tools/build-mm.sh" "$work/mm.o" "$file" $MM_CFLAGS -fno-optimize-sibling-calls "$@"
link_driver "$work/mdriver" "$work/course.o" "$work/mm.o"
mv "$work/mdriver" "$out"
[ -z "${KEEP:-}" ] || mv "$work/course.o" "$KEEP"
# There the debug information stays in the objects, which are about to go.
if [ "$(uname)" = Darwin ]; then dsymutil "$out" 2>/dev/null || :; fi
