# shellcheck shell=sh disable=SC2034,SC2086 # It sets variables; CC is a list.
# Reads a course's folder, and runs nothing in it. See docs/courses.md.

# The edition whose constants a config.h has, or nothing.
edition_of() {
    ${CC:-cc} -w -fsyntax-only -I"${root:?}" -include "$1" -DCOURSE_FOLDER=0 \
        "$root/driver/course.c" 2>/dev/null || return 0
    case $(${CC:-cc} -w -E -dM -x c "$1" | cut -d ' ' -f 2 | tr '\n' ' ' | sed 's/^/ /') in
    *' MIN_THROUGHPUT '*) echo WASHU ;;
    *' DEFAULT_GIANT_TRACEFILES '*) echo 2016 ;;
    *' MIN_SPEED_RATIO '*) echo PENN_STATE ;;
    *' MIN_SPEED '*) echo 2010 ;;
    *) echo CLASSIC ;;
    esac
}

# What config.h leaves to the Makefile and to mdriver.c.
read_beyond_config() {
    driver=$folder/mdriver.c
    if [ $edition != CLASSIC ]; then
        bits=64
    elif [ -f "$folder/Makefile" ]; then
        if mentions '^[^#]*-m32' "$folder/Makefile"; then bits=32; else bits=64; fi
    fi
    if mentions 'harm_throughput|tput_harm' "$driver"; then
        mean=HARMONIC
    elif mentions 'geom_throughput|tput_geom' "$driver" || [ $edition = WASHU ]; then
        mean=GEOMETRIC
    fi
    if [ ! -f "$driver" ]; then
        [ $edition != 2016 ] || caveat='which mean of the speeds counts, for want of mdriver.c'
        return
    fi
    # The sum of the two parts, times the points.
    points=$(LC_ALL=C sed -n 's/.*perfindex *= *(p1 *+ *p2[_a-z]*) *\* *\([0-9][0-9]*\).*/\1/p' "$driver" | sed 1q)
    if [ $edition != PENN_STATE ] && { [ -z "$points" ] || ! mentions '^[^/]*UTIL_WEIGHT' "$driver"; }; then
        caveat="the formula of its own in mdriver.c; the index below is by the edition's usual one"
    fi
}

# read_course FILE finds the terms for an allocator, from COURSE or the file's
# folder. It sets folder and origin, which are empty for the project's own
# terms; and edition, bits (0 if not known), mean, points and caveat.
read_course() {
    folder='' origin='' edition=CLASSIC bits=0 mean=TOTAL points='' caveat=''
    shown=${COURSE:-$(dirname -- "$1")}
    config=$(absolute "$shown")/config.h

    if [ ! -f "$config" ]; then
        [ -z "${COURSE:-}" ] || die "$COURSE has no config.h (COURSE names a course's folder)"
    elif ! cmp -s "$config" "$root/config.h"; then
        edition=$(edition_of "$config")
        if [ -n "$edition" ]; then
            folder=$(cd "${config%/*}" && pwd)
            origin="from ${shown%/}/config.h"
            read_beyond_config
            return
        fi
        edition=CLASSIC
        origin='by our own config.h'
        caveat="the terms in ${shown%/}/config.h, which is like no edition's that we know"
    fi
    family=$(family_of "$(absolute "$1")")
    if [ -z "${COURSE:-}" ] && [ "$family" != classic ]; then
        edition=$family
        bits=64
        origin="by the interface of ${1##*/}"
        caveat="the course's traces and formula, for want of its config.h (COURSE names its folder); the classic formula stands in"
    fi
}

# Prints the header that driver/course.c is compiled behind.
print_course_facts() {
    echo "#define COURSE_EDITION EDITION_$edition"
    [ -n "$origin" ] || return 0
    printf '#define COURSE_%s %s\n' ORIGIN "$(c_string "$origin")" CAVEAT "$(c_string "$caveat")" \
        BITS $bits MEAN MEAN_$mean POINTS "${points:-100}"
    if [ -n "$folder" ]; then
        printf '#define COURSE_FOLDER %s\n' "$(c_string "$folder")"
    elif [ $edition != CLASSIC ]; then
        echo '#define COURSE_HEAP_LIMIT (100 << 20)'
    fi
    # Later editions map their heap here. A classic one from malloc lies high too.
    if [ -n "$folder" ] || [ $edition != CLASSIC ]; then
        echo '#define COURSE_HEAP_ADDRESS 0x800000000'
    fi
}

# Prints the alignment that the terms demand, if it is 16.
course_wants_16() {
    if [ -z "$folder" ]; then
        [ $edition != 2016 ] || echo 16
    elif echo '_Static_assert(ALIGNMENT == 16, "");' |
        ${CC:-cc} ${ARCH:-} -include stddef.h -include "$config" -fsyntax-only -x c - 2>/dev/null; then
        echo 16
    fi
}
