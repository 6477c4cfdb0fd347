#!/bin/sh
# `make compare`: builds and grades the ladder and the files in MM, on one
# course's terms, and one after another so that none disturbs another's timing.
# shellcheck disable=SC2086 # RUN and the flags are lists of words.
set -eu
root=$PWD
. "$root/tools/lib.sh"
. "$root/tools/course.sh"
make_work

if [ -n "$CSV" ] && { [ -d "$CSV" ] || { [ -e "$CSV" ] && [ ! -w "$CSV" ]; } ||
    { [ ! -e "$CSV" ] && [ ! -w "$(dirname -- "$CSV")" ]; }; }; then
    die "compare: cannot write $CSV"
fi
read_course mm.c
traces=${TRACES:-}
[ -n "$origin" ] || traces=${TRACES:-traces/}
limits="${HEAP:+--heap $HEAP} --timeout ${TIMEOUT:-10}"

run_traces() { $RUN "$work/mdriver" --json $limits ${traces:+-t "$traces"} $DRIVER_FLAGS "$@" </dev/null; }
tabulate() { LC_ALL=C awk "$@" -f tools/compare.awk "$work/records"; }

# shellcheck disable=SC3013 # Every shell in use has -ef.
csv_is_stream() { [ "$CSV" -ef /dev/stdout ] || [ "$CSV" -ef /dev/stderr ] || { [ -e "$CSV" ] && [ ! -f "$CSV" ]; }; }

# A file is brought up to date after each row, in case the run is killed.
save_csv() {
    tabulate -v csv=1 >"$work/csv"
    if csv_is_stream; then cat "$work/csv" >>"$CSV"; else cat "$work/csv" >"$CSV"; fi
}

report() {
    trap '' HUP INT TERM
    [ -s "$work/records" ] || return 0
    if [ -n "$CSV" ] && ! csv_is_stream; then save_csv; fi
    printf '\nUtilization in percent on %s, in a %s-bit build%s:\n' \
        "${traces:-the default traces}" "$WORD_BITS" "$1"
    tabulate
    if [ -n "$CSV" ] && csv_is_stream; then save_csv; fi
}

# Prints the record of a file that has been built, for compare.awk.
examine() {
    run_traces 2>/dev/null || :
    run_traces --lenient --fail-fast 2>/dev/null | sed -n 's/^\]/lenient /p'
    status=0
    sh tools/rules.sh "$@" $ARCH >/dev/null 2>&1 || status=$?
    echo "rules $status"
    status=0
    (cd "$work" && $RUN ./mdriver -a --stress $limits) >/dev/null 2>&1 </dev/null || status=$?
    echo "stress $status"
    rm -f "$work"/stress-*.rep
}

# grade LABEL FILE [FLAG...] adds a record, whole or not at all.
grade() {
    label=$(printf %s "$1" | LC_ALL=C tr '\000-\037\177' '[?*]')
    shift
    printf 'Grading %s\n' "$label" >&2
    printf 'allocator %s\n' "$label" >"$work/record"
    if sh tools/build-driver.sh "$work/mdriver" "$@" -w >"$work/log" 2>&1 </dev/null; then
        examine "$@"
    else
        LC_ALL=C sed -n 's/.*error: //p; s/.*\(undefined reference\)/\1/p; s/.*\(no such file\).*/\1/p' "$work/log" |
            { read -r cause || :; printf 'problem does not build: %s\n' "$cause"; }
    fi >>"$work/record"
    cat "$work/record" >>"$work/records"
    if [ -n "$CSV" ] && ! csv_is_stream; then save_csv; fi
}

# Grades a file, or each that a pattern matches.
grade_matches() {
    if [ -e "$1" ]; then
        grade "$1" "$1"
        return
    fi
    blanks=$IFS
    IFS=
    set -- $1
    IFS=$blanks
    for file; do grade "$file" "$file"; done
}

# Only our own file can be trusted to tell of the terms, and to blame the traces.
sh tools/build-driver.sh "$work/mdriver" mm.c
status=0
run_traces >"$work/trial" 2>"$work/log" || status=$?
sed 's/as in --heap /as in HEAP=/' "$work/log" >&2
[ $status != 2 ] || exit 2
partial=
if grep -q '"left_out"' "$work/trial"; then partial=', partial for want of some traces'; fi

trap 'report "$partial, as far as it got"; exit 130' HUP INT TERM
if [ "$LADDER" != 0 ]; then
    while IFS='|' read -r label file flags; do
        case $label in '#'*) ;; *) grade "$label" "$file" $flags ;; esac
    done <allocators/ladder
fi

# A name in MM ends at `.c` and a space, so other spaces may be part of it.
if [ "$MM" != mm.c ] || [ "$LADDER" = 0 ]; then
    printf '%s\n' "$MM" | LC_ALL=C awk '{ gsub(/\.c[ \t]+/, ".c\n"); print }' >"$work/names"
    while read -r name; do
        if [ -n "$name" ]; then grade_matches "$name"; fi
    done <"$work/names"
fi
report "$partial"
