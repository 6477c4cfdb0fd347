#!/bin/sh
# For mend/, within `make why`: builds the draft in the folder $WHY_WORK, or runs
# its edits. why.sh exports what it needs, and has left the file's flags there.
#
#   mend.sh preprocess        prints the result
#   mend.sh build             prints the compiler's errors
#   mend.sh sift | confirm
# shellcheck disable=SC2086 # RUN and the flags are lists of words.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
. "$root/tools/lib.sh"
step=$1
work=$WHY_WORK

compile() {
    eval "set -- $(cat "$work/flags")" '"$@"'
    LC_ALL=C $CC "$@" -w -O0 -g0 -fno-sanitize=all $DRAFT_FLAGS
}

case $step in
preprocess) compile -E "$work/draft.c" 2>/dev/null ;;
build)
    compile -Dexit=mend_exit -include "$work/draft.c" "$root/driver/glue.c" -c -o "$work/part.o" 2>&1
    link_driver "$work/mended" "$work/course.o" "$work"/part*.o 2>&1
    ;;
*)
    [ -z "$RUN" ] || export MEND_EMULATED=1
    $RUN "$work/mended" "$step" "$work" $WHY_LIMITS <"$work/edits" 2>/dev/null
    ;;
esac
