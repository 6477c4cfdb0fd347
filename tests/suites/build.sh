# shellcheck shell=sh disable=SC2086
# The Makefile: word sizes, other people's files, the rules, and packaging.

grades_from_scratch() {
    in_copy
    exits 0 make -j2 grade
    has out '^Built mdriver on mm.c: (32|64)-bit' '^Perf index = 59 \(util\)'
    is_empty err
    exits 0 make
    lacks out Built
    driver_path=$PWD/mdriver
    cd ..
    exits 0 "$driver_path"
}
slow 'make grade works in a fresh copy, and the driver from any folder' grades_from_scratch

switches_word_size() {
    needs_both_sizes
    in_built_copy
    for bits in 32 64; do
        exits 0 make -j2 grade BITS=$bits
        has out '^Perf index = 59 '
        holds "$(od -An -tu1 -j4 -N1 mdriver) == $bits / 32"
    done
}
slow 'BITS forces the word size, and changing it rebuilds' switches_word_size

names_what_is_missing() {
    in_built_copy
    printf '#!/bin/sh\ncase "$*" in *-m32*) exit 1 ;; esac\nexec %s "$@"\n' "$CC" >no-multilib
    printf '#!/bin/sh\ncase "$*" in *-m32*) exit 0 ;; esac\nexec %s "$@"\n' "$CC" >no-run
    chmod +x no-multilib no-run
    exits 2 make BITS=32 CC=./no-multilib
    has err 'install gcc-multilib'
    [ "$(grep -cv '^make' err)" -eq 1 ]
    exits 2 make grade BITS=32 CC=./no-run
    has err 'install qemu-user'
    exits 2 make BITS=16
}
slow 'a missing multilib or qemu gets one line' at_bits 64 names_what_is_missing

uses_timer() {
    in_built_copy
    exits 0 make -j2 grade TIMER="$1"
    has out "^Measuring performance with $2" '^Total +98% +[0-9]+ +[0-9]+\.[0-9]*[1-9]'
}
slow 'the cycle counter' uses_timer fcyc 'a cycle counter'
slow 'the interval timer' uses_timer itimer 'the interval timer'

runs_on_arm() {
    needs clang aarch64-linux-gnu-ld qemu-aarch64
    in_built_copy
    exits 0 make -j2 mdriver CC='clang --target=aarch64-linux-gnu' BITS=64 TIMER=fcyc
    exits 0 qemu-aarch64 -L /usr/aarch64-linux-gnu ./mdriver -av -f traces/binary2-bal.rep
    has out '^Total +90%'
}
slow 'it builds and runs on 64-bit ARM' runs_on_arm

builds_alone() {
    needs "$1"
    cp "$ROOT/mm.h" "$ROOT/memlib.h" "$ROOT/mm.c" "$ROOT"/allocators/*.c .
    echo 'typedef struct list_head { int a; } list_head, block_t;' >>mm.h
    $1 -Wall -O2 -Werror -c ./*.c
    for level in -O0 -Og; do $1 $level -std=c99 -pedantic -Wall -Wextra -Werror -c mm.c plain.c; done
    $1 -O0 -c mm.c
    nm mm.o >symbols
    lacks symbols ' (size_of|header)$'
    if $1 -m32 -E mm.c >/dev/null 2>&1; then $1 -Wall -O2 -m32 -Werror -c ./*.c; fi
}
slow "every allocator builds alone under a handout's flags with gcc" builds_alone gcc
slow "every allocator builds alone under a handout's flags with clang" builds_alone clang

# A file with a student's habits, its own headers, and $1 as its checker.
write_student_file() {
    student="$PWD/it's \$my (lab)/my mm.c"
    mkdir -p "${student%/*}"
    echo '#define OWN_HEADER 8' | cat - "$ROOT/memlib.h" >"${student%/*}/memlib.h"
    echo '#include <stdio.h>' >"${student%/*}/mm.h"
    cat >"$student" <<EOF
#include "mm.h"
#include "memlib.h"
extern int verbose;
static counter;
inline int round_up(int n) { return (n + 7) & ~7; }
int mm_init(void) { int unused; char *p = counter; long *q = &counter; return verbose > 9; }
void *mm_malloc(size_t n) { return mem_sbrk(round_up(n) + OWN_HEADER); }
void mm_free(void *p) { if (abs(counter)) return; }
void *mm_realloc(void *p, size_t n) { return 0; }
$1
EOF
}

builds_student_file() {
    write_student_file "$1"
    in_built_copy
    exits 0 make MM="$student" CFLAGS='-O2 -g -Wall'
    exits "$2" ./mdriver --check -f traces/short2-bal.rep
    cat out err >both
    has both 'defines no .team.' "$3"
}
slow 'no checker' builds_student_file '' 0 'no checker to call'
slow 'a checker that returns void' builds_student_file 'void mm_check(void) { exit(3); }' 1 'mm_check.*exit\(3\)'
slow 'mm_checkheap' builds_student_file 'void mm_checkheap(int v) { exit(3); }' 1 'mm_checkheap after .*exit\(3\)'
slow 'a checker with a parameter' builds_student_file 'int mm_check(int v) { return 0; }' 1 'mm_check returned 0'
slow 'a checker that is only declared' builds_student_file 'int mm_check(void);' 0 'no checker to call'
slow 'a static checker' builds_student_file 'static int mm_check() { return 0; }' 1 'mm_check returned 0'

switches_file() {
    write_student_file ''
    in_built_copy
    exits 2 make grade MM="$student"
    has out 'mem_sbrk\([0-9]+\) returned \(void \*\)-1' '^  make why MM='
    exits 2 make MM=absent.c
    has err 'no such file'
    [ ! -e mdriver ]
    exits 0 make grade
    has out 'Perf index = 59'
}
slow 'plain make goes back to our file' switches_file

suggests_word_size() {
    needs_both_sizes
    in_built_copy
    mkdir few
    echo 'a 0 333' >few/t.rep
    echo '#define FAULT CRASH' | cat - tests/faulty.c >always.c
    exits 2 make grade MM=always.c TRACES=few BITS=64
    lacks out 'one passes'
    for bits in 32 64; do
        echo "#define FAULT (sizeof(void *) * 8 == $bits ? CRASH : NO_FAULT)" | cat - tests/faulty.c >once.c
        exits 2 make grade MM=once.c TRACES=few BITS=$bits
        has out "one passes: make grade MM=once.c TRACES=few BITS=$((96 - bits))"
        exits 0 sh -c "$(sed -n 's/.* one passes: //p' out)"
    done
}
slow 'the other word size is suggested only if it passes' suggests_word_size

checks_team() {
    for members in '"", "A", "a", "", ""' '"T", "A", "a", "B", ""' '"T", "A", "a", "B", "b"'; do
        sed "s/^team_t team = .*/team_t team = {$members};/" "$ROOT/tests/faulty.c" >team.c
        build_driver mdriver team.c -w
        ./mdriver -f "$ROOT/traces/short2-bal.rep" >>all 2>&1 || echo refused >>all
    done
    [ "$(grep -c refused all)" = 2 ]
    has all '^Member 2 :B:b$'
}
slow 'the team check' checks_team

reports_rules() {
    needs readelf
    write_student_file '
        typedef char *table_t[4];
        static table_t lists;
        struct { int a; } state;
        static const int sizes[] = {1};
        static char *fine, **also_fine;
        int f(void) { static int hidden[2]; int local[3] = {0}; puts(__func__); free(malloc(1)); sbrk(0); }'
    in_built_copy
    exits 2 make rules MM="$student"
    has out 'lists .* array' 'state .* struct' 'sizes .* array' 'hidden .* array' \
        'calls malloc' 'calls free' 'calls sbrk'
    lacks out 'fine|local|__func__|counter|mem_sbrk\b.*is'
    for file in mm.c allocators/*.c; do exits 0 make rules MM="$file"; done
}
slow 'make rules names each broken rule, and finds none in ours' reports_rules

installs_from_tarball() {
    home=$PWD
    in_copy
    exits 0 make dist
    tar xzf malloc-lab-*.tar.gz -C ..
    cd ../malloc-lab-*
        exits 0 make -j2 install PREFIX="$home/my prefix"
    cd "$home"
    rm -r 'the copy' malloc-lab-*
    chmod -R a-w 'my prefix'
    PATH="$home/my prefix/bin:$PATH"
    exits 0 env mdriver -a
    has out 'my prefix/share/malloc-lab/traces/$' '^Perf index = 59'
    has 'my prefix/share/man/man1/mmlab.1' '^.TH MMLAB 1'
    in_handout lifo
    for verb in grade why advise map stress rules; do exits 0 mmlab $verb; done
    if [ -n "$GLIBC" ]; then exits 0 mmrecord -o ls.rep -- ls && is_classic ls.rep; fi
}
slow 'the tarball installs, read-only, and then works without the checkout' installs_from_tarball

fuzzes() {
    needs clang
    echo 'int LLVMFuzzerTestOneInput(void) { return 0; }' >probe.c
    clang -fsanitize=fuzzer probe.c || skip 'needs libFuzzer'
    in_copy
    exits 0 make fuzz FUZZ_FLAGS='-seed=1 -runs=20000'
    [ "$(grep -c '^Done 20000 runs' err)" = 3 ]
}
slow 'the three readers survive a short fuzz' fuzzes

soaks() {
    in_built_copy
    exits 0 make soak SOAK_REQUESTS=2000000
    has out 'passed: 2000000 requests'
}
slow 'a short soak' soaks

benches() {
    in_built_copy
    mkdir few
    cp traces/short*.rep few
    exits 0 make levels TRACES=few
    has out 'mm-O2 +mm-Og +mm-O0' '^ratio of total times +1\.00 +[0-9]'
    exits 0 build/bench few
    has out '^short2-bal.rep +[0-9]' '^ratio of total times +1\.00 +[0-9]' '^distinct sizes, 10000 +[0-9]'
}
slow 'the benchmark runs' benches

builds_what_bench_runs() {
    [ -n "$GLIBC" ] || skip 'needs Linux with glibc'
    in_copy
    exits 0 make -n bench BITS=
    has out '-o build/bench-programs' '-o build/bench-churn' '-o build/libmm.so'
    exits 0 make -n --warn-undefined-variables clean
    lacks err "undefined variable .(GLIBC|HEADERS|NATIVE)"
}
check 'make bench builds the programs that it runs' builds_what_bench_runs

# Prints a function as it stands in a file.
function_in() { sed -n "s/INLINE/inline/; /^[a-z].*[ *]$2(.*[^;]\$/,/^}/{p;/^}/q;}" "$ROOT/$1"; }

rungs_share_code() {
    for name in word_at payload_of block_of header size_of next_block free_above require has_sound_size; do
        function_in mm.c $name >expected
        has expected "$name"
        for file in "$ROOT"/allocators/*.c; do
            function_in "allocators/${file##*/}" $name | diff expected -
        done
    done
}
check 'the rungs keep their unchanged functions identical' rungs_share_code

extends_plain() {
    for name in find_fit place coalesce extend_heap grow_heap_for grow_in_place mm_realloc; do
        function_in allocators/plain.c $name >expected
        has expected "$name"
        function_in mm.c $name | diff expected -
    done
    exits 1 diff "$ROOT/allocators/plain.c" "$ROOT/mm.c"
    holds "$(grep -c '^<' out) <= 25"
}
check 'mm.c is plain.c with additions' extends_plain

reads_near_misses() {
    in_built_copy
    exits 2 make grade tests/students/lifo.c
    has err 'make grade MM=tests/students/lifo.c'
    exits 2 env MM=tests/students/lifo.c make grade
    has err 'put it last'
    cd ..
    exits 0 make -C 'the copy' grade
    has out "^mm.c .the project's own file." '^./mdriver -av -t traces/$'
    touch -t 203001010000 'the copy/mm.c'
    exits 0 'the copy/mdriver' -a
    has err 'has changed since'
}
check 'near misses of make grade say whose file they would grade' reads_near_misses

writes_small_trace() {
    in_built_copy
    sed '/pull_block(above);/d' tests/students/lifo.c >mine.c
    echo precious >why.rep
    exits 2 make why MM=mine.c MEND=0 BITS=64
    has out '^Cause: mine.c:[0-9]+ in mm_realloc' '^  ./mdriver -a -f why-2.rep$'
    lacks out Tried
    has why.rep precious
    exits 1 ./mdriver -a -f why-2.rep
    has out 'make why MM=mine.c .*TRACE=why-2.rep$'
    exits 2 make try MM=mine.c
    exits 0 make try
}
check 'make why writes why.rep, and a driver that replays it' writes_small_trace
