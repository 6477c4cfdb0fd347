# shellcheck shell=sh disable=SC2086
# make why, on the allocators in tests/students/ with one bug planted in each.

# By the rules alone, and with the search for a mend.
why() { env MM="$1" TRACE="${2:-}" MEND=0 sh "$ROOT/tools/why.sh"; }
why_with_mend() { env MM="$1" TRACE= MEND= sh "$ROOT/tools/why.sh"; }

# plant STUDENT EDIT writes mine.c.
plant() {
    sed "$2" "$ROOT/tests/students/$1.c" >mine.c
    exits 1 cmp mine.c "$ROOT/tests/students/$1.c"
}

# blames STUDENT EDIT FUNCTION LINE REASON. LINE is a pattern for the blamed line.
blames() {
    plant "$1" "$2"
    exits 1 why mine.c
    has out "^Cause: mine.c:[0-9]+ in $3: .*$5"
    sed -n "$(sed -n 's/^Cause: mine.c:\([0-9]*\) .*/\1p/p' out)" mine.c >blamed
    has blamed "$4"
    [ "$(grep -c '^Cause: ' out)" = 1 ]
    lacks out Tried
    is_classic why.rep
}

while IFS='#' read -r what student edit name line reason; do
    check "$what" blames "$student" "$edit" "$name" "$line" "$reason"
done <<'END'
a footer with another size#rover#s/AT(FOOT(bp)) = room - size;/AT(FOOT(bp)) = room;/#take#= room;#but a footer of
a footer written before its header#rover#/size | 0U;/{/HEAD/{h;d;};G;}#merge#FOOT#twin
sizes that do not tile the heap#rover#s/= room - size;/= room - size + 8;/#take#size . 8#past the break
a block that is not marked allocated#rover#s/= room | 1;/= room;/#take#= room;#says that it is free
a rover left inside a merged block#rover#/if (rover > bp/,/rover = bp;/d#merge#size|HEAD#.rover. still leads
a missing epilogue#rover#/AT(HEAD(AFTER(bp))) = 1;/d#grow#0U . size#no header follows
a short copy in realloc#rover#s/HEAD(ptr)) - 2 \* TAG;/HEAD(ptr)) - 4 * TAG;/#mm_realloc#4 . TAG#must survive
a copy that is too long#rover#s/old_size < size ? old_size : size/size + 16/#mm_realloc#size . 16#
no room for the tags#rover#s/size + 2 \* TAG + 7/size + 7/#mm_malloc#asize =#too few for its tags
a call to libc's allocator#lifo#s/moved = mm_malloc(size)/moved = malloc(size)/#mm_realloc#= malloc#C library
a store past the break#lifo#s/SET(HEAD(AFTER(bp)), 1);/SET(AFTER(bp), 1);/#grow#SET.AFTER#past the break
a global that survives mm_init#lifo#/^    root = NULL;/d#mm_init#.#does not set .root.
a link that is never written#lifo#/PREV(bp) = NULL;/d#push_block#NEXT#never written
a merged block that stays listed#lifo#/pull_block(AFTER(bp));/d#merge#size#still leads there
an allocated block that stays listed#lifo#/^    pull_block(bp);/d#take#size#becomes allocated
a block that realloc swallows but leaves listed#lifo#/pull_block(above);/d#mm_realloc#new_size#still leads there
a stale previous-allocated bit#classes#/header |= PREV_USED;/d#take#header .= USED#says the opposite
an offset link that is not mended#classes#s/->prev = block->prev;/->prev = block->next;/#list_remove#prev = block->next#none back
more heap than mm_init fills#rover#s/mem_sbrk(4 \* TAG)/mem_sbrk(6 * TAG)/; s/USED(bp - 2 \* TAG)/USED(HEAD(BEFORE(bp)))/#mm_init#mem_sbrk#never written
less heap than mm_init fills#rover#s/mem_sbrk(4 \* TAG)/mem_sbrk(2 * TAG)/; s/first = base + 2/first = base + 4/#mm_init#mem_sbrk#then writes at offset
a listed block that is no free block#lifo#s/pull_block(AFTER(bp));/pull_block(bp);/#merge#pull_block.bp#
a function that ends without its return#rover#/^    return NULL;/d#search#}#compiler warns
a local that hides a global#rover#s/^    rover = first;/    char *rover = first;/#mm_init#char .rover#compiler warns
list heads that are never cleared#classes#/memset(heads/d#mm_init#mem_sbrk#never written
END

# mends STUDENT EDIT FUNCTION LINE CHANGE. CHANGE is a pattern for what was tried.
mends() {
    plant "$1" "$2"
    exits 1 why_with_mend mine.c
    has out "^Cause: mine.c:[0-9]+ in $3: " "^    Tried: $5.*, the failing trace passes\.$"
    sed -n "$(sed -n 's/^Cause: mine.c:\([0-9]*\) .*/\1p/p' out)" mine.c >blamed
    has blamed "$4"
    lacks out 'hide the bug'
    [ "$(grep -c '^Cause: ' out)" = 1 ]
}

while IFS='#' read -r what student edit name line change; do
    check "a mend for $what" mends "$student" "$edit" "$name" "$line" "$change"
done <<'END'
a missing call#lifo#/pull_block(AFTER(bp));/d#merge#size [+]= #with .pull_block.AFTER.bp..;. added
a missing test for NULL#lifo#/if (root != NULL)/d#push_block#PREV.root#with .if .root != NULL. PREV
a missing statement#rover#/AT(FOOT(bp)) = room | 1;/d#take#room . 1#with .AT.FOOT.bp.. = [a-z]+ . 1;. added
a global that mm_init must set#rover#/^    rover = first;/d#mm_init#.#with .rover = [a-z]+;. added
the wrong macro#lifo#s/pull_block(BEFORE(bp))/pull_block(AFTER(bp))/#merge#pull_block#with .pull_block.BEFORE.bp... in place
the wrong member#classes#s/->prev = block->prev;/->prev = block->next;/#list_remove#prev = block->next#with .*prev = block->prev. in place
a missing return#lifo#s/^    if (bp == NULL)$/    if (bp != NULL) { take(bp, asize); }/; /= grow(asize/{n;s/.*/if (!bp)/;}#mm_malloc#take#with .return bp;. added
a mask without its ~#lifo#s/& ~(uint64_t)7/\& !(uint64_t)7/#BYTES#define BYTES#with .*& ~.uint64_t.7.* as the body of BYTES
END

# The damage shows only when the blocks that are still live are checked.
mends_late_damage() {
    plant lifo 's/^    take(bp, asize);/& if (bp - 64 >= (char *)mem_heap_lo()) bp[-17] = 0;/'
    printf 'a 0 16\na 1 16\n' >late.rep
    exits 1 env MM=mine.c TRACE=late.rep MEND= sh "$ROOT/tools/why.sh"
    has out '^Failure: .*damaged' '^    Tried: '
}
check 'a mend for damage that no request notices' mends_late_damage

# No one edit undoes both of these.
admits_hiding() {
    plant lifo '/pull_block(BEFORE(bp));/d; s/bp = BEFORE(bp);/bp -= 2 * TAG;/'
    exits 1 why_with_mend mine.c
    has out '^Cause: mine.c:[0-9]+ in merge: ' 'may only hide the bug'
}
check 'an edit that switches code off is no mend' admits_hiding

trusts_sure_cause() {
    plant rover 's/^    rover = first;/    char *rover = first;/'
    exits 1 why_with_mend mine.c
    has out '^Cause: mine.c:[0-9]+ in mm_init: ' 'char .rover'
    lacks out 'Tried:.* line [0-7]?[0-9], '
}
check 'an edit elsewhere does not overrule a sure cause' trusts_sure_cause

admits_defeat() {
    plant lifo 's/^    SET(HEAD(bp), size | 1);/    SET(HEAD(bp), 5);/; s/^    SET(FOOT(bp), size | 1);/    SET(bp - 99, 7);/'
    exits 1 why_with_mend mine.c
    has out '^Cause: mine.c:[0-9]+ in take: '
    lacks out Tried
}
check 'without a mend, the rules name the cause' admits_defeat

mends_awkward_code() {
    plant lifo '/pull_block(AFTER(bp));/d; s/^    size_t room = .*/&\
    @/'
    sed "/@/{r $ROOT/tests/students/awkward.txt
d
}" mine.c | awk '{ printf "%s\r\n", $0 }' >awkward.c
    exits 1 why_with_mend awkward.c
    has out '^Cause: awkward.c:[0-9]+ in merge: ' 'Tried: with .pull_block.AFTER.bp..;. added'
}
check 'a mend among awkward statements, with CRLF' mends_awkward_code

# Its braces match only once the #if is resolved.
mends_across_branches() {
    plant lifo '/pull_block(AFTER(bp));/d; s/^static void take(.*/#ifdef NEVER\
static void take(char *bp) {\
#else\
&/; s/^    size_t room = .*/#endif\
&/'
    exits 1 why_with_mend mine.c
    has out '^Cause: mine.c:[0-9]+ in merge: ' 'Tried: with .pull_block.AFTER.bp..;. added'
}
check 'a mend in a file with a function that starts within an #if' mends_across_branches

admits_unknown_links() {
    plant classes 's/size | USED | PREV_USED;/size | USED;/'
    exits 1 why mine.c
    has out 'no links seen'
    lacks out 'no link that leads'
}
check 'no claim about links that were not inferred' admits_unknown_links

tells_story() {
    plant lifo '/pull_block(above);/d; s/^    size_t old_size = .*/& int idle = (1, 2);/'
    echo precious >why.rep
    exits 1 why mine.c
    has out '^Layout, as inferred: a header of 8 bytes' '^Warning: mine.c:' 'header of the block at' 'why-2.rep'
    has why.rep precious
    holds "$(wc -l <out) <= 60"
    sh "$ROOT/tools/build-driver.sh" mdriver mine.c -w
    exits 1 mdriver -a -f why-2.rep
}
check 'the story fits a screen, and its trace fails again' tells_story

# acquits FILE PATTERN...
acquits() {
    exits 0 why "$ROOT/$1" "$ROOT/traces/cccp-bal.rep"
    shift
    lacks out '^(Cause|Suspect)'
    has out '^No failure' "$@"
}
check 'rover.c is sound' acquits tests/students/rover.c 'header of 4 bytes.*footers on all'
check 'lifo.c is sound' acquits tests/students/lifo.c 'header of 8 bytes.*pointers'
check 'classes.c is sound' acquits tests/students/classes.c 'footers on .*free.*offsets'
acquittal_test() { if [ $# = 1 ]; then check "$1 is sound" acquits "$1"; fi; }
for_each_allocator acquittal_test

# wastes EDIT PATTERN
wastes() {
    plant lifo "$1"
    exits 0 why mine.c "$ROOT/traces/cccp-bal.rep"
    lacks out '^Cause'
    has out "$2"
}
check 'waste: unmerged neighbours' wastes 's/if (!USED(bp - 2 \* TAG))/if (0)/' '[Ff]ree neighbours'
check 'waste: growth although a block fitted' wastes 's/BYTES(HEAD(bp)) < size)/BYTES(HEAD(bp)) < size + 512)/' 'fitted'
check 'waste: oversized blocks' wastes 's/room - size < SMALLEST/room - size < PAGE/' 'far larger block'
