#!/bin/sh
# `make grade`: runs the driver, and after a failure says what to do next.
#
#   grade.sh                ./mdriver, with its table
#   grade.sh DRIVER         another, in silence: only its status tells
# shellcheck disable=SC2086 # RUN is a word or none.
set -u
root=$(cd "$(dirname "$0")/.." && pwd)
. "$root/tools/lib.sh"
. "$root/tools/course.sh"
other_driver=${1:-}

read_course "$MM"
set --
if [ -n "$TRACES" ] || [ -z "$origin" ]; then set -- -t "${TRACES:-traces/}"; fi
set -- "$@" ${HEAP:+--heap "$HEAP"} ${TIMEOUT:+--timeout "$TIMEOUT"} $DRIVER_FLAGS
if [ -n "$other_driver" ]; then exec $RUN "$other_driver" -a --fail-fast "$@" >/dev/null 2>&1; fi

set -- $RUN ./mdriver -av "$@"
echo "$*"
"$@"
status=$?
[ $status = 1 ] || exit $status

more="${TRACES:+ TRACES=$(quoted "$TRACES")}${HEAP:+ HEAP=$HEAP}"
other=$((96 - WORD_BITS))
if ! sh "$root/tools/target.sh" $other | grep -q missing &&
    $MAKE_PROGRAM -s -j4 try BITS=$other MM="$MM" COURSE="$COURSE" TRACES="$TRACES" >/dev/null 2>&1; then
    SETTINGS=$(echo "$SETTINGS" | sed 's/BITS=[0-9]* *//')
    printf 'This build is %s-bit, and a %s-bit one passes: make grade %s%s BITS=%s\n' \
        "$WORD_BITS" $other "$(make_arguments "$MM")" "$more" $other
    SETTINGS="BITS=$WORD_BITS${SETTINGS:+ $SETTINGS}"
fi
printf 'To find the line that caused it:\n  make why %s%s\n' "$(make_arguments "$MM")" "$more"
exit 1
