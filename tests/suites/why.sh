# shellcheck shell=sh disable=SC2016,SC2086
# mmlab why, in a handout with one of tests/students/ and a bug planted in it.

# finds KIND FUNCTION RULE LINE, as the first finding in `out`. LINE is a pattern
# for the blamed line.
finds() {
    gives '@{$_->{findings}[0]}{qw(kind function rule)}' "$1 $2 $3"
    sed -n "$(json '$_->{findings}[0]{line}')p" mm.c >blamed
    has blamed "$4"
}

# blames STUDENT EDIT KIND FUNCTION LINE RULE
blames() {
    in_handout "$1" "$2"
    exits 1 mmlab why --no-edits --json
    finds "$3" "$4" "$6" "$5"
    gives '$_->{findings}[0]{edit} // "none"' none
    is_classic "$(json '$_->{small_trace}')"
}

while IFS='#' read -r how what student edit kind name line rule; do
    $how "$what" blames "$student" "$edit" "$kind" "$name" "$line" "$rule"
done <<'END'
check#a footer with another size#rover#s/AT(FOOT(bp)) = room - size;/AT(FOOT(bp)) = room;/#cause#take#= room;#footer
check#a footer written before its header#rover#/size | 0U;/{/HEAD/{h;d;};G;}#suspect#merge#HEAD|FOOT#footer
slow#a size that leads past the heap#rover#s/= room - size;/= room - size + 8;/#suspect#take#size . 8#in-heap
slow#a block that is marked free again#rover#s/= room | 1;/= room;/#cause#take#= room;#marked
check#a block that is never marked#rover#/AT(HEAD(bp)) = room | 1;/{s/.*//;n;s/.*//;}#suspect#take#room#marked
check#a rover left inside a coalesced block#rover#/if (rover > bp/,/rover = bp;/d#cause#merge#size|HEAD#rover
slow#a missing epilogue#rover#/AT(HEAD(AFTER(bp))) = 1;/d#suspect#grow#0U . size#unset
check#a short copy in realloc#rover#s/HEAD(ptr)) - 2 \* TAG;/HEAD(ptr)) - 4 * TAG;/#cause#mm_realloc#4 . TAG#copy
slow#a copy that is too long#rover#s/old_size < size ? old_size : size/size + 16/#cause#mm_realloc#size . 16#overrun
check#no room for the tags, and a harmless warning#rover#s/size + 2 \* TAG + 7/lg(size) + 7/; s/^static char \*rover;/& static size_t lg(size_t n) { if (n != 0) return n; }/#suspect#mm_malloc#asize =#room
slow#a call to libc's allocator#lifo#s/moved = mm_malloc(size)/moved = malloc(size)/#cause#mm_realloc#= malloc#libc
slow#a store past the break#lifo#s/SET(HEAD(AFTER(bp)), 1);/SET(AFTER(bp), 1);/#suspect#grow#SET.AFTER#in-heap
check#a global that survives mm_init#lifo#/^    root = NULL;/d#cause#mm_init#^[{]$#reset
slow#a link that is never written#lifo#/PREV(bp) = NULL;/d#suspect#push_block#NEXT#unset
check#a coalesced block that stays listed#lifo#/pull_block(AFTER(bp));/d#cause#merge#size#link
slow#an allocated block that stays listed#lifo#/^    pull_block(bp);/d#cause#take#size#listed-allocated
slow#a block that realloc swallows but leaves listed#lifo#/pull_block(above);/d#cause#mm_realloc#new_size#listed-allocated
check#a stale previous-allocated bit#classes#/header |= PREV_USED;/d#cause#take#header .= USED#previous-bit
slow#an offset link that is not updated#classes#s/->prev = block->prev;/->prev = block->next;/#suspect#list_remove#->#listed-allocated
slow#more heap than mm_init fills#rover#s/mem_sbrk(4 \* TAG)/mem_sbrk(6 * TAG)/; s/USED(bp - 2 \* TAG)/USED(HEAD(BEFORE(bp)))/#suspect#mm_init#mem_sbrk#unset
check#less heap than mm_init fills#rover#s/mem_sbrk(4 \* TAG)/mem_sbrk(2 * TAG)/; s/first = base + 2/first = base + 4/#suspect#mm_init#mem_sbrk#(in-heap|unset)
slow#a listed block that is no free block#lifo#s/pull_block(AFTER(bp));/pull_block(bp);/#suspect#merge#pull_block.bp#unlinking
slow#a function that ends without its return#rover#/^    return NULL;/d#cause#search#^}$#return
check#a local that hides a global#rover#s/^    rover = first;/    char *rover = first;/#suspect#mm_init#char .rover#warning
slow#list heads that are never cleared#classes#/memset(heads/d#suspect#mm_init#mem_sbrk#unset
slow#= before ==#rover#s/char \*bp = search(asize);/char *bp; if (bp = search(asize) == NULL) bp = grow(asize); take(bp, asize); return bp;/#suspect#mm_malloc#bp = search#warning
slow#a block that is listed twice#lifo#s/^    SET(HEAD(AFTER(bp)), 1);/& push_block(bp);/#suspect#grow#push_block#listed-once
slow#links that overlap#lifo#s/(((char \*\*)(bp))\[1\])/(*(char **)((char *)(bp) + 4))/#cause#push_block#PREV#word-size
slow#a size that is not aligned#rover#s/unsigned asize = .*/unsigned asize = (size + 2 * TAG + 3) \/ 4 * 4;/; s/& ~7U/\& ~1U/#suspect#mm_malloc#asize =#block-size
slow#a list that becomes a circle#lifo#s/^    NEXT(bp) = root;/    NEXT(bp) = root ? root : bp;/; s/^    if (NEXT(bp) != NULL)/    if (root == bp) root = NULL; else if (NEXT(bp) != bp)/#suspect#push_block#PREV|NEXT#link
slow#a heap dumper is not blamed for what it reads#lifo#s/<stdlib.h>/<stdio.h>/; /^static void take/,/^}/s/pull_block(bp);/zeige();/; s/^static char \*root;/&\nstatic void zeige(void) { for (char *b = (char *)mem_heap_lo() + 32; BYTES(HEAD(b)); b = AFTER(b)) printf("%p", NEXT(b)); }/#cause#take#size#listed-allocated
slow#a crash before a call to what is yet to be written#lifo#s/^    root = NULL;/& void later(void); int never = 0; if (never) later(); *root = 0;/#suspect#mm_init#later#address
slow#a smallest block with no room for its links#lifo#s/size_t asize = ROUND(size + 2 \* TAG);/size_t asize = size < 8 ? 16 : ROUND(size + 2 * TAG);/; s/^    SET(FOOT(bp), size | 1);//; s/!USED(bp - 2 \* TAG)/0/#suspect#mm_malloc#asize =#smallest-block
slow#new heap that gets no tags#rover#/= 0U | size;/d; /AT(HEAD(AFTER(bp))) = 1;/d; s/return merge(bp);/return bp;/#(cause|suspect)#grow#mem_sbrk#size
slow#a size that is never set#rover#s/unsigned asize = .*/unsigned asize;/#suspect#mm_malloc#search.asize#warning
slow#a growth that is too small is no fault of the placement#rover#s/grow(asize > PAGE ? asize : PAGE)/grow(16)/; s/grow(PAGE)/grow(32)/; s/^    if (room - size >= 4/    if (room < size) return;\n&/#suspect#mm_malloc#grow.16#growth
slow#a counter that mm_init leaves#rover#s/^static char \*rover;/& static int calls;/; s/^    take(bp, asize);/& if (++calls == 3 \&\& size == 24) return NULL;/#cause#mm_init#^[{]$#reset
slow#a split of a block that is too small#rover#s/(AT(p) & ~7U)/(int)&/; s/^    char \*moved = mm_malloc(size);/    if (ptr \&\& size > BYTES(HEAD(ptr)) \&\& !USED(HEAD(AFTER(ptr)))) { take(ptr, (size + 15) \& ~7); return ptr; }\n&/#suspect#(mm_realloc|take)#take.ptr|room - size#size
check#a merge that loses bytes, which only the split trips over#rover#s/size += BYTES(HEAD(bp));/size = BYTES(HEAD(bp));/#suspect#merge#size#unmerged
slow#the same, with a list#lifo#s/size += BYTES(HEAD(bp));/size = BYTES(HEAD(bp));/#suspect#merge#size#[a-z]+
check#an offset link that is never written, before any block is returned#classes#/block->prev = 0;/d#suspect#list_insert#block->next#unset
slow#a remainder that is never listed#classes#/list_insert(get_after(block));/d#suspect#take#write_free#unset
slow#a footer that the epilogue overwrites#rover#s/BYTES(HEAD(bp)) - 2 \* TAG)/BYTES(HEAD(bp)) - TAG)/; s/) >= size)/) < size)/#suspect#grow#0U . size#(footer|unset)
slow#sizes too small to read the layout by#rover#s/size + 2 \* TAG + 7/size - 2 * TAG + 7/#suspect#mm_malloc#asize =#room
check#a global that is never set#rover#/^    rover = first;/d#suspect#mm_init#^[{]$#address
slow#tags that are wrong by the time a list function is called#classes#s/room - size >= SMALLEST/room + size >= SMALLEST/#suspect#take#write_free#size
slow#a list function that is given a payload#lifo#s/push_block(AFTER(bp));/push_block(bp > (char *)mem_heap_lo() + 99 ? bp - 64 : AFTER(bp));/#suspect#take#push_block#payload
slow#an index past the end of an array#lifo#s/^static char \*root;/& static char *last[4];/; s/^    take(bp, asize);/& last[size % 8] = bp; if (size == 44) return NULL;/#suspect#mm_malloc#last.size#index
slow#a global that only its own function can set#rover#s/^    char \*start = rover;/    static char *rover; char *start = rover;/#suspect#search#USED#address
slow#a placement that is yet to be written#rover#s/^static void take(.*/& {\n}\nstatic void other(char *bp, unsigned size)/#suspect#take#take#marked
slow#an allocated block that is placed again#lifo#s/^    .* = mm_malloc(size);/& take(moved, BYTES(HEAD(moved)));/#suspect#mm_realloc#take.moved#unlinking
slow#new heap that gets no tags, before any layout shows#classes#/^    block->header = size | (block->header/d; /get_after(block)->header = USED;/d; s/^    return merge(block);/    return block;/#suspect#grow#mem_sbrk#unset
slow#the first of two bugs#lifo#s/^        pull_block(BEFORE(bp));//; s/^        SET(FOOT(AFTER(bp)), room - size);//#cause#take#room - size#footer
END

skips_carrier() {
    in_handout classes 's/^    ((uint64_t \*)get_after(block))\[-1\] = size;/& get_after(block)->header \&= size == 208 ? ~0UL : ~2UL;/
        s/header &= ~(uint64_t)PREV_USED;/header \&= ~(uint64_t)8;/'
    exits 0 mmlab why --no-edits --json
    gives '$_->{violations}[0]{rule}' previous-bit
    sed -n "$(json '$_->{violations}[0]{line}')p" mm.c >blamed
    has blamed write_free
}
slow 'a store that only carries a wrong bit over is not blamed' skips_carrier

# mends STUDENT EDIT FUNCTION LINE CHANGE. CHANGE is a pattern for what was tried.
mends() {
    in_handout "$1" "$2"
    set_constants 'MAX_HEAP=(512 << 10)'
    is_mended "$3" "$4" "$5"
}

is_mended() {
    needs patch
    cp mm.c ../before.c
    exits 1 mmlab why --json --diff ../mend.diff
    finds "(cause|suspect)" "$1" '.*' "$2"
    gives '$_->{findings}[0]{edit}' "$3.*"
    gives 'scalar grep { $_->{kind} eq "cause" && !$_->{edit} } @{$_->{findings}}' 0
    cmp mm.c ../before.c
    patch -p0 <../mend.diff
    exits 0 mmlab
}

while IFS='#' read -r how what student edit name line change; do
    $how "a patch for $what" mends "$student" "$edit" "$name" "$line" "$change"
done <<'END'
check#a missing call#lifo#/pull_block(AFTER(bp));/d#merge#size [+]= #with .pull_block.AFTER.bp..;. added
slow#a missing test for NULL#lifo#/if (root != NULL)/d#push_block#PREV.root#with .if .root != NULL. PREV
slow#a missing statement#rover#/AT(FOOT(bp)) = room | 1;/d#take#room . 1#with .AT.FOOT.bp.. = [a-z]+ . 1;. added
slow#a global that mm_init must set#rover#/^    rover = first;/d#mm_init#first|return|AT#with .rover = [a-z]+;. added
slow#the wrong macro#lifo#s/pull_block(BEFORE(bp))/pull_block(AFTER(bp))/#merge#pull_block#with .pull_block.BEFORE.bp... in place
slow#the wrong member#classes#s/->prev = block->prev;/->prev = block->next;/#list_remove#prev = block->next#with .*prev = block->prev. in place
slow#a missing return#lifo#s/^    if (bp == NULL)$/    if (bp != NULL) { take(bp, asize); }/; /= grow(asize/{n;s/.*/if (!bp)/;}#mm_malloc#take#with .return bp;. added
slow#a size from the wrong place#rover#s/size_t old_size = .*/size_t old_size = BYTES(ptr) % 8;/#mm_realloc#old_size =#with .BYTES.HEAD.ptr
slow#the starter file's size of the old block#rover#s/size_t old_size = .*/size_t old_size = *(unsigned *)((char *)ptr - 8);/#mm_realloc#old_size =#with .BYTES.HEAD.ptr
slow#a size from below the header, which a payload's bytes would replace#rover#s/size_t old_size = .*/size_t old_size = *(size_t *)((char *)ptr - 2 * TAG) % 4096;/#mm_realloc#old_size =#with .BYTES.HEAD.ptr
slow#a mask with a ~ too many#rover#s/(AT(p) & 1U*)/(AT(p) \& ~1U)/#USED#define USED#with .[^~]*. as the body of USED
slow#a macro, beside a warning that does not matter#rover#/define BEFORE/s/2 \* TAG/TAG/; s/^static char \*rover;/& static int spare;/; s/^    rover = first;/& int spare = 0; (void)spare;/#BEFORE#define BEFORE#with .*2 . TAG.* as the body of BEFORE
slow#a mask without its ~#lifo#s/& ~(uint64_t)7/\& !(uint64_t)7/#BYTES#define BYTES#with .*& ~.uint64_t.7.* as the body of BYTES
END

slow 'an undeclared mem_sbrk, whose result is cut short' \
    at_bits 64 blames lifo '/"memlib.h"/d' suspect mm_init mem_sbrk warning

# The file fails our own exercises in any case, by a size that its course never asks for.
mends_beside_latent_bug() {
    in_handout lifo '/pull_block(AFTER(bp));/d; s/^    take(bp, asize);/& if (size == 1800) return NULL;/'
    is_mended merge 'size' 'with .*pull_block.AFTER.bp..;'
}
slow 'a bug that no trace meets does not hold back a patch' mends_beside_latent_bug

# The damage shows only when the blocks that are still live are checked.
mends_late_damage() {
    in_handout lifo 's/^    take(bp, asize);/& if (bp - 64 >= (char *)mem_heap_lo()) bp[-17] = 0;/'
    printf 'a 0 16\na 1 16\n' >late.rep
    exits 1 mmlab why --trace late.rep --json
    gives '$_->{findings}[0]{edit_passes_all} ? 1 : 0' 1
}
slow 'a mend for damage that no request notices' mends_late_damage

# To take the first fit would pass too, but would move the blocks.
keeps_best_fit() {
    in_handout lifo 's/^    char \*bp = root;/    char *bp = NULL; size_t gap = PAGE;/
        s/^    while (bp != NULL && BYTES.*/    for (char *b = root; b != NULL; b = NEXT(b)) { if (BYTES(HEAD(b)) < size) continue; if (BYTES(HEAD(b)) == size) return b;/
        s/^        bp = NEXT(bp);/        if (BYTES(HEAD(b)) - size < gap) { gap = BYTES(HEAD(b)) - size; bp = b; } }/'
    awk 'BEGIN { for (i = 0; i < 40; i++) printf "a %d %d\nf %d\n", i, i % 2 ? 50000 : 100000, i }' >two.rep
    exits 1 mmlab why --trace two.rep --heap 512K --json
    gives '$_->{findings}[0]{edit}' 'with .0x7fffffff. in place of .PAGE.*'
}
slow 'a patch for a best fit whose first bound is too low' keeps_best_fit

# To copy the new size passes too, and is the smaller edit.
copies_no_more_than_it_has() {
    in_handout rover 's/size_t old_size = .*/size_t old_size = 9;/; s/old_size < size ? old_size : size/old_size/'
    exits 1 mmlab why --json
    gives '($_->{findings}[0]{edit} // "") =~ /ptr, size\)|old_size = size|`size`/ ? 1 : 0' 0
    gives '$_->{findings}[0]{function}' mm_realloc
}
slow 'no patch reads past the old block' copies_no_more_than_it_has

# shows_no_edit STUDENT EDIT FUNCTION
shows_no_edit() {
    in_handout "$1" "$2"
    exits 1 mmlab why --diff ../mend.diff --json
    gives '$_->{findings}[0]{function}, map { $_->{edit} // () } @{$_->{findings}}' "$3"
    [ ! -e ../mend.diff ]
}
slow 'an edit that switches code off is no mend' shows_no_edit lifo \
    '/pull_block(BEFORE(bp));/d; s/bp = BEFORE(bp);/bp -= 2 * TAG;/' merge
slow 'without a mend, the rules name the place' shows_no_edit lifo \
    's/^    SET(HEAD(bp), size | 1);/    SET(HEAD(bp), 5);/; s/^    SET(FOOT(bp), size | 1);/    SET(bp - 99, 7);/' take
slow 'an edit elsewhere does not overrule a sure cause' shows_no_edit classes \
    's/get_after(block)->header |= PREV_USED;/get_after(block)->header = room | USED | PREV_USED;/' take

slow 'an edit that helps only partly is not shown' shows_no_edit lifo '/pull_block(AFTER(bp));/d; /pull_block(above);/d' merge

mends_awkward_code() {
    in_handout lifo '/pull_block(AFTER(bp));/d; s/<stdlib.h>/<stdio.h>/; s/^    size_t room = .*/& FILE *log = stderr; (void)log;\
    @/'
    { printf '\357\273\277' && sed "/@/{r $ROOT/tests/students/awkward.txt
d
}" mm.c | awk '{ printf "%s\r\n", $0 }'; } >awkward.c
    mv awkward.c mm.c
    is_mended merge 'size [+]= ' 'with .pull_block.AFTER.bp..;. added'
}
slow 'a patch among awkward statements, with CRLF and a byte-order mark' mends_awkward_code

slow 'a patch in a file whose macros bring their own semicolons' mends lifo \
    '/pull_block(AFTER(bp));/d; s/^#define TAG.*/&\
#define TRACE() ;/; s/^    size_t asize = /    TRACE() size_t asize = /' merge 'size [+]= ' 'with .pull_block.AFTER.bp..;. added'

slow 'a patch in a file with unused macros that do not compile' mends lifo \
    '/pull_block(AFTER(bp));/d; s/^#define TAG.*/&\
#define STALE(n) ((n) + GONE)\
#define STALE_SIZE STALE(8)/' merge 'size [+]= ' 'with .pull_block.AFTER.bp..;. added'

# Its braces match only once the #if is resolved.
slow 'a patch in a file with a function that starts within an #if' mends lifo \
    '/pull_block(AFTER(bp));/d; s/^static void take(.*/#ifdef NEVER\
static void take(char *bp) {\
#else\
&/; s/^    size_t room = .*/#endif\
&/' merge 'size [+]= ' 'with .pull_block.AFTER.bp..;. added'

# wastes EDIT TRACE HEAP FUNCTION RULE
wastes() {
    in_handout rover "$1"
    exits 1 mmlab why --no-edits --trace "$ROOT/traces/$2-bal.rep" --heap "$3" --json
    gives '@{$_->{findings}[0]}{qw(function rule)}' "$4 $5"
}
slow 'out of memory, as the rest of a split is marked allocated' wastes \
    's/= room - size;/= (room - size) | 1;/' coalescing 2M take leak
slow 'out of memory, as a footer stays marked' wastes \
    '/AT(FOOT(ptr)) = BYTES/d' realloc 4M '(mm_free|merge)' footer
slow 'out of memory, as free neighbours stay apart' wastes \
    's/if (!USED(bp - 2 \* TAG))/if (0)/; s/if (!USED(HEAD(AFTER(bp))))/if (0)/' realloc 4M '(mm_free|merge)' unmerged
slow 'out of memory in realloc, as mm_free does nothing' wastes \
    '/^void mm_free/,/^}/s/ptr == NULL/1/' realloc 4M mm_free leak
slow 'out of memory, as mm_init takes heap that lies in no block' wastes \
    's/mem_sbrk(4 \* TAG)/mem_sbrk(6 * TAG)/; s/return grow(PAGE).*/return 0;/' coalescing 1M mm_init '.*'

doubts_distant_edit() {
    in_handout rover 's/first = base + 2 \* TAG/first = base + 3 * TAG/'
    exits 1 mmlab why
    has out '^Suspect: mm.c:[0-9]+ in mm_init: the failure goes away' '^    Tried: ' '^Suspect: .* in search: '
    lacks out '^Cause'
}
slow 'an edit far from what was seen is only a suspect' doubts_distant_edit

knows_need_of_zeroes() {
    in_handout classes '/memset(heads/d'
    exits 1 mmlab why --no-edits
    has out '^Note: The failing trace passes once on a heap of zeroes'
    in_handout lifo '/pull_block(AFTER(bp));/d'
    exits 1 mmlab why --no-edits
    lacks out zeroes
}
slow 'a file that needs a heap of zeroes is told so' knows_need_of_zeroes

admits_unknown_links() {
    in_handout rover 's/!USED(HEAD(rover)) &&/!USED(rover) \&\&/'
    exits 1 mmlab why --no-edits
    has out 'no links seen' '^(Cause|Suspect): mm.c:[0-9]+ in search: '
    lacks out 'no link that leads'
}
check 'no claim about links that were not inferred' admits_unknown_links

tells_story() {
    needs perl
    in_handout lifo '/pull_block(above);/d; s/^    size_t old_size = .*/& unsigned *idle = above_all;/; s/^static char \*root;/& char *above_all;/'
    exits 1 mmlab why --no-edits
    has out '^Layout, as inferred: a header of 8 bytes' '^Warning: mm.c:' '^      root: ' '^    Hold: mm_init; one malloc'
    holds "$(wc -l <out) <= 60 && $(grep -n '^Cause' out | cut -d : -f 1) < 16"
    sed -n 's/^Cause: \([^ ]*\) .*/\1/p' out >place
    exits 1 mmlab why --no-edits --json
    perl -MJSON::PP -0777 -ne '$it = decode_json($_)->{findings}[0]; print "$it->{location}\n" if $it->{kind} eq "cause"' out | diff place -
}
check 'the cause is on the first screen, the story follows, and JSON agrees' tells_story

knows_starter() {
    in_handout lifo
    sed 's/^    if (ptr == first)/    if (0)/; s/^    first = latest = NULL;//; s/^    triggered = 0;//; s/^    inits++;//
        s/^    if (FAULT != STALE || end == NULL)/    if (0)/; s/^    const size_t room = .*/& end = (char *)mem_heap_hi() + 1;/
        s/define FAULT NO_FAULT/define FAULT LEAK/' "$ROOT/tests/faulty.c" >mm.c
    exits 1 mmlab why --trace "$ROOT/traces/coalescing-bal.rep"
    has out '^Cause: mm.c:[0-9]+ in mm_free: it stores nothing' 'starter file'
}
slow "the handout's starter file is known for what it is" knows_starter

repeats_no_side_effect() {
    in_handout lifo '/pull_block(AFTER(bp));/d; s/<stdlib.h>/<stdio.h>/; s/^    root = NULL;/& FILE *f = fopen("log", "a"); fputs("x", f); fclose(f);/'
    echo old >log
    exits 1 mmlab why
    has out Tried
    [ "$(cat log)" = old ]
}
slow "trials do not add to the student's log" repeats_no_side_effect

# acquits FILE PATTERN...
acquits() {
    exits 0 mmlab why "$1" --bits 64 --trace "$ROOT/traces/cccp-bal.rep"
    shift
    lacks out '^(Cause|Suspect|Violation)'
    has out '^No failure' '^  mmlab advise' "$@"
}
check 'rover.c is sound' acquits "$ROOT/tests/students/rover.c" 'header of 4 bytes.*footers on all'
slow 'lifo.c is sound' acquits "$ROOT/tests/students/lifo.c" 'header of 8 bytes.*pointers'
slow 'classes.c is sound' acquits "$ROOT/tests/students/classes.c" 'footers on .*free.*offsets'
acquittal_test() { if [ $# = 1 ]; then slow "$1 is sound" acquits "$ROOT/$1"; fi; }
for_each_allocator acquittal_test

# varies STUDENT EDIT PATTERN...
varies() {
    in_handout "$1" "$2"
    shift 2
    acquits mm.c "$@"
}
slow 'a design that never coalesces is no bug' varies lifo 's/if (!USED(.*))) {/if (0) {/; s/if (!USED(bp - 2 \* TAG))/if (0)/'
slow 'tags that are copied as structs' varies rover \
    's/^static char \*first;/& typedef struct { unsigned word; } tag_t;/; s/AT(FOOT(bp)) = .*/*(tag_t *)FOOT(bp) = *(tag_t *)HEAD(bp);/' \
    'footers on all blocks'

# blames_own FILE EDIT FUNCTION: the first finding, on one of our allocators.
blames_own() {
    in_handout lifo
    sed "$2" "$ROOT/allocators/$1.c" >mm.c
    exits 1 mmlab why --no-edits --json
    gives '$_->{findings}[0]{function}' "$3"
}
slow 'a helper is not blamed for the block that its caller left listed' blames_own plain '/^static void coalesce/,/^}/s/claim(next);/;/' coalesce
slow 'nor is the caller of a list function that does nothing' blames_own plain '/^static INLINE void claim/,/^}/s/remove_free(block);/;/' claim
slow 'nor a split, when realloc leaves a block listed' blames_own segregated '/^static bool resize_in_place/,/^}/s/remove_free(.*);/;/' resize_in_place
slow 'nor the unlinking of a remainder whose two links were never set' blames_own explicit '/^static void take_low/,/^}/s/insert_free(.*);/;/' take_low
