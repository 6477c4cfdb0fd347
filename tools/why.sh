#!/bin/sh
# `make why`: finds a failure, shrinks it, and replays it on a build of the
# allocator that reports each load, store and call. Then, unless MEND is 0, it
# tries small edits. Exits 1 if there is a failure.
#
#   why.sh [DRIVER]     also builds that driver, to replay the small trace with
# shellcheck disable=SC2086 # RUN and the flags are lists of words.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
. "$root/tools/lib.sh"
. "$root/tools/course.sh"
make_work
driver=${1:-}
set --
[ -z "$driver" ] || rm -f "$driver"
trap 'trap "" HUP INT TERM; wait; rm -rf "$work"' EXIT
export MAIN="$WHY_OBJECTS" BARE=1

knows() { echo | $CC -Werror "$1" -c -x c - -o "$work/known.o" 2>/dev/null; }
if_known() { if knows "$1"; then echo "$1"; fi; }

# Neither compiler's hooks need its runtime library, since why/hooks.c has them.
hooks=-fsanitize-coverage=bb,no-prune,trace-pc,trace-loads,trace-stores
knows $hooks || hooks='-fsanitize=thread -fsanitize-coverage=trace-pc'
for flag in $hooks; do
    knows $flag || die "make why needs GCC 6, clang 14 or later: $CC does not take $flag"
done
# A local that is never set then misleads in the same way each time.
pattern=$(if_known -ftrivial-auto-var-init=pattern)
hooks="$hooks $pattern"
for name in memcpy memmove memset; do
    hooks="$hooks -D$name=watched_$name -Dmem_$name=watched_$name -Dmm_$name=watched_$name"
done
for name in malloc calloc realloc free; do hooks="$hooks -D$name=watched_$name"; done

sh "$root/tools/build-driver.sh" "$work/watched" "$MM" -w -O0 -g -fno-builtin -fno-sanitize=all \
    -U_FORTIFY_SOURCE -finstrument-functions $hooks -Dmem_sbrk=watched_sbrk \
    -Dmem_sbrk_wide=watched_sbrk_wide -Dmm_sbrk=watched_sbrk_wide >"$work/watched.log" 2>&1 &
watched=$!

# A warning within a macro belongs to the line that uses it.
plainly="-fdiagnostics-color=never $(if_known -ftrack-macro-expansion=0)"
warnings="-Wall -Wshadow -Wno-unused-variable -Wno-unused-function -Wno-format -Wno-comment $plainly"
if ! KEEP=$work LC_ALL=C sh "$root/tools/build-driver.sh" "$work/graded" "$MM" $warnings 2>"$work/warnings"; then
    wait $watched || :
    cat "$work/warnings" >&2
    exit 2
fi
if [ -n "$driver" ]; then MAIN='' BARE='' sh "$root/tools/build-driver.sh" "$driver" "$MM" >/dev/null 2>&1 & fi

read_course "$MM"
limits="${HEAP:+--heap $HEAP} ${TIMEOUT:+--timeout $TIMEOUT}"
if [ -n "$TRACE" ]; then
    set -- -f "$TRACE"
elif [ -n "$TRACES" ] || [ -z "$folder" ]; then
    traces=$root/traces
    set -- -t "${TRACES:-${traces#"$PWD"/}}"
fi
status=0
$RUN "$work/graded" find "$work" $limits "$@" </dev/null || status=$?
wait $watched || die "$(cat "$work/watched.log")"

case $status in
0)
    set --
    while IFS= read -r trace; do set -- "$@" -f "$trace"; done <"$work/notes"
    $RUN "$work/watched" waste "$work" $limits "$@" </dev/null 2>/dev/null
    ;;
1)
    DRAFT_FLAGS="$pattern $plainly $(if_known -ferror-limit=0)"
    export DRAFT_FLAGS WHY_MEND="$root/tools/mend.sh" WHY_WORK="$work" WHY_LIMITS="$limits"
    [ "${MEND:-}" != 0 ] || unset WHY_MEND
    $RUN "$work/watched" explain "$work" "$(absolute "$MM")" $limits </dev/null
    ;;
*) exit $status ;;
esac
