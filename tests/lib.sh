# shellcheck shell=sh disable=SC2086 # The Makefile's variables are word lists.
# What the suites share. The Makefile gives CC, TEST_CFLAGS, BITS and SANITIZE.

SKIP=77
ELSEWHERE=78
# A course's traces, in classic/, programs/ and dialects/. They are optional.
SHARED=${COURSE_TRACES:-$ROOT/../shared/traces}
# The tests' own runs of make start afresh.
WORD_BITS=${BITS:-$(($(echo __SIZEOF_POINTER__ | $CC -E -P - | tr -dc 0-9) * 8))}
unset MAKEFLAGS MFLAGS MAKELEVEL BITS ONLY
export MMLAB_CACHE="$WORK/cache" MMLAB_CACHE_SIZE=8G CC
mkdir "$WORK/bin" "$WORK/once"
ln -s "$ROOT/mmlab" "$WORK/bin"
PATH=$WORK/bin:$PATH

# Builds the harness, and finds how a program of this word size runs.
built=$(mmlab build --bits "$WORD_BITS" ${SANITIZE:+--sanitize} -o "$WORK/probe" "$ROOT/mm.c") || exit
case $built in *qemu-i386*) RUN=qemu-i386 ;; *) RUN= ;; esac
case $built in *-m32*) TEST_CFLAGS="$TEST_CFLAGS -m32" ;; esac
TEST_CFLAGS="$TEST_CFLAGS${SANITIZE:+ -fsanitize=address,undefined -fno-sanitize-recover=all}"

fail() {
    printf '%s\n' "$*" >&2
    exit 1
}

skip() {
    printf '%s\n' "$*" >&2
    exit "$SKIP"
}

# Skips a test that no package could enable, and so does not fail CI: it belongs
# to another build, or needs traces that we may not distribute.
elsewhere() {
    printf '%s\n' "$*" >&2
    exit "$ELSEWHERE"
}

needs() {
    for tool; do command -v "$tool" >/dev/null || skip "needs $tool"; done
}

# at_bits BITS COMMAND... runs it in a build of that word size only.
at_bits() {
    [ "$WORD_BITS" = "$1" ] || elsewhere "needs BITS=$1"
    shift
    "$@"
}

needs_course() {
    [ ! -d "$SHARED/classic" ] || return 0
    [ -z "${COURSE_TRACES:-}" ] || fail "COURSE_TRACES has no folder classic"
    elsewhere "needs a course's traces: set COURSE_TRACES"
}

# Takes out what only a busy machine prints, so that no verdict depends on the load.
forget_load() {
    if grep -Eaq '^Note: The machine is busy|"busy": true' "$1"; then
        calm=$(sed '/^Note: The machine is busy/d; s/, "busy": true//' "$1" && echo .)
        printf %s "${calm%.}" >"$1"
    fi
}

# exits STATUS COMMAND... runs it with its output in the files out and err.
exits() {
    wanted=$1
    shift
    got=0
    "$@" >out 2>err || got=$?
    forget_load out
    forget_load err
    [ "$got" = "$wanted" ] || fail "$(tail -n 20 out err)
exit status $got, not $wanted: $*"
}

# has FILE PATTERN... and lacks FILE PATTERN... take extended regular expressions.
has() { search 0 'no line' "$@"; }
lacks() { search 1 'a line' "$@"; }

search() {
    found=$1 complaint=$2 where=$3
    shift 3
    [ $# != 0 ] || fail "no pattern for $where"
    for pattern; do
        got=0
        grep -Eaq -- "$pattern" "$where" || got=$?
        if [ -z "$pattern" ] || [ $got != "$found" ]; then fail "$(tail -n 38 "$where")
$complaint of $where matches: $pattern"; fi
    done
}

is_empty() {
    if [ ! -f "$1" ] || [ -s "$1" ]; then fail "$(cat "$1")
$1 is not an empty file"; fi
}

# holds EXPRESSION checks arithmetic with fractions.
holds() {
    awk "BEGIN { exit !($1) }" || fail "does not hold: $1"
}

# A member's values in the JSON in `out`: one for each trace, or the total's.
each() { sed -n "s/^  .*\"$1\": \([^,}]*\).*/\1/p" out; }
total() { sed -n "s/^\].*\"$1\": \([^,}]*\).*/\1/p" out; }

# once NAME COMMAND... leaves in $made the path of a file or folder, which the
# command makes there unless another test has.
once() {
    made=$WORK/once/$(echo "$1" | cksum | tr -c 0-9 -)
    shift
    if mkdir "$made.lock" 2>/dev/null; then
        ("$@") && : >"$made.ok"
        : >"$made.done"
    fi
    await test -e "$made.done"
    [ -e "$made.ok" ] || fail "could not make: $*"
}

# build_driver OUT FILE [FLAG...]
build_driver() {
    target=$1 source=$2
    shift 2
    mmlab build --cc "$CC" --bits "$WORD_BITS" ${SANITIZE:+--sanitize} --cppflags "$*" -o "$target" "$source" >/dev/null
}

# driver FILE [FLAG...] makes ./mdriver on one of the project's allocators.
driver() {
    once "driver $*" build_own_driver "$@"
    ln -f "$made" mdriver
}
build_own_driver() { cd "$ROOT" && build_driver "$made" "$@"; }

# The same on tests/faulty.c, whose faults are for the driver alone to find.
faulty() { driver tests/faulty.c -DFAULT="$1" -fno-sanitize=all -w; }

mdriver() { $RUN ./mdriver "$@"; }

# program NAME FILE_OR_FLAG... builds a C test on the fake memlib, once.
program() {
    name=$1
    shift
    once "program $*" build_program "$@"
    ln -f "$made" "$name"
}
build_program() {
    cd "$ROOT" || exit
    $CC $TEST_CFLAGS "$@" "$(object tests/fake_memlib.c)" "$(object harness/driver/pattern.c)" -lm -o "$made"
}

# Prints the path of a C file's object.
object() (
    cd "$ROOT" && once "object $1" build_object "$1" && echo "$made.o"
)
build_object() { $CC $TEST_CFLAGS -c "$1" -o "$made.o"; }

# The two word sizes, where the host can run both.
needs_both_sizes() {
    [ "$(uname -m)" = x86_64 ] || skip 'needs x86-64'
    once sizes runs_32_bits
    [ -e "$made" ] || skip 'needs gcc-multilib and qemu-user'
}

runs_32_bits() { if mmlab rules --bits 32 "$ROOT/mm.c"; then : >"$made"; fi; }

# fake TOOL BODY puts a script of that name first on the PATH.
fake() {
    mkdir -p "$HERE/fakes"
    printf '#!/bin/sh\n%s\n' "$2" >"$HERE/fakes/$1"
    chmod +x "$HERE/fakes/$1"
    PATH=$HERE/fakes:$PATH
}

# await COMMAND... tries it until it succeeds, for ten minutes at most.
await() {
    tries=0
    until "$@" 2>/dev/null; do
        [ $((tries += 1)) -lt 12000 ] || fail "gave up waiting for: $*"
        sleep 0.05
    done
}

# Enters a copy of the project as it would be cloned.
in_copy() {
    mkdir 'the copy'
    for entry in "$ROOT"/* "$ROOT"/.c* "$ROOT"/.git[ai]*; do
        case ${entry##*/} in build | mdriver | mmlab | *.tar.gz) ;; *) cp -Rp "$entry" 'the copy' ;; esac
    done
    cd 'the copy' || exit
}

# The same, with mmlab built.
in_built_copy() {
    in_copy
    mkdir build
    cp -Rp "$ROOT/build/host" build
    cp -p "$ROOT/mmlab" .
}

# set_constants NAME=VALUE... adds to config.h.
set_constants() {
    for constant; do
        printf '#undef %s\n#define %s %s\n' "${constant%%=*}" "${constant%%=*}" "${constant#*=}"
    done >>config.h
}

# in_handout STUDENT [EDIT] enters a classic course's folder, with two small traces.
# Its mm.c is one of tests/students/, as a sed script has changed it.
in_handout() {
    mkdir -p handout/traces
    cd handout || exit
    printf 'CC = %s\nCFLAGS = -Wall -O1\n' "${CC##*/}" >Makefile
    set_constants 'DEFAULT_TRACEFILES="small.rep", "mixed.rep"' 'TRACEDIR="/nowhere/"' ALIGNMENT=8 \
        'MAX_HEAP=(20 << 20)' UTIL_WEIGHT=.60 AVG_LIBC_THRUPUT=1
    printf '%s\n' 1 2 4 1 'a 0 24' 'a 1 100' 'f 0' 'f 1' >traces/small.rep
    cp "$ROOT/tests/mixed.rep" traces
    sed "${2:-}" "$ROOT/tests/students/$1.c" >mm.c
    if [ -n "${2:-}" ] && cmp -s mm.c "$ROOT/tests/students/$1.c"; then fail "this changes nothing: $2"; fi
}

# Calls a function with each allocator and its flags.
for_each_allocator() {
    while IFS='|' read -r label file flags; do
        case $label in '#'*) ;; *) "$1" "$file" $flags ;; esac
    done <"$ROOT/allocators/ladder"
}

# A trace is as the course's driver needs it: exact counts, an id for each block,
# and only plain requests on blocks that are live.
is_classic() {
    awk 'NR <= 4 { if ($0 !~ /^[0-9]+$/) bad = 1; header[NR] = $1; next }
        $0 !~ /^([ar] [0-9]+ [1-9][0-9]*|f [0-9]+)$/ { bad = 1 }
        $1 == "a" { if ($2 in live) bad = 1; live[$2] = 1; if ($2 >= ids) ids = $2 + 1 }
        $1 != "a" && !live[$2] { bad = 1 }
        $1 == "f" { live[$2] = 0 }
        END { exit bad || header[2] != ids || header[3] != NR - 4 }' "$1" ||
        fail "$1 is not a classic trace"
}

# json EXPRESSION prints a Perl expression on $_, which is the JSON in `out`.
json() {
    needs perl
    perl -MJSON::PP -0777 -ne '$_ = decode_json($_); print join(" ", '"$1"'), "\n"' out
}

# gives EXPRESSION PATTERN: the pattern matches all that `json` prints.
gives() {
    json "$1" >value
    grep -Eqx -- "$2" value || fail "$(cut -c 1-400 out | tail -n 20)
$1 is $(cat value), not $2"
}

# Gives the handout's mm.c the full checker, as a sed script has changed it.
add_checker() {
    { sed '/^bool mm_checkheap/,$d' mm.c && sed "${1:-}" "$ROOT/tests/students/checker.h"; } >both.c
    mv both.c mm.c
}

# in_course FILE TRACE... enters a handout with that allocator and those of our traces.
in_course() {
    in_handout lifo
    cp "$ROOT/$1" mm.c
    shift
    list=
    for name; do
        cp "$ROOT/traces/$name-bal.rep" traces
        list="$list\"$name-bal.rep\","
    done
    set_constants "DEFAULT_TRACEFILES=$list"
}
