#!/bin/sh
# `make compare`: builds and grades the ladder and the files in MM, one after
# another so that none disturbs another's timing.
# shellcheck disable=SC2086 # RUN and a variant's flags are lists of words.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM

if [ -n "$CSV" ] && { [ -d "$CSV" ] || [ ! -w "$(dirname -- "$CSV")" ]; }; then
    printf 'compare: cannot write %s\n' "$CSV" >&2
    exit 2
fi

# grade LABEL FILE [FLAG...] adds a record for compare.awk.
grade() {
    label=$(printf %s "$1" | tr '\000-\037\177' '?')
    shift
    printf 'Grading %s\n' "$label" >&2
    printf 'allocator %s\n' "$label" >>"$work/records"
    if ! sh tools/build-driver.sh "$work/mdriver" "$@" -w >"$work/log" 2>&1 </dev/null; then
        sed -n 's/.*error: //p; s/.*\(undefined reference\)/\1/p; s/.*\(no such file\).*/\1/p' "$work/log" |
            { read -r cause || :; printf 'problem does not build: %s\n' "$cause"; } >>"$work/records"
        return
    fi
    $RUN "$work/mdriver" --json --fail-fast --heap "${HEAP:-20M}" --timeout "${TIMEOUT:-10}" \
        -t "$TRACES" >>"$work/records" 2>"$work/log" </dev/null || status=$?
    # Only the first, which is ours, can be trusted to blame the traces.
    if [ "${status:-0}" = 2 ] && [ -z "${graded:-}" ]; then
        sed 's/as in --heap /as in HEAP=/' "$work/log" >&2
        exit 2
    fi
    graded=yes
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

while IFS='|' read -r label file flags; do
    case $label in '#'*) ;; *) grade "$label" "$file" $flags ;; esac
done <allocators/ladder

# A name in MM ends at `.c` and a space, so other spaces may be part of it.
if [ "$MM" != mm.c ]; then
    printf '%s\n' "$MM" | awk '{ gsub(/\.c[ \t]+/, ".c\n"); print }' >"$work/names"
    while read -r name; do
        if [ -n "$name" ]; then grade_matches "$name"; fi
    done <"$work/names"
fi

printf '\nUtilization in percent on %s, in a %s-bit build:\n' "$TRACES" "$WORD_BITS"
LC_ALL=C awk -f tools/compare.awk "$work/records"
if [ -n "$CSV" ]; then
    LC_ALL=C awk -v csv=1 -f tools/compare.awk "$work/records" >"$work/csv"
    cat "$work/csv" >"$CSV"
fi
