# shellcheck shell=sh disable=SC2086
# Real programs on libmm.so, and under mmrecord.

# preloads [VARIABLE...] builds the library and the recorder into this folder.
preloads() {
    [ -n "$GLIBC" ] || skip 'needs Linux with glibc'
    once "preload $*" build_preloads "$@"
    cp "$made"/* .
}
build_preloads() { in_built_copy && make -s preload "$@" && mkdir "$made" && cp build/*.so build/mmrecord "$made"; }

native() { $CC -std=c11 -D_GNU_SOURCE -I"$ROOT" -I"$ROOT/harness" -O1 -fno-builtin -pthread -w "$@"; }

serves_api() {
    preloads "$@"
    native "$ROOT/tests/libc_api.c" -o api
    exits 0 env LD_PRELOAD=./libmm.so ./api lazy
    has out '^replaced$'
    is_empty err
}
slow 'malloc and its kin, threads and fork' serves_api
slow 'the same with DEBUG=1' serves_api DEBUG=1
slow 'the same over slab.c' serves_api MM=allocators/slab.c
slow 'the same over an allocator that aligns to 8' serves_api MM=allocators/segregated.c

runs_alike() {
    needs "$1"
    preloads
    exits 0 sh "$ROOT/bench/workload.sh" "$1"
    mv out plain
    lacks plain ' 0$'
    exits 0 env LD_PRELOAD="$PWD/libmm.so" sh "$ROOT/bench/workload.sh" "$1"
    cmp plain out
    is_empty err
}
for workload in sort gcc git perl make; do
    slow "$workload gives the same output on libmm.so" runs_alike $workload
done

catches_in_program() {
    preloads DEBUG=1 "$@"
    native -DPRELOADED "$ROOT/tests/misuse.c" -o misuse
    exits 0 env LD_PRELOAD=./libmm.so ./misuse none
    while read -r bug report; do
        exits 134 env LD_PRELOAD=./libmm.so ./misuse "$bug"
        has err "^mm: $report"
    done <<'EOF'
overrun overrun of the block at offset [0-9]
overrun-realloc overrun of
overrun-exact overrun of
overrun-aligned overrun of
double-free double free of the block at offset [0-9]
merged-double-free double free of
inside foreign pointer into
outside foreign pointer .* outside
EOF
}
slow 'DEBUG=1 catches the bugs of a real program' catches_in_program
slow 'the same under another name for mm.c' catches_in_program MM=./mm.c

forks() {
    if [ "$1" = request ]; then preloads MM=tests/dawdler.c; else preloads; fi
    native -shared -fPIC -DLIBRARY "$ROOT/tests/forks.c" -o libhandlers.so
    native "$ROOT/tests/forks.c" -Wl,--no-as-needed ./libhandlers.so -o forks
    exits 0 env LD_PRELOAD=./libmm.so ./forks "$1"
}
slow "fork waits for another thread's request, and a library's handlers may allocate" forks request
slow 'fork gets past getline and fflush' forks streams

# A recording is classic and balanced, and replays without a warning.
is_recording() {
    is_classic "$1"
    [ "$(grep -c '^a' "$1")" = "$(grep -c '^f' "$1")" ]
    # A course's driver compares a resized block's bytes as signed.
    awk '$1 == "r" && $2 % 256 > 127' "$1" >signed
    is_empty signed
    driver mm.c
    exits 0 mdriver -a -f "$1"
    is_empty err
}

records_threads() {
    preloads
    native "$ROOT/tests/libc_api.c" -o api
    exits 0 ./mmrecord -o api.rep -- ./api
    has out '^glibc$'
    has api.rep '^a [0-9]+ 597$' '^r [0-9]+ 5597$' '^a [0-9]+ 65536$'
    lacks api.rep ' 777777$'
    holds "$(wc -l <api.rep) > 70000"
    is_recording api.rep
}
slow 'records threads and every call, but no child' records_threads

records_shell() {
    preloads
    native "$ROOT/tests/libc_api.c" -o api
    exits 7 ./mmrecord -o sh.rep -- sh -c './api; echo complaint >&2; exit 7'
    has out '^glibc$'
    has err '^complaint$'
    lacks sh.rep ' 5597$'
    is_recording sh.rep
    exits 0 ./mmrecord -o exec.rep -- sh -c 'exec ./api'
    has exec.rep ' 5597$'
    is_recording exec.rep
}
slow 'passes on output and status, and follows exec' records_shell

records_in_straits() {
    preloads
    native "$ROOT/tests/libc_api.c" -o api
    exits 0 ./mmrecord -o bare.rep -- env -i ./api
    has bare.rep ' 5597$'
    (ulimit -f 100000 && exits 0 ./mmrecord -o limited.rep -- ./api)
    has limited.rep ' 5597$'
    echo precious >log
    ./mmrecord -o /dev/stdout -- ./api >>log
    has log '^precious$' ' 5597$'
}
slow 'records through env -i, under ulimit -f, and onto a log' records_in_straits

records_killed() {
    preloads
    # shellcheck disable=SC2016 # The recorded shell expands these.
    exits 137 ./mmrecord -o killed.rep -- sh -c 'kill -KILL $$'
    is_recording killed.rep
    # shellcheck disable=SC2016
    exits 143 ./mmrecord -o stopped.rep -- sh -c 'sleep 1; kill $PPID; exec sleep 60'
    is_recording stopped.rep
}
slow 'a killed program leaves a valid trace' records_killed

recorder_refuses() {
    preloads
    echo 'int main(void) { return 0; }' >static.c
    native -static static.c -o static || skip 'needs a static C library'
    exits 2 ./mmrecord -o t.rep -- ./static
    has err 'statically linked'
    exits 127 ./mmrecord -o t.rep -- ./absent
    exits 2 ./mmrecord -o nowhere/t.rep -- touch ran
    exits 2 ./mmrecord ls
    [ ! -e t.rep ]
    [ ! -e ran ]
}
slow 'a static program, a missing one and a bad path get clear errors' recorder_refuses

for file in "$ROOT"/traces/programs/*.rep; do
    slow "the shipped ${file##*/} is valid" is_recording "$file"
done
