# shellcheck shell=sh disable=SC2016,SC2086
# mmlab show.

# Each step of `out` on a line, as tests/students/checker.h dumps a heap.
STEPS='join "\n", map { join "", (map { "$_->{offset}:$_->{size}:" . ($_->{allocated} ? 1 : 0) . " " } @{$_->{blocks}}),
    map { @{$_->{blocks}} ? "|" . join ">", @{$_->{blocks}} : "" } @{$_->{lists}} } @{$_->{steps}}'

# agrees STUDENT [EDIT]: every block and link is what the file's own macros read.
agrees() {
    in_handout "$1" "${2:-}"
    exits 0 mmlab show --trace traces/mixed.rep --json
    gives 'scalar @{$_->{notes}}, map { @{$_->{violations}} } @{$_->{steps}}' 0
    json "$STEPS" >shown
    holds "$(wc -l <shown) == $(grep -c '^[afr] ' traces/mixed.rep) + 1"
    add_checker
    exits 0 mmlab grade --check --trace traces/mixed.rep --cppflags "-DDUMP='\"$PWD/dump\"'"
    sed "$(wc -l <shown)q" dump | diff - shown
}
check 'a list of pointers from a global' agrees lifo
check 'an implicit list with a rover' agrees rover
check 'size classes in the heap, with offsets, and no footers on allocated blocks' agrees classes
slow 'the prev link before the next' agrees lifo 's/(bp))\[0\]/(bp))[2 - 1]/; s/(bp))\[1\]/(bp))[0]/'
slow 'blocks that are cut from the high end' agrees lifo \
    's/^    take(bp, asize);/    size_t rest = BYTES(HEAD(bp)) - asize; if (rest >= SMALLEST) { SET(HEAD(bp), rest); SET(FOOT(bp), rest); bp = AFTER(bp); SET(HEAD(bp), asize | 1); SET(FOOT(bp), asize | 1); return bp; }\n&/'

steps_through_tour() {
    in_handout lifo
    exits 0 mmlab show
    has out '^0  mm_init' '^1  mm_malloc\(200\) for id 0' 'mm_realloc' '^      root: [0-9]+ -> [0-9]+$' \
        '^ > +32 +224  allocated  id 0 +written by take \(mm.c:[0-9]+\)$'
    exits 0 mmlab show --trace traces/small.rep --at 2 --json
    gives 'map { $_->{request}, map { $_->{id} // "free" } @{$_->{blocks}} } @{$_->{steps}}' '2 0 1 free'
    exits 0 mmlab show --trace traces/small.rep --at 1 --stores --block 32
    has out 'take \(mm.c:[0-9]+\): 0x31 into the footer of the block at 32' '^ +24  0x31 +the header'
    exits 2 mmlab show --trace traces/small.rep --at 5
    has err 'has 4 requests'
    exits 2 mmlab show --at last
}
check 'the tour, one request, its stores, and a request beyond the trace' steps_through_tour

fits_a_screen() {
    in_course tests/students/lifo.c random
    exits 0 mmlab show --trace traces/random-bal.rep --at 3000
    holds "$(wc -l <out) <= 30"
    exits 0 mmlab show --trace traces/random-bal.rep --at 3000 --all
    holds "$(wc -l <out) > 500"
}
check 'a large heap fits a screen, unless all is asked for' fits_a_screen

marks_violation() {
    in_handout lifo '/pull_block(AFTER(bp));/d'
    exits 1 mmlab show --json
    gives '(map { $_->{rule} } map { @{$_->{violations}} } @{$_->{steps}})[0], $_->{steps}[-1]{returned} ? 1 : 0' 'link 0'
    exits 1 mmlab show
    has out '^ ! +256 ' '^Failure: at request '
    exits 1 mmlab
    grep -E '^ +mmlab show ' out | sed 1q >next
    exits 1 sh next
    has out '^Failure: '
}
check 'a violation is marked, a crash is shown, and grading names the command' marks_violation

shows_loop() {
    in_handout lifo 's/^    take(bp, asize);/& for (volatile int i = 0; size == 100 \&\& !i;) continue;/'
    exits 1 mmlab show --trace traces/small.rep --json
    gives 'map { $_->{request}, $_->{returned} ? 1 : 0, scalar @{$_->{blocks}} } $_->{steps}[-1]' '2 0 3'
}
slow 'a request that loops is shown as far as it came' shows_loop

admits_no_layout() {
    exits 0 mmlab show "$ROOT/tests/faulty.c" --bits 64 --trace "$ROOT/traces/short1-bal.rep" --at 2 --json
    gives 'scalar @{$_->{notes}} > 0, map { $_->{id} } @{$_->{steps}[0]{payloads}}' '1 0 1'
}
slow 'without a layout there are payloads, and a note' admits_no_layout

stops_at_vast_heap() {
    in_handout lifo
    printf '%s\n' 'a 0 8' 'a 1 900000000' 'a 2 900000000' >vast.rep
    exits 0 mmlab show --trace vast.rep --heap 2G --json --lenient
    gives '$_->{steps}[-1]{request}, scalar @{$_->{notes}}' '3 1'
}
slow 'a heap too large to copy is shown up to there' stops_at_vast_heap

opens_gdb() {
    needs gdb
    in_handout lifo
    printf '%s\n' 'tbreak take' continue 'print BYTES(HEAD(bp))' 'finish' heap |
        mmlab show --trace traces/small.rep --at 2 --gdb >out 2>&1
    has out '= 4048$' '^ > +80 +128  allocated'
}
check 'in gdb there are locals, macros and the picture' opens_gdb
