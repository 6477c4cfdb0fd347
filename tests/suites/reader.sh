# shellcheck shell=sh disable=SC2086
# The trace formats.

# reads FILE REQUESTS PEAK WARNINGS
reads() {
    case $1 in "$SHARED"*) needs_course ;; esac
    driver mm.c
    exits 0 mdriver --json --heap 100M -f "$1"
    holds "$(each ops) == $2 && $(each peak_payload) == $3"
    holds "$(grep -c ':[0-9]*: warning: ' err) == $4 && $(wc -l <err) == $4"
}

for file in "$ROOT"/tests/quirks/*; do
    case ${file##*/} in warns-*) warnings=1 ;; *) warnings=0 ;; esac
    check "${file##*/}" reads "$file" 5 300 $warnings
done

while read -r file requests peak warnings; do
    check "a course's $file" reads "$SHARED/dialects/$file" "$requests" "$peak" "$warnings"
done <<'EOF'
alaska.rep 100001 31664 2
corners.rep 15 52429270 0
crlf-tty.rep 119 10230 0
lrucd.rep 201 5144 1
nlydf.rep 201 21824 1
malloc-free.rep 17 1152 0
mit-short_trace_v0 12 8144 0
ngram-fox1.rep 36 656 0
two-field-short1.rep 12 8144 0
EOF

refuses_giant() {
    needs_course
    driver mm.c
    exits 2 mdriver -a -f "$SHARED/dialects/syn-giantarray-short.rep"
    has err 'too large: 271381219224440744 bytes'
}
check "a course's syn-giantarray-short.rep" refuses_giant

rejects() {
    driver mm.c
    printf '%b' "$1" >bad.rep
    exits 2 mdriver -a -f bad.rep
    has err "^bad.rep:$2"
    is_empty out
}

while IFS='|' read -r text message; do
    check "rejects: $message" rejects "$text" "$message"
done <<'EOF'
a 0 1\nf 0\nf 0\n|3: id 0 is freed, but it is not live
a 0 1\nr 0 0\n\nf 0\n|4: id 0 is freed
a 5 1\r\na 5 1\r\n|2: id 5 is allocated, but it is already live
a 0 1\nx 0\n|2: the request 'x' is unknown
a 0 1\n12\n|2: the request '12' is unknown
a 0 -5\n|1: the size '-5' is negative
a 0 1e3\n|1: the size '1e3' is not a number
a 0 18446744073709551616\n|1: the size .* is too large
a -1 8\n|1: the id '-1' is negative
a 0\n|1: the request has no size
a 0 8\nr 0\n|2: the request has no size
f\n|1: the request has no id
a 0 8 9\n|1: the field '9' is one too many
1\n2\n3\n4\n5\n|5: a header has at most four
1\n2\n3\n4\n|4: the trace has no requests
|1: the trace has no requests
\0177ELF\02\01\01\0\0|1: this is a binary file
a 0 4294967304\n|1: the trace is too large: 4294967304
a 0 18446744073709551615\na 1 9\n|1: the trace is too large: at least
EOF

rejects_non_files() {
    driver mm.c
    exits 2 mdriver -a -f .
    has err 'it is a folder'
    exits 2 mdriver -a -f absent.rep
    has err '^absent.rep: cannot be read'
    dd if=/dev/null of=vast.rep bs=1048576 seek=600
    exits 2 mdriver -a -f vast.rep
    has err 'limit of 512 MiB'
}
check 'rejects a folder, a missing file and a vast one' rejects_non_files

scales() {
    driver mm.c
    awk 'BEGIN {
        for (i = 0; i < 5000000; i++) print "a", i, 16
        for (i = 0; i < 5000000; i++) print "f", i }' >long.rep
    exits 0 mdriver --json --heap 200M --timeout 100 -f long.rep
    holds "$(each ops) == 10000000"
    awk 'BEGIN { for (i = 0; i <= 20000000; i++) print "f -1" }' >long.rep
    exits 2 mdriver -a -f long.rep
    has err '^long.rep:20000001: .*limit of 20000000 requests'
}
if [ -z "$RUN$SANITIZE" ]; then
    slow 'takes ten million requests, and states its limit' scales
fi
