# shellcheck shell=sh disable=SC2086
# The flags, the output's shape and the exit status.

SHORT=$ROOT/traces/short1-bal.rep

prints_table() {
    driver mm.c
    ln -s "$ROOT/traces" traces
    exits 0 mdriver -v -t traces
    sed -E 's/^( ?[0-9]+       yes|Total       ) +[0-9]+% +[0-9]+  0\.[0-9]{6,} +[0-9]+$/ROW/
        s/^(Perf index = 59 \(util\) \+) [0-9]+ (\(thru\) =) [0-9]+/\1 T \2 P/' out | uniq -c |
        sed 's/^ *//' >shape
    diff - shape <<'EOF'
1 Team Name:team
1 Member 1 :Your Name:your-id
1 Using default tracefiles in traces/
1 Measuring performance with gettimeofday().
1 
1 Results for mm malloc:
1 trace  valid  util     ops      secs  Kops
12 ROW
1 
1 Perf index = 59 (util) + T (thru) = P/100
EOF
    is_empty err
}
check 'the table has the shape that graders parse' prints_table

obeys_flags() {
    driver mm.c
    exits 0 mdriver -a -f "$SHORT" -t nowhere
    [ "$(wc -l <out)" -eq 1 ]
    has out '^Perf index = '
    exits 0 mdriver -agV -f "$SHORT"
    has out 'short1-bal.rep$' ' 12 +0\.0*[1-9]'
    lacks out inf
    tail -n 2 out | tr '\n' ' ' >last
    has last '^correct:1 perfidx:[0-9]+ $'
    exits 0 mdriver -al "$SHORT" "$SHORT"
    has out '^Results for libc malloc:$' '^ 1       yes     -      12 '
    exits 0 mdriver -h
    has out '^Usage'
}
check '-a, -f, -g, -h, -l and -V' obeys_flags

refuses() {
    driver mm.c
    message=$1
    shift
    exits 2 mdriver -a "$@"
    has err "$message"
    is_empty out
}
check 'an unknown flag' refuses Usage -z
for size in 0 -1 1T 12MM M 99999999999999999999; do
    check "--heap $size" refuses 'takes a size' --heap "$size"
done
check '--heap beyond the host' refuses 'heap' --heap 9000000G
check '--timeout 0' refuses 'seconds above 0' --timeout 0
check '--stress=x' refuses 'whole number' --stress=x
check '--align 4' refuses '8 or 16' --align 4
check '--map without -f' refuses 'need one trace' --map out.html
check '--json with --explain' refuses 'does not go' --json --explain
check 'a missing folder' refuses 'no traces in nowhere' -t nowhere

reports_failure() {
    faulty GIVES_NULL
    printf 'a 0 333\n' >bad.rep
    exits 1 mdriver -av bad.rep "$SHORT"
    has out '^ 0        no     -       -         -     -$' '^ 1       yes' \
        '^Total            -       -         -     -$' '^Terminated with 1 error$'
    lacks out 'Perf index'
    exits 0 mdriver -ag bad.rep "$SHORT"
    has out '^correct:1$' '^perfidx:0$' '^Terminated with 1 errors$'
    exits 1 mdriver -av --fail-fast bad.rep "$SHORT"
    lacks out yes
}
check 'a failure: its row, the closing line and the status' reports_failure

fails_fast_on_traces_only() {
    faulty NULL_REALLOC
    exits 1 mdriver -av --stress --fail-fast "$SHORT" "$SHORT"
    has out 'realloc-null .* FAILED' '^ 1       yes'
}
check '--fail-fast goes on past a failed stress case' fails_fast_on_traces_only

prints_json() {
    needs perl
    faulty PRINTS
    name=$(printf 'a"\\<\n\377.rep')
    printf 'a 0 333\n' >"$name"
    printf 'a 0 20971520\n' >full.rep
    exits 1 mdriver --json -vl "$name" full.rep
    has err chatter
    perl -MJSON::PP -0777 -ne '
        $all = decode_json($_);
        ($good, $bad) = @{$all->{traces}};
        print join(" ", sort(keys %$all), "/", sort(keys %$good)), "\n";
        print "name\n" if $good->{name} eq "a\"\\<\n\x{fffd}.rep";
        print "exact\n" if abs($good->{utilization} - 333 / 344) < 1e-15;
        print "nulls\n" unless defined $good->{error} || defined $all->{utilization};
        print $bad->{error}' out >found
    has found '^name$' '^exact$' '^nulls$' '^line 1: .*out of memory' \
        '^kops perf_index traces utilization / error heap_size name ops peak_payload seconds utilization valid$'
}
check '--json is JSON and nothing else' prints_json

sets_heap() {
    driver mm.c
    printf 'a 0 1\na 1 30000000\n' >big.rep
    exits 2 mdriver -a -f big.rep
    has err '^big.rep:2: .*30000001 .*20971520.*--heap 100M'
    exits 0 mdriver -a -f big.rep --heap 29MiB
}
check '--heap raises the limit, and a larger trace is refused' sets_heap

checks_alignment() {
    driver mm.c
    exits 1 mdriver -a --align 16 -f "$SHORT"
    has out 'not aligned to 16'
    driver mm.c -DALIGNMENT=16
    exits 0 mdriver -a --align 16 --check --stress -f "$ROOT/traces/random-bal.rep"
}
check '--align 16' checks_alignment

withholds_partial_score() {
    driver mm.c
    mkdir few
    cp "$ROOT/traces/cccp-bal.rep" few
    exits 2 mdriver -ag -t few
    has out partial
    lacks out perfidx
}
check '-g gives no score if graded traces are missing' withholds_partial_score

names_its_file() {
    driver mm.c
    mkdir theirs
    cd theirs
    : >mm.c
    exits 0 $RUN ../mdriver -a -f "$SHORT"
    has err 'not the mm.c in this folder'
}
check 'a driver beside another mm.c says that it does not run that' names_its_file

reports_lost_output() {
    [ -w /dev/full ] || skip 'needs /dev/full'
    driver mm.c
    status=0
    mdriver --json -f "$SHORT" >/dev/full || status=$?
    [ $status = 2 ]
}
check 'a failed write of the results is an error' reports_lost_output
