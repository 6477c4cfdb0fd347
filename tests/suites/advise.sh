# shellcheck shell=sh disable=SC2016,SC2086
# mmlab advise. The reference speed is so low, or so high, that the clock decides
# nothing.

# A member of the first step in `out`.
first_step() { sed -n "2s/.*\"$1\": \"*\([^,\"]*\).*/\1/p" out; }

# restores ID FUNCTION FILE TRACE EDIT: the first step names what the edit took out,
# and predicts what it gave.
restores() {
    in_course "$3" "$4"
    exits 0 mmlab --json
    whole=$(total utilization)
    sed "$5" "$ROOT/$3" >mm.c
    exits 0 mmlab --json
    gain="($whole - $(total utilization))"
    holds "$gain > 0.03"
    exits 0 mmlab advise --json
    [ "$(first_step id) $(first_step function)" = "$1 $2" ] || fail "$(cat out)"
    holds "($(first_step utilization_gain) - $gain) ^ 2 <= 0.02 ^ 2 || ($(first_step utilization_gain) / $gain - 1) ^ 2 <= 0.3 ^ 2"
}

while IFS='#' read -r how id name file trace edit; do
    $how "without its $id, $file is told so" restores "$id" "$name" "$file" "$trace" "$edit"
done <<'END'
check#split-placement#place#allocators/segregated.c#binary#s/SPLIT_THRESHOLD = 96/SPLIT_THRESHOLD = 1 << 30/
check#realloc#mm_realloc#allocators/segregated.c#realloc#s/resize_in_place(block_of(ptr), block_size_for(size))/false/
slow#split#take#tests/students/lifo.c#cccp#s/room - size < SMALLEST/1/
slow#growth#mm_init#allocators/rbtree.c#coalescing#s/FIRST_CHUNK = [0-9]*/FIRST_CHUNK = 4096/
slow#overhead#mm_malloc#allocators/segregated.c#binary2#s/request + WORD + WORD + ALIGN/request + 6 * WORD + ALIGN/
END

names_fit() {
    in_course allocators/explicit.c random random2
    exits 0 mmlab --json --cflags -DFIT=BEST_FIT
    best=$(total utilization)
    exits 0 mmlab advise --json --cflags -DFIT=BEST_FIT
    lacks out '"id": "fit"'
    exits 0 mmlab advise --json
    [ "$(first_step id)" = fit ]
    holds "($(sed -n 's/^ "points".*"utilization": \([0-9.]*\).*/\1/p' out) + $(first_step utilization_gain) - $best) ^ 2 < 0.005 ^ 2"
}
slow 'best fit is predicted for first fit, and not offered to a file that has it' names_fit

names_merge() {
    in_course tests/students/lifo.c random
    set_constants 'MAX_HEAP=(100 << 20)'
    sed 's/if (!USED(.*))) {/if (0) {/; s/if (!USED(bp - 2 \* TAG))/if (0)/' "$ROOT/tests/students/lifo.c" >mm.c
    exits 0 mmlab advise
    has out 'no coalescing' '^[12]\. .* Coalesce a freed block'
}
slow 'a file that never coalesces is told so' names_merge

names_search() {
    in_course allocators/implicit.c cccp coalescing
    set_constants AVG_LIBC_THRUPUT=2e7
    exits 0 mmlab advise
    has out '^Seen: implicit list, first fit, 8 bytes of tags' '^[0-9]\. .* Search only free blocks' \
        'search \(mm.c:[0-9]+\) visits [0-9]{3,4} blocks a request on cccp' 'on$|2 of 2 traces'
    lacks out 'Use best fit'
    sed -n 's/^ *Read: .*#//p' out | while read -r id; do has "$ROOT/docs/advice.md" "^## $id\$"; done
}
check 'an implicit list is told of its search, with counts' names_search

knows_stopping_rover() {
    in_course tests/students/rover.c cccp random
    sed 's/^        rover = BYTES(HEAD(rover)) != 0 .*/if (BYTES(HEAD(rover)) == 0) break; rover = AFTER(rover);/
        s/^    if (rover > bp && rover < AFTER(bp))//' "$ROOT/tests/students/rover.c" >mm.c
    set_constants 'MAX_HEAP=(100 << 20)'
    exits 0 mmlab advise
    has out '^Seen: next fit' '2 of 2 traces'
}
slow 'a next fit that never wraps around is modelled, and no list is claimed' knows_stopping_rover

# is_modelled STUDENT EDIT: each placement is predicted.
is_modelled() {
    in_course "tests/students/$1.c" cccp random realloc2
    sed "$2" "$ROOT/tests/students/$1.c" >mm.c
    if cmp -s mm.c "$ROOT/tests/students/$1.c"; then fail "this changes nothing: $2"; fi
    set_constants 'MAX_HEAP=(100 << 20)'
    exits 0 mmlab advise
    has out 'predicts 100% of its choices' '3 of 3 traces'
}

while IFS='#' read -r what student edit; do
    slow "the model follows $what" is_modelled "$student" "$edit"
done <<'END'
growth in whole pages#rover#s/grow(asize > PAGE ? asize : PAGE)/grow((asize + PAGE - 1) \/ PAGE * PAGE)/
a realloc that doubles#rover#s/moved = mm_malloc(size)/moved = mm_malloc(2 * size)/
a next fit over an explicit list#lifo#s/^static char \*root/&, *at/; s/^    root = NULL;/& at = NULL;/; s/^    if (PREV(bp) != NULL)/    if (at == bp) at = NEXT(bp);\n&/; s/^    size_t size = BYTES(HEAD(bp));/& int hit = at == AFTER(bp) || (!USED(bp - 2 * TAG) \&\& at == BEFORE(bp));/; s/^    push_block(bp);/& if (hit) at = bp;/; s/^    char \*bp = root;/& for (char *p = at; p; p = NEXT(p)) if (BYTES(HEAD(p)) >= size) return p;/; s/^    size_t room = BYTES(HEAD(bp));/& at = bp;/; s/^        push_block(AFTER(bp));/& at = AFTER(bp);/
new heap that is not coalesced#rover#s/return merge(bp);/return bp;/
a realloc that slides down without the next block#rover#s/^    char \*moved = mm_malloc(size);/    size_t own = ptr ? BYTES(HEAD(ptr)) : 0, both = ptr \&\& !USED((char *)ptr - 2 * TAG) ? own + BYTES((char *)ptr - 2 * TAG) : 0; if (size \&\& size + 2 * TAG <= own) return ptr; if (size \&\& size + 2 * TAG <= both) { char *low = BEFORE(ptr); rover = low; memmove(low, ptr, own - 2 * TAG); AT(HEAD(low)) = both | 1; AT(FOOT(low)) = both | 1; return low; }\n&/
END

names_leftovers() {
    in_course allocators/explicit.c cccp coalescing
    set_constants AVG_LIBC_THRUPUT=2e7
    sed '/^void mm_free/,/^}/s/^}/    mm_check();\n}/' "$ROOT/allocators/explicit.c" >mm.c
    exits 0 mmlab advise
    has out '^[0-9]\. .* Stop checking the heap'
}
slow 'a checker that was left on' names_leftovers

has_nothing_to_gain() {
    in_course mm.c cccp coalescing
    exits 0 mmlab advise
    has out '^Nothing to gain' '^Speed is at the cap'
    lacks out '^1\.'
}
check 'a file with nothing to gain is told so' has_nothing_to_gain

# No allocator reaches this reference speed.
owns_up_to_speed() {
    in_course mm.c coalescing
    set_constants AVG_LIBC_THRUPUT=1e15
    exits 0 mmlab advise
    has out '^No step is predicted: .* a faster' '^The slowest trace is coalescing-bal.rep'
    lacks out '^Nothing to gain|copies 0 bytes'
}
slow 'a file that loses points for speed is not told that it has nothing to gain' owns_up_to_speed

admits_misfit() {
    in_course tests/students/lifo.c cccp
    sed 's/^    size_t asize = .*/    size_t asize = 32; while (asize < size + 16) asize *= 4;/' "$ROOT/tests/students/lifo.c" >mm.c
    exits 0 mmlab advise
    has out '^No step is predicted' '^  cccp-bal.rep has [0-9]+%. Tags and rounding'
    lacks out '^1\.|bytes of tags'
}

# is_seen EDIT PATTERN ANTIPATTERN
is_seen() {
    in_handout lifo "$1"
    exits 0 mmlab advise --json
    gives '$_->{seen}' ".*$2.*"
    lacks value "$3"
}
slow 'a fit that passes over an exact one is no next fit' is_seen 's/(HEAD(bp)) < size)/(HEAD(bp)) <= size)/' 'one explicit list' 'next fit'
slow 'nor is a worst fit' is_seen 's/^    char \*bp = root;/& char *most = NULL; for (; bp; bp = NEXT(bp)) if (BYTES(HEAD(bp)) >= size \&\& (!most || BYTES(HEAD(bp)) > BYTES(HEAD(most)))) most = bp; return most;/' \
    'a fit that is not known' 'next fit'
slow 'where the model does not fit, it gives measurements and no prediction' admits_misfit
