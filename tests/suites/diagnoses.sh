# shellcheck shell=sh disable=SC2086
# Each diagnosis, against an allocator that has just that fault.

write_trace() {
    printf '%s\n' 'a 10 8' 'a 11 40' '# 333 sets most faults off' 'a 12 333' \
        'a 13 24' 'r 13 50' 'f 12' 'f 11' >t.rep
}

# finds FAULT LINE PATTERN...
finds() {
    faulty "$1"
    line=$2
    shift 2
    write_trace
    exits 1 mdriver -av --check --timeout "${PATIENCE:-10}" t.rep t.rep
    has out "^ERROR \[trace 0, line $line\]: " "^ERROR \[trace 1, line $line\]: " \
        '^Terminated with 2 errors$' "$@"
}

check 'no fault, no complaint' eval 'faulty NO_FAULT; write_trace; exits 0 mdriver -a --check --stress -f t.rep'
check 'a crash' finds CRASH 4 'mm_malloc\(333\) for id 12 crashed with SIGSEGV.* 0x8, .*NULL'
check 'a write before the heap' finds WILD 4 "16 bytes before the heap's start"
check 'a stack overflow' finds RECURSION 4 'stack overflow'
check 'an endless loop' eval 'PATIENCE=0.2; finds LOOP 4 "timed out after 0.2 s.*endless loop"'
check abort finds ABORTS 4 'called abort'
check exit finds EXITS 4 'called exit\(0\)'
check 'mm_init fails' finds INIT_FAILS 1 'mm_init\(\) failed: it returned -1'
check 'NULL without need' finds GIVES_NULL 4 'returned NULL, though the heap could grow'
check misalignment finds MISALIGNED 4 'not aligned to 8 bytes.*heap offset 73'
check 'a payload over the break' finds OUTSIDE 4 'outside the heap.*offset 80 of 408'
check 'an overlap' finds OVERLAP 4 'overlaps id 11' \
    'id 12 has heap offsets 32 to 364, from line 4' 'id 11 has heap offsets 24 to 63, from line 2'
check 'a block around another' finds ENCLOSES 4 'overlaps id 10'
check 'damage, blamed on the request that did it' finds DAMAGE 4 \
    'damaged the data of id 11: byte 5 .* is 0x00' 'noticed at line 8'
check 'data lost by realloc' finds SHORT_COPY 6 'mm_realloc\(id 13, 50\) lost the data of id 13: byte 23 '
check 'a write just past the break' finds PAST_BREAK 4 'wrote past the break.* 2 bytes past'
check 'a write far past the break' finds FAR_PAST_BREAK 4 '100000 bytes past the break' 'write past the break'
check 'state that mm_init leaves' finds STALE 1 'passes alone, and fails when repeated \(replay 2\)'
check 'state that builds up' finds STALE_LATER 4 'fails when repeated \(replay 6\)' '--stop 4:6'
check 'trust in a zeroed heap' finds NEEDS_ZEROES 4 'passes on a heap of zeroes'
check '--check' finds INCONSISTENT 4 'mm_check returned 0'
check 'a crash in the checker' finds CHECKER_CRASH 4 'mm_check after mm_malloc.* crashed'

finds_late_damage() {
    faulty DAMAGE
    printf '%s\n' 'a 0 40' 'a 1 333' 'a 2 8' >t.rep
    exits 1 mdriver -a -f t.rep
    has out 'line 2\]: .*damaged' 'noticed at the end'
    for size in 80 2; do
        printf '%s\n' 'a 0 40' 'a 1 333' "r 0 $size" >t.rep
        exits 1 mdriver -a -f t.rep
        has out 'line 2\]: .*damaged' 'noticed at line 3'
    done
}
check 'damage that shows only at the end, or at a realloc' finds_late_damage

finds_exhaustion() {
    faulty LEAK
    exits 1 mdriver -a -f "$ROOT/traces/coalescing-bal.rep"
    has out 'ran out of memory: [0-9]{1,4} bytes are live in a heap of 209[0-9]{5}' 'idle'
}
check 'out of memory' finds_exhaustion

names_source_line() {
    needs addr2line
    [ -n "$GLIBC" ] || skip 'needs glibc'
    number=$(grep -n 'the line of the crash' "$ROOT/tests/faulty.c" | cut -d: -f1)
    finds CRASH 4 "^    in misbehave \(faulty.c:$number\)" '^    called from mm_malloc \(faulty.c:'
    finds CRASH_IN_LIBC 4 '^    in misbehave \(faulty.c:'
}
check 'the function and line of a crash' names_source_line

stops_in_gdb() {
    needs gdb
    [ -z "$RUN$SANITIZE" ] || elsewhere 'needs a plain native build'
    faulty CRASH
    write_trace
    mv t.rep "it's here.rep"
    exits 1 mdriver -a -f "it's here.rep"
    sed -n 's/^ *gdb /gdb -batch /p' out >debug.sh
    sh debug.sh >transcript 2>&1
    has transcript 'Temporary breakpoint 2.* mm_malloc \(size=(size@entry=)?333\)'
}
check 'the gdb command stops at the request' stops_in_gdb

places_heap() {
    [ "$(uname)" != Darwin ] || skip 'macOS maps nothing below 4 GiB'
    faulty NARROW_POINTER
    write_trace
    exits 0 mdriver -a -f t.rep
    exits 1 mdriver -a -f t.rep --high-heap
}
check 'the heap lies below 4 GiB, or with --high-heap above' at_bits 64 places_heap

admits_low_heap() {
    driver mm.c
    exits 0 mdriver -a --high-heap -f "$ROOT/traces/short1-bal.rep"
    has err 'high-heap .*32-bit'
}
check '--high-heap says that it does nothing at 32 bits' at_bits 32 admits_low_heap

details_once() {
    faulty CRASH
    write_trace
    exits 1 mdriver -av t.rep t.rep t.rep
    [ "$(grep -c '^ERROR' out)" = 3 ]
    [ "$(grep -c 'mdriver_stop' out)" = 1 ]
}
check 'each trace has its ERROR line, and only the first the details' details_once

hints_only_what_holds() {
    faulty GIVES_NULL
    write_trace
    exits 1 mdriver -a -f t.rep
    lacks out 'mem_sbrk|--heap|merged'
    faulty LEAK
    exits 1 mdriver -a -f "$ROOT/traces/coalescing-bal.rep"
    lacks out '--heap|merged'
    faulty WILD
    exits 1 mdriver -a -f t.rep
    lacks out 'past the break'
}
check 'no hint that was not checked' hints_only_what_holds
