#!/bin/sh
# For mend/search.c, within `make why`: builds the draft in the folder
# $WHY_WORK, or runs its edits. why.sh exports what it needs.
#
#   mend.sh build             prints the compiler's errors
#   mend.sh sift | confirm
# shellcheck disable=SC2086 # RUN and the flags are lists of words.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)

if [ "$1" = build ]; then
    EDITED_COPY=$WHY_WORK/draft.c LC_ALL=C sh "$root/tools/build-driver.sh" "$WHY_WORK/mended" "$MM" \
        -w -O0 -g0 -fno-sanitize=all -Dexit=mend_exit $DRAFT_FLAGS 2>&1
else
    [ -z "$RUN" ] || export MEND_EMULATED=1
    $RUN "$WHY_WORK/mended" "$1" "$WHY_WORK" $WHY_LIMITS <"$WHY_WORK/edits" 2>/dev/null
fi
