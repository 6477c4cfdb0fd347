# shellcheck shell=sh disable=SC2086
# The driver loses no file, and blames the right party.

SHORT=$ROOT/traces/short1-bal.rep

appends() {
    driver mm.c
    echo precious >log
    mdriver -a -f "$SHORT" --map /dev/stdout >>log
    has log '^precious$' '</html>'
}
check 'output to /dev/stdout keeps what a log held' appends

keeps_mode() {
    driver mm.c
    (umask 077 && : >page.html)
    exits 0 mdriver -a -f "$SHORT" --map page.html
    has page.html '</html>'
    [ -n "$(find page.html -perm 600)" ]
}
check 'a replaced file keeps its mode' keeps_mode

writes_in_place() {
    driver mm.c
    mkdir locked
    : >locked/page.html
    chmod 555 locked
    # root may write anywhere, unless it gives up that right.
    meek=
    if [ "$(id -u)" = 0 ]; then needs setpriv && meek='setpriv --bounding-set -dac_override'; fi
    exits 1 $meek touch locked/new
    exits 0 $meek $RUN ./mdriver -a -f "$SHORT" --map locked/page.html
    chmod 755 locked
    has locked/page.html '</html>'
}
check 'a writable file in a read-only folder' writes_in_place

owns_up() {
    [ -z "$RUN$SANITIZE" ] || elsewhere 'needs a plain native build'
    driver mm.c
    awk 'BEGIN { for (i = 0; i < 1000000; i++) print "a", i, 8 }' >many.rep
    seen=
    for limit in 60000 80000 100000 120000 140000 2000000; do
        status=0
        # shellcheck disable=SC3045 # Every shell in use has it.
        (ulimit -v $limit && mdriver -ag -f many.rep) >out 2>err || status=$?
        lacks out 'ERROR|perfidx:0'
        [ $status = 0 ] || lacks out perfidx
        seen="$seen $status"
    done
    echo "$seen" >statuses
    has statuses '^( 2)+( 0)+$'
}
slow "the driver's own lack of memory is status 2, with no score" owns_up

# with_code TEXT builds tests/faulty.c with TEXT before its mm_init, and a call of hook() in it.
with_code() {
    code=$1 awk '/^int mm_init/ { print ENVIRON["code"] } { print } /inits\+\+/ { print "hook();" }' \
        "$ROOT/tests/faulty.c" >mine.c
    build_driver mdriver mine.c -w -fno-sanitize=all
}

fences_globals() {
    for index in -3 -200 2000; do
        with_code "static char *lists[16]; static void hook(void) {
            char *volatile *volatile at = lists; at[$index] = (char *)lists; }"
        mdriver -a -f "$SHORT" >out 2>&1 || has out "allocator's globals|mine.c"
        lacks out 'called exit'
        [ $index = -3 ] || has out "the allocator's globals"
    done
}
check "an index beyond a global array does not reach the driver's data" fences_globals

keeps_names_apart() {
    with_code 'int mem_limit, course = 1; void trace_write(void) {} static void hook(void) { mem_limit = 1; }'
    exits 0 mdriver -a -f "$SHORT"
}
check "the allocator may use the driver's names" keeps_names_apart

waits_for_pager() {
    with_code 'static void hook(void) { for (int i = 0; i < 20000 && inits == 1; i++) puts("chatter"); }'
    mdriver -a --timeout 0.05 -f "$SHORT" 2>&1 | { sleep 1.5 && grep -v chatter >out; }
    has out '^Perf index'
}
check 'output that a pager holds up is no endless loop' waits_for_pager
