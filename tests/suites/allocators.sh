# shellcheck shell=sh disable=SC2086
# One set of tests, run over mm.c and every rung of the ladder.

property() {
    mode=$1
    shift
    program properties "$(object tests/properties.c)" "$@"
    $RUN ./properties $mode
}

passes_stress() {
    driver "$@"
    place=
    [ "$WORD_BITS" = 32 ] || place=--high-heap
    exits 0 mdriver -a --stress=7 --check $place
    has out 'Every stress case passed'
    is_empty err
}

checker_survives() {
    program scribble tests/scribble.c "$@"
    exits 0 $RUN ./scribble
}

allocator_tests() {
    check "$* agrees with the model" property model "$@"
    check "$* survives a refusal at every mem_sbrk" property refusal "$@"
    check "$* reuses freed space in a full heap" property full "$@"
    check "$* handles 0, NULL and overflow" property edges "$@"
    check "$* stops cleanly at the largest heap, and moves the largest block" property largest "$@"
    check "$* passes --stress --check" passes_stress "$@"
    check "$* has a checker that survives any damage" checker_survives "$@"
}
for_each_allocator allocator_tests

for file in allocators/plain.c mm.c allocators/slab.c; do
    for flags in -DALIGNMENT=16 '-DALIGNMENT=16 -DMM_DEBUG'; do
        check "$file $flags agrees with the model" property 'model 16' $file $flags
        check "$file $flags survives refusals" property refusal $file $flags
        check "$file $flags handles overflow" property edges $file $flags
    done
done

follows_design() {
    program design tests/design.c "$@"
    $RUN ./design
}
check 'mm.c splits, resizes and searches as designed' follows_design
check 'so does plain.c' follows_design -DPLAIN

slab_follows_design() {
    program design tests/design_slab.c
    $RUN ./design
}
check 'slab.c parks, merges and searches as designed' slab_follows_design

catches() {
    program misuse tests/misuse.c mm.c -DMM_DEBUG
    exits "$2" $RUN ./misuse "$1"
    if [ "$2" = 0 ]; then is_empty err; else has err "^mm: $(echo "$3" | sed "s/@/$(cat out)/")\$"; fi
}
check 'MM_DEBUG lets a correct program be' catches none 0
for bug in overrun overrun-realloc long-overrun; do
    check "MM_DEBUG reports $bug" catches $bug 134 'overrun of the block at offset @'
done
for bug in double-free merged-double-free; do
    check "MM_DEBUG reports $bug" catches $bug 134 'double free of the block at offset @'
done
check 'MM_DEBUG reports a pointer into a block' catches inside 134 \
    'foreign pointer into the block at offset @'
check 'MM_DEBUG reports a pointer outside the heap' catches outside 134 \
    'foreign pointer .*, outside the heap'
