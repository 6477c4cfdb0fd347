# shellcheck shell=sh disable=SC2086
# Other people's machines.

clones_on_windows() {
    needs git
    in_copy
    git init -q .
    git add -A
    git -c user.name=test -c user.email=test@example.com commit -qm copy
    git -c core.autocrlf=true clone -q . ../clone
    cd ../clone
    exits 0 make grade
    has out '^Perf index = 59'
}
check 'a clone with core.autocrlf' clones_on_windows

# The main jobs, after the caller has changed the tools.
does_main_jobs() {
    mkdir few
    cp traces/short1-bal.rep few
    exits 0 make grade "$@"
    has out '^Perf index = 59'
    exits 0 make compare LADDER=0 TRACES=few CSV=t.csv "$@"
    has out '^mm.c +[0-9].* passes .* ok +ok$'
    has t.csv '^"mm.c",[0-9]'
    echo 'int table[4];' | cat mm.c - >table.c
    exits 2 make rules MM=table.c "$@"
    has out 'table .* array'
    sed '/pull_block(above);/d' tests/students/lifo.c >mine.c
    exits 2 make why MM=mine.c "$@"
    has out '^Cause: mine.c:[0-9]+ in mm_realloc' 'Tried: with .pull_block.*added'
}

runs_under_original_awk() {
    needs original-awk
    in_built_copy
    fake awk 'exec original-awk "$@"'
    does_main_jobs
}
check "Apple's awk" runs_under_original_awk

runs_on_alpine() {
    needs musl-gcc busybox
    in_copy
    for tool in sh awk sed grep tr cut od cmp cat mktemp dirname uname mkdir rm cp mv; do
        fake $tool "exec busybox $tool \"\$@\""
    done
    does_main_jobs CC=musl-gcc BITS=64 SHELL="$WORK/test/fakes/sh"
}
check 'musl and busybox' runs_on_alpine

runs_with_clang() {
    needs clang
    in_copy
    does_main_jobs CC=clang
}
check clang runs_with_clang

admits_failed_tool() {
    in_built_copy
    fake "$1" 'exit 1'
    exits 2 make rules
    has err "$1 failed"
    lacks out 'no rule is broken'
}
check 'make rules gives no verdict if readelf fails' admits_failed_tool readelf
check 'nor if nm does' admits_failed_tool nm

takes_bare_bool() {
    sed 's/^static int triggered;/static bool triggered = false;/' "$ROOT/tests/faulty.c" >mine.c
    has mine.c bool
    sh "$ROOT/tools/build-driver.sh" mdriver mine.c -w
    exits 0 mdriver -a -f "$ROOT/traces/short1-bal.rep"
}
check "C23's bare bool" takes_bare_bool
