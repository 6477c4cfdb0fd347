# shellcheck shell=sh disable=SC2016,SC2086
# mmlab check.

FIRST='@{$_->{violations}[0]}{qw(rule function)}'

# hides STUDENT EDIT RULE FUNCTION: the file passes, and yet has this violation.
hides() {
    in_handout "$1" "$2"
    exits 0 mmlab
    exits 1 mmlab check --json
    gives "$FIRST" "$3 $4"
    json '"mmlab show --json --trace $_->{violations}[0]{trace} --at $_->{violations}[0]{at}"' >next
    exits 0 sh next
    gives '$_->{steps}[0]{violations}[0]{rule}' "$3"
}

while IFS='#' read -r how what student edit rule name; do
    $how "$what" hides "$student" "$edit" "$rule" "$name"
done <<'END'
check#a previous-allocated bit that stays set#classes#/header &= ~(uint64_t)PREV_USED;/d#previous-bit#merge
check#a list that loses its other blocks#lifo#s/root = NEXT(bp);/root = NULL;/#unlisted#pull_block
slow#a footer with another size#rover#s/AT(FOOT(bp)) = room | 1;/AT(FOOT(bp)) = 9;/#footer#take
slow#a block without an owner#lifo#s/^    if (ptr != NULL)$/    if (ptr != NULL \&\& BYTES(HEAD(ptr)) != 48)/#leak#mm_free
slow#neighbours that only realloc leaves apart#lifo#s/^    mm_free(ptr);/    SET(HEAD(ptr), old_size); SET(FOOT(ptr), old_size); push_block(ptr);/#unmerged#mm_realloc
END

others_name_it() {
    in_handout classes '/header &= ~(uint64_t)PREV_USED;/d'
    exits 0 mmlab why --json
    gives "$FIRST" 'previous-bit merge'
    exits 0 mmlab advise
    has out '^Violation: mm.c:[0-9]+ in merge: '
}
slow 'why and advise name the violation too, and still exit 0' others_name_it

# is_sound FILE [FLAG...], over all of our traces.
is_sound() {
    file=$1
    shift
    exits 0 mmlab check "$ROOT/$file" --bits 64 --cppflags "$*" --json
    gives 'scalar @{$_->{violations}}' 0
    case $file in
    tests/*) ;;
    *) gives 'map { $_->{false_alarm} ? "alarm" : (), @{$_->{missed}}, @{$_->{crashed}}, @{$_->{looped}}, "end" } $_->{checker}' end ;;
    esac
}
soundness_test() { slow "$* has no violation, and its checker misses nothing" is_sound "$@"; }
for_each_allocator soundness_test
for student in lifo rover classes; do slow "$student.c has no violation" is_sound tests/students/$student.c; done

is_design() {
    in_handout "$1" "$2"
    exits 0 mmlab check --json
    gives 'scalar @{$_->{violations}}, $_->{checker} // "none"' '0 none'
}
slow 'never coalescing is a design' is_design lifo 's/if (!USED(.*))) {/if (0) {/; s/if (!USED(bp - 2 \* TAG))/if (0)/'

# judges STUDENT EDIT CAUGHT MISSED, of the full checker as the edit has changed it.
judges() {
    in_handout "$1"
    add_checker "$2"
    exits 0 mmlab check --json
    gives '$_->{checker}{false_alarm} ? "alarm" : "quiet"' quiet
    gives 'sort @{$_->{checker}{caught}}' "$3"
    gives 'sort @{$_->{checker}{missed}}' "$4"
}
ALL='back-link footer link listed-allocated size unlisted unmerged'
ANSWER='s/^int mm_check(void)/'
check 'a full checker catches everything' judges lifo '' "$ALL" ''
check 'one that returns 1 catches nothing' judges lifo 's/return heap_is_sound();/return 1;/' '' "$ALL"
slow 'an implicit list has no links to break' judges rover '' 'footer size unmerged' ''
slow 'a footerless design has a bit to break' judges classes '' 'back-link footer link listed-allocated previous-bit size unlisted unmerged' ''
while IFS='#' read -r id edit; do
    slow "the corruption $id breaks nothing else" judges lifo "$edit" "$(echo " $ALL " | sed "s/ $id / /; s/^ //; s/ $//")" "$id"
done <<'END'
footer#s/ || !TAGS_AGREE(it)//
unmerged#s/(after_free && !IS_USED(it))/0/
unlisted#s/ || unlisted == 0/ || 1/
back-link#s/PREV(it) != last/0/
END
while IFS='#' read -r what form answer; do
    slow "a checker that $what" judges lifo "$ANSWER$form/; s/return heap_is_sound();/$answer/" "$ALL" ''
done <<'END'
returns 0 for a sound heap#int mm_check(void)#return !heap_is_sound();
prints#void mm_check(void)#if (!heap_is_sound()) puts("bad");
aborts#static void mm_checkheap(int verbose)#if (!heap_is_sound()) abort();
has another name#static int check_heap(int verbose)#return heap_is_sound();
END

# says EDIT EXPRESSION VALUE
says() {
    in_handout lifo
    add_checker "$1"
    exits 0 mmlab check --json
    gives "map { $2 } \$_->{checker}" "$3"
}
slow 'one that rejects a sound heap' says 's/!TAGS_AGREE(it)/SIZE_OF(it) > 3000/' '$_->{false_alarm} ? 1 : 0' 1
slow 'one that answers the other way round' says 's/return heap_is_sound/return !heap_is_sound/' '$_->{inverted} ? 1 : 0' 1
slow 'one that crashes' says 's/return heap_is_sound();/return heap_is_sound() || *(volatile int *)0;/' 'scalar @{$_->{crashed}}' 7
slow 'one that loops' says 's/return heap_is_sound();/while (!heap_is_sound()) continue; return 1;/' 'scalar @{$_->{looped}}' 7

reads_hand_in() {
    in_handout lifo 's/^static char \*root;/& int table[9]; int mm_check(void);/; s/^    take(bp, asize);/& table[size % 9]++; mm_check();/'
    add_checker
    exits 1 mmlab check --json
    gives 'scalar @{$_->{broken_rules}}, $_->{calls_checker} ? 1 : 0, $_->{passes_stress} ? 1 : 0, $_->{uncommented}[0]' '1 1 1 push_block'
}
slow 'a broken lab rule is status 1, and a checker left on is named' reads_hand_in

sends_to_why() {
    in_handout lifo '/^    pull_block(bp);/d'
    exits 1 mmlab check
    has out '^  mmlab why'
}
check 'a file that fails is sent to why' sends_to_why

grades_with_checker() {
    in_handout classes '/header &= ~(uint64_t)PREV_USED;/d'
    add_checker
    exits 0 mmlab grade
    exits 1 mmlab grade --check
    has out '^ERROR .*mm_checkheap'
}
check 'grade --check calls the checker' grades_with_checker
