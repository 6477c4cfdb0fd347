#!/bin/sh
# `make test`: runs the suites in tests/suites/, or those that ONLY names.
# A suite calls `check DESCRIPTION COMMAND...` for each test.
#
# The suites that build for themselves, or do not depend on the build, run only
# with a plain native one.
set -u
ROOT=$PWD
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"' EXIT
trap 'exit 130' INT TERM
passed=0 failed=0 skipped=0

# shellcheck source=tests/lib.sh
. tests/lib.sh

# Runs one test in an empty folder. Its first failing command fails it.
check() {
    description=$1
    shift
    rm -rf "$WORK/test" && mkdir "$WORK/test"
    (
        set -e
        cd "$WORK/test"
        "$@"
    ) >"$WORK/log" 2>&1 </dev/null
    case $?:${CI:+in-ci} in
    0:*)
        passed=$((passed + 1))
        echo "ok       $suite: $description"
        ;;
    "$SKIP": | "$ELSEWHERE":*)
        skipped=$((skipped + 1))
        echo "skipped  $suite: $description ($(tail -n 1 "$WORK/log"))"
        ;;
    *)
        failed=$((failed + 1))
        echo "FAILED   $suite: $description"
        tail -n 40 "$WORK/log" | sed 's/^/    /'
        ;;
    esac
}

if [ $# = 0 ]; then
    set -- allocators checker scores cli reader diagnoses tools parties
    if [ "$SANITIZE" != 1 ]; then set -- "$@" why; fi
    if [ -z "$RUN" ] && [ "$SANITIZE" != 1 ]; then
        set -- "$@" build hosts courses compare map programs
    else
        echo "The suites of the Makefile, the map and real programs were skipped: they need a plain native build."
    fi
fi
for suite; do
    # shellcheck source=/dev/null
    . "tests/suites/$suite.sh"
done

if [ "$skipped" != 0 ]; then echo "$skipped skipped"; fi
echo "$passed passed, $failed failed"
[ "$failed" = 0 ]
