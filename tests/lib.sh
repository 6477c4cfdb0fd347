# shellcheck shell=sh disable=SC2086 # The Makefile's variables are word lists.
# What the suites share. The Makefile exports the compiler, its flags and RUN.

SKIP=77
ELSEWHERE=78
# A course's traces, in classic/, programs/ and dialects/. They are optional.
SHARED=${COURSE_TRACES:-$ROOT/../shared/traces}
# The tests' own runs of make start afresh.
unset MAKEFLAGS MFLAGS MAKELEVEL BITS ONLY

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

# exits STATUS COMMAND... runs it with its output in the files out and err.
exits() {
    wanted=$1
    shift
    got=0
    "$@" >out 2>err || got=$?
    [ "$got" = "$wanted" ] || fail "$(tail -n 20 out err)
exit status $got, not $wanted: $*"
}

# has FILE PATTERN... and lacks FILE PATTERN take extended regular expressions.
has() {
    where=$1
    shift
    for pattern; do
        grep -Eq -- "$pattern" "$where" || fail "$(tail -n 30 "$where")
no line of $where matches: $pattern"
    done
}

lacks() {
    if grep -E -- "$2" "$1"; then fail "a line of $1 matches: $2"; fi
}

is_empty() {
    [ ! -s "$1" ] || fail "$(cat "$1")
$1 is not empty"
}

# holds EXPRESSION checks arithmetic with fractions.
holds() {
    awk "BEGIN { exit !($1) }" || fail "does not hold: $1"
}

# A member's values in the JSON in `out`: one for each trace, or the total's.
each() { sed -n "s/^  .*\"$1\": \([^,}]*\).*/\1/p" out; }
total() { sed -n "s/^\].*\"$1\": \([^,}]*\).*/\1/p" out; }

# driver FILE [FLAG...] makes ./mdriver on one of the project's allocators.
driver() {
    cached=$WORK/mdriver-$(echo "$*" | cksum | tr -dc 0-9)
    source=$1
    shift
    [ -f "$cached" ] || sh "$ROOT/tools/build-driver.sh" "$cached" "$ROOT/$source" "$@"
    ln -f "$cached" mdriver
}

# The same on tests/faulty.c, whose faults are for the driver alone to find.
faulty() { driver tests/faulty.c -DFAULT="$1" -fno-sanitize=all -w; }

mdriver() { $RUN ./mdriver "$@"; }

# program NAME FILE_OR_FLAG... builds a C test on the fake memlib, once.
program() {
    name=$1
    shift
    cached=$WORK/program-$(echo "$*" | cksum | tr -dc 0-9)
    [ -f "$cached" ] || (cd "$ROOT" && $CC $TEST_CFLAGS "$@" $TEST_SUPPORT $LINK_FLAGS -o "$cached")
    ln -f "$cached" "$name"
}

# The two word sizes, where the host can run both.
needs_both_sizes() {
    [ "$(uname -m)" = x86_64 ] || skip 'needs x86-64'
    sh "$ROOT/tools/target.sh" 32 | grep -qv missing || skip 'needs gcc-multilib and qemu-user'
}

# fake TOOL BODY puts a script of that name first on the PATH.
fake() {
    mkdir -p "$WORK/test/fakes"
    printf '#!/bin/sh\n%s\n' "$2" >"$WORK/test/fakes/$1"
    chmod +x "$WORK/test/fakes/$1"
    PATH=$WORK/test/fakes:$PATH
}

# await COMMAND... tries it until it succeeds, for a minute at most.
await() {
    tries=0
    until "$@" 2>/dev/null; do
        [ $((tries += 1)) -lt 600 ] || fail "gave up waiting for: $*"
        sleep 0.1
    done
}

# Enters a copy of the project as it would be cloned.
in_copy() {
    mkdir 'the copy'
    for entry in "$ROOT"/* "$ROOT"/.c* "$ROOT/.gitattributes"; do
        case ${entry##*/} in build | mdriver | *.tar.gz) ;; *) cp -Rp "$entry" 'the copy' ;; esac
    done
    cd 'the copy' || exit
}

# The same, but built, and kept for the next test that asks.
in_built_copy() {
    if [ ! -d "$WORK/built" ]; then
        (in_copy && make -s -j2 && mv "$PWD" "$WORK/built")
    fi
    cp -Rp "$WORK/built" 'the copy'
    cd 'the copy' || exit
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
