# shellcheck shell=sh
# The tests in tests/unit/, and the checks that the other suites rely on.

units=$("$ROOT/build/unit")
while IFS= read -r unit; do
    check "$unit" env SAMPLE_MAKEFILE="$ROOT/tests/makefiles/targets.mk" "$ROOT/build/unit" "$unit"
done <<END
$units
END

checks_can_fail() {
    echo text >file
    for wrong in 'lacks absent x' 'lacks file other text' 'has absent x' 'has file' 'has file ""' 'is_empty absent' \
        'is_empty file' 'holds "1 > 2"' 'holds " > 2"' 'exits 0 false'; do
        if (eval "$wrong"); then fail "this passed: $wrong"; fi
    done
}
check 'each check can fail' checks_can_fail

# A folder may include from those before it, and no two modules include each other.
keeps_layers() {
    later='base trace editions driver debug map source toolchain course runner build heap why check advise cli'
    for folder in $later; do
        later=$(echo "$later " | cut -d ' ' -f 2-)
        find "$ROOT/harness" "$ROOT/lab" -path "*/$folder/*.[ch]" -path "$ROOT/*/$folder/*" -exec cat {} + >sources
        has sources '^#include'
        for other in $later; do lacks sources "^#include \"$other/"; done
    done
    (cd "$ROOT" && grep -r '^#include "[a-z_]*\.h"' harness lab preload) |
        sed 's|^\(.*/\)\([a-z_]*\)\.[ch]:#include "\(.*\)\.h"|\1\2 \1\3|' | tsort >order 2>cycles
    has order lab/heap/invariants
    is_empty cycles
}
check 'no folder uses a later one, and no modules use each other' keeps_layers
