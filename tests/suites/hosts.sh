# shellcheck shell=sh disable=SC2086
# Other people's machines.

clones_on_windows() {
    needs git
    in_copy
    git init -q .
    git add -A
    git -c user.name=test -c user.email=test@example.com commit -qm copy
    git -c core.autocrlf=true clone -q . ../clone
    cd ../clone
    exits 0 make grade
    has out '^Perf index = 59'
}
slow 'a clone with core.autocrlf' clones_on_windows

# The main jobs, after the caller has changed the tools.
does_main_jobs() {
    mkdir few
    cp traces/short1-bal.rep few
    exits 0 make grade "$@"
    has out '^Perf index = 59'
    exits 0 make compare LADDER=0 TRACES=few CSV=t.csv "$@"
    has out '^mm.c +[0-9].* passes .* ok +ok$'
    has t.csv '^"mm.c",[0-9]'
    echo 'int table[4];' | cat mm.c - >table.c
    exits 2 make rules MM=table.c "$@"
    has out 'table .* array'
    sed '/pull_block(above);/d' tests/students/lifo.c >mine.c
    exits 2 make why MM=mine.c "$@"
    has out '^Cause: mine.c:[0-9]+ in mm_realloc' 'Tried: with .pull_block.*added'
}

runs_on_alpine() {
    needs musl-gcc busybox
    in_built_copy
    for tool in sh awk sed grep tr cut od cmp cat mktemp dirname uname mkdir rm cp mv; do
        fake $tool "exec busybox $tool \"\$@\""
    done
    does_main_jobs CC=musl-gcc BITS=64 SHELL="$HERE/fakes/sh"
}
slow 'musl and busybox' runs_on_alpine

runs_with() {
    needs "$1"
    in_built_copy
    does_main_jobs CC="$1" BITS=64
    # What such a compiler refuses, a course's older one only warns of.
    in_handout rover 's/^    char \*bp = search(asize);/& unsigned *word = first; (void)word; abs(0);/; /<stdlib.h>/d'
    exits 0 mmlab --cc "$1"
    if [ "$1" != clang ]; then has out 'refuses what older ones only warn of'; fi
    exits 0 mmlab advise --cc "$1"
    has out '^Seen: implicit list, next fit'
}
slow clang runs_with clang
slow 'a new GCC' runs_with "${NEW_GCC:-a-new-gcc-in-NEW_GCC}"
slow 'a new clang' runs_with "${NEW_CLANG:-a-new-clang-in-NEW_CLANG}"

admits_failed_tool() {
    in_built_copy
    fake "$1" 'exit 1'
    exits 2 make rules
    has err "$1 failed"
    lacks out 'no rule is broken'
}
slow 'make rules gives no verdict if readelf fails' admits_failed_tool readelf
slow 'nor if nm does' admits_failed_tool nm

takes_bare_bool() {
    sed 's/^static int triggered;/static bool triggered = false;/' "$ROOT/tests/faulty.c" >mine.c
    has mine.c bool
    build_driver mdriver mine.c -w
    exits 0 mdriver -a -f "$ROOT/traces/short1-bal.rep"
}
slow "C23's bare bool" takes_bare_bool

# Nothing is run: this only shows that the code compiles and links there.
links_for_macos() {
    needs "${ZIG:-zig-in-ZIG}"
    in_copy
    export ZIG_GLOBAL_CACHE_DIR="$WORK/zig"
    exits 0 make mmlab HOST_CC="$ZIG cc -target aarch64-macos" HOST_CFLAGS='-O0 -Werror=implicit-function-declaration'
    echo 'const unsigned char map_page[1]; const int course[64];' >parts.c
    for fence in below above; do
        $ZIG cc -target aarch64-macos -fno-common -DFENCE=fence_$fence -c harness/driver/fence.c -o $fence.o
    done
    for source in ./*.c harness/*/*.c; do
        case $source in */fence.c) ;; *) set -- "$@" "$source" ;; esac
    done
    $ZIG cc -target aarch64-macos -std=c11 -D_GNU_SOURCE -I. -Iharness below.o "$@" above.o -o driver
}
slow 'mmlab and the driver link for macOS' links_for_macos

builds_on_old_glibc() {
    [ -d "${OLD_SYSROOT:-}" ] || skip 'needs a sysroot with glibc 2.17 in OLD_SYSROOT'
    needs "${NEW_GCC:-a-new-gcc-in-NEW_GCC}"
    in_copy
    fake old-cc "exec $NEW_GCC --sysroot=$OLD_SYSROOT \"\$@\""
    exits 0 make install PREFIX="$PWD/prefix" HOST_CC=old-cc CC=old-cc BITS=64 HOST_CFLAGS=-O0
}
slow 'make install with glibc 2.17' builds_on_old_glibc
