# shellcheck shell=sh disable=SC2016,SC2086
# mmlab diff.

# lacks_mechanism ID FUNCTIONS FILE TRACE EDIT: against the whole file, what the edit
# took out comes first, and explains the gap.
lacks_mechanism() {
    in_course "$3" "$4"
    set_constants 'MAX_HEAP=(100 << 20)'
    mv mm.c whole.c
    sed "$5" whole.c >mm.c
    exits 0 mmlab diff --against whole.c --json
    gives 'map { $_->{id}, @{$_->{functions}} } $_->{decisions}[0]' "$1 $2"
    holds "$(json '$_->{decisions}[0]{points}') > 1 && $(json '$_->{unexplained}') ^ 2 < 1"
    is_classic "$(json '$_->{decisions}[0]{scenario}')"
}

while IFS='#' read -r how id names file trace edit; do
    $how "$file without its $id" lacks_mechanism "$id" "$names" "$file" "$trace" "$edit"
done <<'END'
check#split-placement#place place#allocators/segregated.c#binary#s/SPLIT_THRESHOLD = 96/SPLIT_THRESHOLD = 1 << 30/
slow#realloc#mm_realloc resize_in_place#allocators/segregated.c#realloc#s/resize_in_place(block_of(ptr), block_size_for(size))/false/
slow#split#take take#tests/students/lifo.c#cccp#s/room - size < SMALLEST/1/
slow#merge#merge merge#tests/students/lifo.c#random#s/if (!USED(.*))) {/if (0) {/; s/if (!USED(bp - 2 \* TAG))/if (0)/
slow#overhead#mm_malloc mm_malloc#tests/students/rover.c#binary2#s/size + 2 \* TAG + 7/size + 8 * TAG + 7/
END

ignores_text() {
    in_handout lifo 's/merge/coalesce/g; s/take/place/g'
    exits 0 mmlab diff --against "$ROOT/tests/students/lifo.c" --json
    gives 'scalar @{$_->{decisions}}, $_->{parting} // "never"' '0 never'
}
check 'two files that behave alike have no difference' ignores_text

takes_ours() {
    in_course tests/students/lifo.c binary realloc
    exits 0 mmlab diff --json
    gives 'sort map { $_->{id} } @{$_->{decisions}}' '.*overhead realloc .*split-placement'
    gives 'scalar @{$_->{traces}}' 2
    holds "$(json '$_->{unexplained}') ^ 2 < 4"
    exits 0 env COLUMNS=100 mmlab diff --side-by-side split-placement
    has out 'void take.*place\('
    grep ' | ' out | awk 'length > 100 { exit 1 }'
    exits 2 mmlab diff --side-by-side nothing
}
slow 'the default is plain.c, and two functions stand side by side' takes_ours

keeps_our_header() {
    in_handout classes
    echo 'CFLAGS += -I.' >>Makefile
    echo '#include <stdbool.h>' >mm.h
    exits 0 mmlab diff --json
    gives 'scalar @{$_->{traces}}' 2
}
slow "plain.c builds beside a later edition's mm.h" keeps_our_header

in_repository() {
    needs git
    in_handout lifo
    git init -q .
    git add .
    git -c user.name=a -c user.email=a@example.com commit -qm first
}

takes_revision() {
    in_repository
    sed 's/^    size_t asize = .*/& if (size == 100) asize += 16;/' "$ROOT/tests/students/lifo.c" >mm.c
    find . -type f -exec cksum {} + | sort >../before
    exits 0 mmlab diff --against HEAD --json
    gives '$_->{parting}{request} > 0, $_->{parting}{places}[0]' '1 take .*'
    exits 2 mmlab diff --against HEAD~1
    has err 'HEAD~1'
    rm out err value
    find . -type f -exec cksum {} + | sort | diff ../before -
}
check 'a revision, where it parts, and one that does not exist' takes_revision

refuses_failure() {
    in_handout lifo '/^    pull_block(bp);/d'
    exits 1 mmlab diff
    has out '^  mmlab why'
}
check 'a file that fails is sent to why' refuses_failure
