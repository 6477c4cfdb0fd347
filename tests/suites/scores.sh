# shellcheck shell=sh disable=SC2086
# Utilization, which is deterministic.

# score FOLDER ALLOCATOR [FLAG...] leaves the JSON in `out`.
score() {
    folder=$1
    shift
    once "score $folder $*" run_score "$@"
    cp "$made" out
}
run_score() {
    result=$made
    driver "$@"
    mdriver --json --x-untimed --heap 100M --timeout 300 -t "$folder" >"$result"
}

reaches() {
    case $2 in "$SHARED"*) needs_course ;; esac
    score "$2" "$1"
    holds "100 * $(total utilization) >= $3"
}
check 'mm.c: 97.5 on the stand-ins' reaches mm.c "$ROOT/traces" 97.5
check 'slab.c: 98 on the stand-ins' reaches allocators/slab.c "$ROOT/traces" 98
check 'plain.c: 97.5 on the stand-ins' reaches allocators/plain.c "$ROOT/traces" 97.5
check "plain.c: 97.5 on the course's traces" reaches allocators/plain.c "$SHARED/classic" 97.5
check "mm.c: 97.5 on the course's traces" reaches mm.c "$SHARED/classic" 97.5
check "mm.c: 83.5 on the course's programs" reaches mm.c "$SHARED/programs" 83.5
check "segregated.c: 92 on the course's traces" reaches allocators/segregated.c "$SHARED/classic" 92
check "rbtree.c: 96 on the course's traces" reaches allocators/rbtree.c "$SHARED/classic" 96
check "slab.c: 98.5 on the course's traces" reaches allocators/slab.c "$SHARED/classic" 98.5
check "slab.c: 90 on the course's programs" reaches allocators/slab.c "$SHARED/programs" 90

# Each trace's utilization in `out` is within POINTS of the next argument.
each_within() {
    points=$1
    shift
    for figure in $(each utilization); do
        holds "(100 * $figure - $1) ^ 2 <= $points ^ 2"
        shift
    done
    [ $# = 0 ]
}

matches_published_table() {
    needs_course
    score "$SHARED/classic" allocators/implicit.c
    each_within 1 99 99 99 100 66 92 92 55 51 27 34
}
slow 'implicit.c reproduces the published table' matches_published_table

predicts() {
    needs_course
    score "$SHARED/classic" "$@"
    course=$(total utilization)
    figures=$(each utilization | awk '{ print 100 * $1 }')
    score "$ROOT/traces" "$@"
    limit=1
    if [ "$1" = mm.c ]; then
        limit=0.5
        each_within 2 $figures
    fi
    holds "(100 * ($(total utilization) - $course)) ^ 2 <= $limit ^ 2"
}
prediction_test() { slow "the stand-ins predict the course's score for $*" predicts "$@"; }
for_each_allocator prediction_test

is_general() {
    for variant in 1 2 3 4 5; do
        mkdir $variant
        "$ROOT/build/gentraces" $variant $variant
        score "$PWD/$variant" mm.c
        holds "$(total utilization) >= 0.96"
    done
}
check 'mm.c: 96 with other sizes and seeds' is_general

# The same figures hold at both word sizes, as this suite runs at both.
has_one_layout() {
    driver mm.c
    for place in '' --high-heap; do
        exits 0 mdriver --json $place -t "$ROOT/traces"
        each heap_size | tr '\n' ' ' >sizes
        has sizes '^2019408 1683824 3178864 3428224 8328 14777664 15451776 1199088 645016 613136 28120 $'
    done
}
check 'mm.c has the same layout at any word size and address' has_one_layout

reproduces_traces() {
    "$ROOT/build/gentraces" .
    set -- ./*.rep
    [ $# = 13 ]
    for file; do
        cmp "$file" "$ROOT/traces/$file"
        is_classic "$file"
    done
}
check 'the generator reproduces traces/, in the classic format' reproduces_traces
