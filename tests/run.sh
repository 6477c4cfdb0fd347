#!/bin/sh
# `make test` and `make test-all`: runs the suites in tests/suites/, or those that
# the arguments name. SUITE:N is one test.
#
# A suite calls `check DESCRIPTION COMMAND...` for each test, or `slow` for one
# that only test-all runs. There is a worker for each core. All of them read all
# suites, and whichever reaches a test first runs it.
set -u
ROOT=$PWD
WORK=$(mktemp -d)
workers=
trap 'chmod -R u+w "$WORK"; rm -rf "$WORK"' EXIT
trap 'kill $workers 2>/dev/null; exit 130' INT TERM
again="make $GOAL${BITS:+ BITS=$BITS}${SANITIZE:+ SANITIZE=$SANITIZE}"

# shellcheck source=tests/lib.sh
. tests/lib.sh

# Runs one test in an empty folder. Its first failing command fails it.
check() {
    number=$((number + 1))
    description=$1
    shift
    case $only in '' | "$number") ;; *) return 0 ;; esac
    HERE=$WORK/$suite-$number
    mkdir "$HERE" 2>/dev/null || return 0
    (
        set -e
        cd "$HERE"
        "$@"
    ) >"$HERE.log" 2>&1 </dev/null
    case $?:${CI:+in-ci} in
    0:*) verdict=ok details= ;;
    "$SKIP": | "$ELSEWHERE":*) verdict=skipped details=" ($(tail -n 1 "$HERE.log"))" ;;
    *) verdict=FAILED details="
$(tail -n 40 "$HERE.log" | sed 's/^/    /')
    To run it alone: $again ONLY=$suite:$number" ;;
    esac
    printf '%-8s %s: %s%s\n' $verdict "$suite" "$description" "$details"
    echo $verdict >>"$WORK/verdicts"
    { chmod -R u+w "$HERE" && rm -rf "${HERE:?}"/*; } 2>/dev/null
}

slow() {
    if [ "$GOAL" = test-all ] || [ -n "$only" ]; then check "$@"; else number=$((number + 1)); fi
}

run_suites() {
    for name; do
        suite=${name%:*} number=0 only=${name#"${name%:*}"}
        only=${only#:}
        # shellcheck source=/dev/null
        . "tests/suites/$suite.sh"
    done
}

if [ $# = 0 ]; then
    # The longest come first, so that the cores end together.
    set -- allocators scores diagnoses tools parties checker cli reader
    if [ -z "$RUN$SANITIZE" ]; then
        set -- build hosts programs map compare advise diff check why show mmlab files courses "$@" units
    else
        echo 'The suites of mmlab, the Makefile and real programs were skipped: they need a plain native build.'
    fi
fi
for name; do
    [ -f "tests/suites/${name%:*}.sh" ] || fail "There is no suite called ${name%:*}."
done

: >"$WORK/verdicts"
cores=${JOBS:-$(getconf _NPROCESSORS_ONLN 2>/dev/null || echo 2)}
while [ $((cores -= 1)) -ge 0 ]; do
    run_suites "$@" &
    workers="$workers $!"
done
for worker in $workers; do wait "$worker" || echo FAILED >>"$WORK/verdicts"; done

passed=$(grep -c ok "$WORK/verdicts")
failed=$(grep -c FAILED "$WORK/verdicts")
skipped=$(grep -c skipped "$WORK/verdicts")
if [ "$skipped" != 0 ]; then echo "$skipped skipped"; fi
echo "$passed passed, $failed failed"
[ "$failed" = 0 ] && [ $((passed + skipped)) != 0 ]
