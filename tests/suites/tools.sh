# shellcheck shell=sh disable=SC2086
# --stress, --shrink and --explain.

# stress_finds FAULT CASE STATUS LABEL
stress_finds() {
    faulty "$1"
    echo precious >"stress-$2.rep"
    exits "$3" mdriver -a --stress
    has out " $2 .* FAILED" "^$4 \[trace" "Saved as stress-$2-2.rep"
    has "stress-$2.rep" precious
    set -- "$(sed -n "s/^ *\.\/mdriver \(-a -f stress-$2-2\.rep\)/\1/p" out)"
    exits 1 mdriver $1
}
check 'stress finds realloc of NULL' stress_finds NULL_REALLOC realloc-null 1 ERROR
check 'stress only advises on a size that overflows' stress_finds OVERFLOW huge 0 ADVICE
check 'stress finds a short copy' stress_finds SHORT_COPY realloc-shrink 1 ERROR
check 'stress only advises on free(NULL)' stress_finds NULL_FREE free-null 0 ADVICE
check 'stress only advises on reuse' stress_finds LEAK reuse 0 ADVICE

stress_is_seeded() {
    faulty SHORT_COPY
    for seed in 3 3 4; do exits 1 mdriver -a --stress=$seed; done
    cmp stress-realloc-crowd.rep stress-realloc-crowd-2.rep
    exits 1 cmp stress-realloc-crowd.rep stress-realloc-crowd-3.rep
}
check 'stress follows its seed' stress_is_seeded

# 24,000 requests, with a realloc and the faults' trigger late among them.
write_long_trace() {
    awk 'NR > 4; NR == 15000 { print "a 900000 333\na 900001 100\nr 900001 200" }' \
        "$ROOT/traces/binary2-bal.rep" >long.rep
}

# shrinks FAULT REQUESTS PATTERN
shrinks() {
    faulty "$1"
    write_long_trace
    exits 1 mdriver -a -f long.rep --shrink small.rep --timeout 0.3
    has out "^Shrunk to $2 requests"
    is_classic small.rep
    exits 1 mdriver -a -f small.rep --timeout 0.2
    has out "$3"
}
check 'shrinks a crash' shrinks CRASH 1 SIGSEGV
check 'shrinks an endless loop' shrinks LOOP 1 'endless loop'
check 'shrinks an overlap' shrinks OVERLAP 2 overlaps
check 'shrinks damage' shrinks DAMAGE 2 damaged
check 'shrinks lost data' shrinks SHORT_COPY 2 lost
check 'shrinks stale state' shrinks STALE 1 repeated

shrinks_leak() {
    faulty LEAK
    exits 1 mdriver -a -f "$ROOT/traces/coalescing-bal.rep" --shrink small.rep
    has out '^Shrunk to [0-9]{1,2} requests'
    driver mm.c
    exits 0 mdriver -a -f small.rep
}
check 'shrinks a leak to a trace that a sound allocator passes' shrinks_leak

shrinks_past_checker() {
    sed 's/return FAULT != INCONSISTENT || !triggered;/return first == NULL;/' "$ROOT/tests/faulty.c" >mine.c
    build_driver mdriver mine.c -DFAULT=CRASH -fno-sanitize=all -w
    printf '%s\n' 'a 0 100' 'a 1 333' >t.rep
    exits 1 mdriver -a --check -f t.rep --shrink small.rep
    has small.rep ' 333$'
}
check 'shrink follows the crash, not a broken checker' shrinks_past_checker

shrink_keeps_input() {
    faulty CRASH
    echo 'a 0 333' >t.rep
    ln -s t.rep soft.rep
    ln t.rep hard.rep
    for name in t.rep ./t.rep soft.rep hard.rep; do
        exits 2 mdriver -a -f t.rep --shrink $name
        has err 'will not overwrite'
    done
    has t.rep '^a 0 333$'
    echo 'a 0 8' >t.rep
    exits 0 mdriver -a -f t.rep --shrink small.rep
    has err 'nothing to shrink'
    [ ! -e small.rep ]
}
check 'shrink never overwrites its input, nor writes without cause' shrink_keeps_input

explains() {
    faulty NO_FAULT
    printf '%s\n' 'a 0 100' 'a 1 1000' 'a 2 50' 'f 1' 'a 3 2001' 'f 0' 'f 2' 'a 4 64' >t.rep
    exits 0 mdriver -a --explain -f t.rep
    has out '^ 0 +3272 +2151 +65.7% +22 +0.7% +1020 +31.2% +7 +0.2% +72 +2.2%  t.rep$'
}
check 'explain splits a heap that is known by heart' explains

explain_adds_up() {
    driver mm.c
    exits 0 mdriver --json -t "$ROOT/traces"
    each heap_size >sizes
    each peak_payload | paste -d ' ' sizes - >expected
    exits 0 mdriver -a --explain -t "$ROOT/traces"
    awk '/-bal.rep$/ { print $3 + $5 + $7 + $9 + $11, $3 }' out | diff expected -
}
check "explain's parts add up to the driver's figures" explain_adds_up
