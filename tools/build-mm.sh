#!/bin/sh
# Compiles anyone's allocator together with driver/glue.c.
#
#   build-mm.sh OUT.o FILE [FLAG...]
#
# CC names the compiler. Code that older compilers took is accepted.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
out=$1
file=$2
shift 2

case $file in
/*) ;;
\~/*) file=$HOME/${file#??} ;;
*) file=$PWD/$file ;;
esac
if [ ! -f "$file" ]; then
    echo "$file: no such file (MM names an allocator's C file)" >&2
    exit 2
fi

# A compiler cannot include a name with a quote or a backslash in it.
case $file in
*[\"\\]*)
    cp "$file" "$out.c"
    set -- -iquote "$(dirname "$file")" "$@"
    file=$out.c
    ;;
esac

knows() { echo | ${CC:-cc} -Werror "$1" -E -x c - >/dev/null 2>&1; }
for rule in implicit-function-declaration implicit-int int-conversion \
    incompatible-pointer-types return-type return-mismatch \
    incompatible-function-pointer-types declaration-missing-parameter-type; do
    if knows "-Wno-error=$rule"; then set -- "$@" "-Wno-error=$rule"; fi
done

# DRIVER makes the files of later editions use the mm_ names. With DWARF 5,
# addr2line may put a line into the wrong file.
set -- -std=gnu11 -gdwarf-4 -fgnu89-inline -DDRIVER -Dmain=mm_own_main -I"$root" \
    "$@" -DGLUE_SOURCE="\"${file##*/}\"" \
    -include "$file" -c "$root/driver/glue.c" -o "$out"

# Whether the glue can refer to NAME: the file gives it a fitting type, and
# defines it as well.
offers() {
    name=$1
    shift
    ${CC:-cc} "$@" -w -O0 -g0 2>/dev/null &&
        ! nm -u "$out" | grep -Eq "(^| )_?$name\$"
}
if offers mm_check -DGLUE_CHECKER "$@"; then set -- -DGLUE_CHECKER "$@"; fi
if offers team -DGLUE_TEAM "$@"; then set -- -DGLUE_TEAM "$@"; fi
rm -f "$out"
${CC:-cc} "$@"
