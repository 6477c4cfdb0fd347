# shellcheck shell=sh
# What the scripts share. Each sets `root` to the project's folder first.

# Makes the folder $work, which goes however the script ends. The temporary
# files of the script's children lie in it too.
make_work() {
    work=
    trap 'trap "" HUP INT TERM; [ -z "$work" ] || rm -rf "$work"' EXIT
    trap 'exit 130' HUP INT PIPE TERM
    work=$(mktemp -d)
    TMPDIR=$work
    export TMPDIR
}

die() {
    printf '%s\n' "$*" >&2
    exit 2
}

# Prints a path that holds in any folder. A shell leaves the ~ of MM=~/x alone.
absolute() {
    case $1 in
    /*) printf '%s\n' "$1" ;;
    \~/*) printf '%s\n' "$HOME/${1#??}" ;;
    *) printf '%s\n' "$PWD/$1" ;;
    esac
}

# Prints one word for a shell.
quoted() {
    case $1 in
    '' | *[!A-Za-z0-9_./+=,:-]*) printf "'%s'" "$(printf %s "$1" | LC_ALL=C sed "s/'/'\\\\''/g")" ;;
    *) printf %s "$1" ;;
    esac
}

# Prints a C string.
c_string() {
    printf '"%s"' "$(printf %s "$1" | od -An -v -to1 | tr -d '\n' | sed 's/ *$//; s/  */\\/g')"
}

# mentions PATTERN FILE... whatever their encoding. A missing file does not.
mentions() {
    pattern=$1
    shift
    cat "$@" 2>/dev/null | LC_ALL=C grep -Eaq -- "$pattern"
}

# Whether a file is one of the project's allocators.
is_ours() {
    case $(cd "$(dirname "$1")" 2>/dev/null && pwd -P)/${1##*/} in
    "$(cd "${root:?}" && pwd -P)"/mm.c | "$(cd "$root" && pwd -P)"/allocators/*) ;;
    *) return 1 ;;
    esac
}

# Whether -DALIGNMENT=16 sets a file's alignment.
takes_alignment() { mentions '^#ifndef ALIGNMENT' "$1"; }

# Prints the family of editions that a file is written for: classic, 2010, 2016.
family_of() {
    if mentions '^[a-z ]*[bB]ool[[:space:]]+mm_init' "$1"; then
        echo 2016
    elif mentions '^[[:space:]]*#[[:space:]]*if.*DRIVER' "$1" "$(dirname "$1")/mm.h" &&
        ! mentions '^team_t' "$1"; then
        echo 2010
    else
        echo classic
    fi
}

# link_driver OUT COURSE.o OBJECT... puts an allocator's objects between the fences.
# shellcheck disable=SC2086 # The Makefile's variables are lists of words.
link_driver() (
    program=$1 course=$2
    shift 2
    cd "$root" && $CC $MAIN $HARNESS "$course" "$BUILD/below.o" "$@" "$BUILD/above.o" $LINK_FLAGS -o "$program"
)

# Prints the arguments by which make builds a file as it does now.
make_arguments() {
    printf 'MM=%s' "$(quoted "$1")"
    [ -z "${COURSE:-}" ] || printf ' COURSE=%s' "$(quoted "$COURSE")"
    [ -z "${SETTINGS:-}" ] || printf ' %s' "$SETTINGS"
}
