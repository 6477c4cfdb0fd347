# shellcheck shell=sh disable=SC2086,SC2016
# Courses' folders, editions and --lenient.

# course NAME=VALUE... writes class/config.h, over a classic course's constants.
course() {
    mkdir -p class/traces
    echo 'CFLAGS = -O1 $(shell touch ran)' >class/Makefile
    # On tests/faulty.c, these have a utilization of 1/2 and 3/4.
    printf '%s\n' "${HALF_WEIGHT:-1}" 1 2 1 'a 0 8' 'f 0' >class/traces/half.rep
    printf '%s\n' 1 1 2 1 'a 0 24' 'f 0' >class/traces/most.rep
    for constant in 'DEFAULT_TRACEFILES="half.rep", "most.rep"' 'TRACEDIR="/nowhere/"' ALIGNMENT=8 \
        'MAX_HEAP=(1 << 20)' UTIL_WEIGHT=.60 AVG_LIBC_THRUPUT=1 "$@"; do
        printf '#undef %s\n#define %s %s\n' "${constant%%=*}" "${constant%%=*}" "${constant#*=}"
    done >class/config.h
    cp "$ROOT/tests/faulty.c" class/mm.c
}

reads_classic() {
    in_built_copy
    course 'UTIL_WEIGHT=(4. / 5)'
    exits 0 make grade MM=class/mm.c
    has out 'from class/config.h' '64-bit' '^Perf index = 50 \(util\) \+ 20 \(thru\) = 70/100$'
    has out '^Note: Left out .*shell'
    [ ! -e ran ]
    [ ! -e class/ran ]
    exits 0 make grade MM=class/mm.c COURSE=. TRACES=class/traces
    has out '^Perf index = 38 '
    lacks out 'from class/config.h'
}
check 'a config.h beside the file gives the traces, weights and formula' reads_classic

reads_word_size() {
    needs_both_sizes
    in_built_copy
    course
    echo 'CFLAGS = -m32' >class/Makefile
    exits 0 make MM=class/mm.c
    has out ': 32-bit'
    exits 0 make MM=class/mm.c BITS=64
    has out ': 64-bit'
}
slow "the Makefile gives the word size, unless BITS does" reads_word_size

reads_limits() {
    in_built_copy
    course ALIGNMENT=16
    exits 2 make grade MM=class/mm.c
    has out 'not aligned to 16'
    exits 0 make grade MM=class/mm.c ALIGNMENT=8
    exits 0 make grade COURSE=class
    echo 'a 0 2000000' >class/traces/most.rep
    exits 0 make grade COURSE=class
    cat out err >both
    has both 'most.rep.*1048576' 'partial'
    exits 0 make grade COURSE=class HEAP=4M
    lacks out partial
}
check 'alignment and heap limit, for our file too, and what overrides them' reads_limits

names_the_missing() {
    in_built_copy
    course
    rm class/traces/half.rep
    exits 0 make grade MM=class/mm.c
    cat out err >both
    has both half.rep partial '^Perf index = 45 '
    course 'DEFAULT_TRACEFILES="cccp-bal.rep"' 'MAX_HEAP=(20 << 20)'
    exits 0 make grade COURSE=class
    has out 'generated ones'
    echo '#define OTHER 1' >class/config.h
    exits 0 make grade COURSE=class
    has out "like no edition's"
    exits 2 make grade COURSE=nowhere
    has err 'has no config.h'
}
check 'missing traces and unknown terms are named' names_the_missing

reads_2010() {
    in_built_copy
    HALF_WEIGHT=3 course MIN_SPACE=.5 MAX_SPACE=1. MIN_SPEED=0 MAX_SPEED=1
    exits 0 make grade MM=class/mm.c
    has out 2010 '^Perf index = 30 \(util\) \+ 40 '
}
check "2010: a trace's weight, and a scale that does not start at 0" reads_2010

course_of_2016() {
    course ALIGNMENT=16 MIN_SPACE=0. MAX_SPACE=1. MIN_SPEED_RATIO=.5 MAX_SPEED_RATIO=1. \
        'MAX_DENSE_HEAP=(1 << 20)' 'TRY_DENSE_HEAP_START=(void *)0x800000000' \
        'DEFAULT_GIANT_TRACEFILES="giant.rep"'
    cp "$ROOT/tests/students/classes.c" class/mm.c
}

reads_2016() {
    in_built_copy
    course_of_2016
    exits 0 make grade MM=class/mm.c
    has out 2016 '1 giant trace' 'Not known here: the speed'
    lacks out '= [0-9.]+/100'
    exits 0 make grade MM=class/mm.c REFERENCE=0.001
    has out '\+ 40(\.0)? \(thru\)'
    exits 0 ./mdriver -a --check --stress
    has out 'calloc .* ok'
    exits 0 make rules MM=class/mm.c
    echo 'char few[64];' >>class/mm.c
    exits 0 make rules MM=class/mm.c
    echo 'char many[64];' >>class/mm.c
    exits 2 make rules MM=class/mm.c
    has out '136 bytes of writable globals'
}
slow '2016: its interface and rules, and no guess at the reference speed' reads_2016

knows_interface() {
    in_built_copy
    sed 's/return ptr != NULL ? memset.*/return ptr;/' tests/students/classes.c >mine.c
    exits 0 make MM=mine.c
    exits 0 ./mdriver -a -f traces/short1-bal.rep
    has out 'by the interface of mine.c'
    exits 1 ./mdriver -a --stress
    has out 'mm_calloc.* did not zero'
}
slow 'a later edition without its config.h, and a calloc that does not zero' knows_interface

takes_own_parts() {
    in_built_copy
    course
    sed 's/char \*teamname/char teamname[16]/' mm.h >class/mm.h
    exits 1 cmp mm.h class/mm.h
    echo 'int list_length(void);' >class/list.h
    echo 'int list_length(void) { return 0; }' >class/list.c
    sed 's/inits++/inits += list_length()/; s/^#include "mm.h"/&\n#include "list.h"/' tests/faulty.c >class/mm.c
    exits 0 make MM=class/mm.c
    exits 0 ./mdriver
    has out '^Team Name:faulty$'
}
check 'a team_t with an array, and a list.c' takes_own_parts

estimates_index() {
    course_of_2016
    cd class
    printf '%s\n' Other:regular:0.001 Third:regular:1000000000 >throughputs.txt
    exits 0 mmlab
    has out '^Perf index = [0-9]+ .util. \+ 0 to 40 .thru. = .*, an estimate$'
    [ -r /proc/cpuinfo ] || return 0
    sed -n 's/^model name.*: *\(.*\)/\1:regular:0.001/p' /proc/cpuinfo | tr -d ' ' >>throughputs.txt
    exits 0 mmlab
    if grep -q '^model name' /proc/cpuinfo; then has out '\+ 40 .thru. = [0-9]+/100$'; fi
}
check "2016: an index by throughputs.txt, or an estimate" estimates_index

names_own_formula() {
    in_handout lifo
    echo 'int main() { perfindex = (p1 + p2) * 100.0; if (max_total_size < 9999) max_total_size = 9999; }' >mdriver.c
    exits 0 mmlab
    has out '^Note: mdriver.c:1 scores in a way of its own.*9999'
}
check 'a formula that we do not follow is named' names_own_formula

builds_at_their_level() {
    in_handout lifo 's/^    root = NULL;/&\n#ifdef __OPTIMIZE__\nreturn -1;\n#endif/'
    echo 'CFLAGS = -g' >>Makefile
    exits 0 mmlab
    has out ' -O0; 64-bit$' '^Note: It passes at -O0, but fails at -O2.*: mmlab why --cflags -O2$'
    exits 1 mmlab --cflags -O2
    has out '^Note: It fails at -O2, but passes at -O0'
    exits 1 mmlab why --cflags -O2 --no-edits
    has out '^Failure: mm_init'
}
slow "the course's -O level counts, the user's wins, and a difference is told" builds_at_their_level

names_stand_in() {
    in_handout lifo 's/^    root = NULL;/& int idle = SIZE;/'
    printf 'CC = gcc-0\nCFLAGS += -Werror -DSIZE=4 -fno-such-flag\n' >>Makefile
    exits 0 mmlab
    has out 'gcc-0, is not installed, so .* stands in' 'does not take it: -fno-such-flag' \
        'With the -Werror .* refuses the file' '^Perf index'
}
check "a missing compiler, an unknown flag and -Werror each get a note" names_stand_in

uses_their_compiler() {
    needs clang
    in_handout lifo 's/^static char \*root;/& static const int kinds = 4; char *heads[kinds];/'
    echo 'CC = clang' >>Makefile
    exits 0 mmlab
    has out '; clang .clang '
}
slow "the course's clang is used" uses_their_compiler

runs_nothing() {
    in_handout lifo
    printf '#!/bin/sh\ntouch ran\n' >gcc
    chmod +x gcc
    printf 'CC = ./gcc\nCFLAGS += -B. `./gcc` -fplugin=./gcc -save-temps\n' >>Makefile
    exits 0 env PATH=".:$PATH" mmlab
    has out '^Note: Left out .*\./gcc .*-fplugin'
    [ ! -e ran ]
}
check 'nothing in the folder is run' runs_nothing

does_without_realloc() {
    in_handout lifo '/^void \*mm_realloc/,$d'
    exits 0 mmlab --trace traces/small.rep
    exits 1 mmlab
    has out 'defines no mm_realloc'
}
check 'a file without mm_realloc is graded if no trace calls it' does_without_realloc

loses_one_setting() {
    in_handout rover
    sed '/ALIGNMENT/d; /UTIL_WEIGHT/d' config.h >rest && mv rest config.h
    echo '#define ALIGNMENT 16' | cat "$ROOT/memlib.h" - >memlib.h
    exits 1 mmlab
    has out 'not aligned to 16' '^Note: config.h gives no UTIL_WEIGHT' '; 64-bit$'
    lacks out 'no ALIGNMENT'
}
check 'a missing macro costs that setting, and one in another header is found' loses_one_setting

takes_helpers() {
    in_handout lifo 's/^#include "mm.h"/#include "mine.h"/; s/^    root = NULL;/& aid(); linked();/'
    mv mm.c mine.c
    printf '#include "mm.h"\n#include "aid.h"\nint linked(void);\n' >mine.h
    echo 'int aid(void);' >aid.h
    echo 'int aid(void) { return 0; }' >aid.c
    echo 'int linked(void) { return 0; }' >other.c
    exits 1 mmlab mine.c
    has err 'uses .linked., which nothing defines'
    echo 'mdriver: mm.o other.o' >>Makefile
    exits 0 mmlab mine.c
}
check 'helper files, by a header or by the Makefile' takes_helpers

knows_other_lab() {
    in_handout lifo 's/mm_/my_/g'
    exits 1 mmlab
    has err 'defines no mm_malloc'
    [ "$(wc -l <err)" -eq 1 ]
}
check "another lab's file gets one line" knows_other_lab

reads_utf16() {
    needs iconv
    in_handout lifo
    for file in mm.c config.h Makefile; do iconv -t UTF-16 $file >wide && mv wide $file; done
    exits 0 mmlab
    has out 'from config.h.* -O1' 'UTF-16'
}
check UTF-16 reads_utf16

caps_output() {
    in_handout lifo 's/<stdlib.h>/<stdio.h>/; s/^    take(bp, asize);/& for (int i = 0; i < 100; i++) puts("chatter");/'
    exits 0 mmlab
    has out '^chatter$' 'the rest is not shown. Printing costs time' '^Perf index'
    holds "$(wc -c <out) < 20000"
}
check "the allocator's output is capped" caps_output

# pardons FAULT
pardons() {
    faulty "$1"
    echo 'a 0 333' >t.rep
    exits 0 mdriver -a --lenient -f t.rep
    has out '^Perf index = 58 '
    exits 1 mdriver -a -f t.rep
    has out "course.* would pass" 'real'
}
check '--lenient passes a store past the break' pardons PAST_BREAK
check '--lenient passes trust in zeroes' pardons NEEDS_ZEROES

condemns() {
    faulty "$1"
    printf '%s\n' 'a 1 40' 'a 2 333' 'r 1 80' >t.rep
    exits 1 mdriver -a --lenient -f t.rep
    exits 1 mdriver -a -f t.rep
    lacks out 'would pass'
}
for fault in OVERLAP MISALIGNED SHORT_COPY CRASH; do check "--lenient fails $fault" condemns $fault; done

follows_dialect() {
    in_handout lifo 's/^static void push_block/extern inline void push_block/'
    echo 'CFLAGS = -g' >Makefile
    exits 0 mmlab
    lacks out '^Note'
    sed 's/^extern inline/inline/' mm.c >old.c
    exits 0 mmlab old.c
    has out '^Note: .* -fgnu89-inline added'
    sed 's/^extern inline/static/' mm.c >new.c
    echo 'CFLAGS = -std=gnu89' >Makefile
    echo 'void f(void) { for (int i = 0; i < 1; i++) continue; }' >>new.c
    exits 0 mmlab new.c --cc gcc
    has out '^Note: .* -std=gnu11 added'
}
check "the course's dialect of C is followed, or a note says not" follows_dialect

takes_driver_flags() {
    in_handout lifo
    sed 's/DEFAULT_TRACEFILES.*/FEW "small.rep"/' config.h >rest && mv rest config.h
    printf 'mdriver: mdriver.o mm.o\nmdriver.o: CFLAGS += -D DEFAULT_TRACEFILES=FEW\n' >>Makefile
    exits 0 mmlab --json
    [ "$(each name)" = '"small.rep"' ]
}
check 'a -D for the driver changes config.h' takes_driver_flags

passes_over_wrapper() {
    in_handout lifo
    fake wrapped "echo 'wrapped: no hosts, so compiling here' >&2; exec $CC \"\$@\""
    exits 0 mmlab --cc wrapped
    has out ' -O1; '
    lacks out 'does not take'
}
slow "a wrapper's warning is no refused flag" passes_over_wrapper

sees_linked_object() {
    in_handout lifo 's/^    root = NULL;/& { int answer(void); if (answer()) return -1; }/'
    for answer in 0 1; do
        echo "int answer(void) { return $answer; }" >../extra.c
        $CC -c ../extra.c -o ../extra.o
        exits $answer mmlab --ldflags ../extra.o
    done
}
check 'a change to an object in --ldflags is not missed' sees_linked_object

refuses_excess() {
    in_handout lifo 's/^        merge(ptr);/        mem_reset_brk();/'
    exits 1 mmlab --trace traces/small.rep --lenient
    has out 'must never shrink'
}
check 'a utilization over 100% is no score' refuses_excess

# A 32-bit course, whose compiler has no -m32, and a file that needs 32 bits.
without_m32() {
    in_handout lifo 's/^    root = bp;/    root = (char *)(uintptr_t)(uint32_t)(uintptr_t)bp;/'
    fake gcc-99 "case \"\$*\" in *-m32*) exit 1 ;; esac; exec $(command -v "$CC") \"\$@\""
    for cross in i686-linux-gnu-gcc arm-linux-gnueabihf-gcc; do fake $cross 'exit 1'; done
    printf 'CC = gcc-99\nCFLAGS += -m32\n' >>Makefile
}

keeps_heap_low() {
    without_m32
    exits 0 mmlab
    has out '^Note: The course builds for 32 bits.* install gcc-'
    sed 's/^#define TAG 8/#define TAG 4/' mm.c >narrow.c
    for verb in grade why; do
        exits 1 mmlab $verb narrow.c
        grep -E 'word size may|^(ERROR|Ladder|Failure)' out | sed 1q >first
        has first '^Note: The word size may be the cause'
    done
}
slow 'without -m32 the heap lies low, and a failure names the word size first' keeps_heap_low

uses_cross_compiler() {
    needs clang arm-linux-gnueabihf-ld qemu-arm
    without_m32
    fake arm-linux-gnueabihf-gcc 'exec clang --target=arm-linux-gnueabihf -Qunused-arguments "$@"'
    set_constants AVG_LIBC_THRUPUT=1e12
    exits 0 mmlab
    has out '; 32-bit$' "^Note: These times are an emulator's" '\+ \? \(thru\)'
}
slow 'a cross compiler under qemu gives the verdict, and no points for speed' uses_cross_compiler
