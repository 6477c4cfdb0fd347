# shellcheck shell=sh disable=SC2086,SC2016
# No command loses a user's file.

# keeps FILE COMMAND... in a handout that has a driver and other files.
keeps() {
    in_handout lifo '/^    pull_block(bp);/d'
    cp mm.c other.c
    cp "$ROOT/traces/short1-bal.rep" .
    echo 'my notes' >notes
    : >mm.h
    ln -s other.c link
    cp "$(command -v sh)" program
    file=$1
    shift
    if [ "$1" = ./driver ]; then build_driver driver "$ROOT/tests/faulty.c" -DFAULT=CRASH -w; fi
    before=$(cksum <"$file")
    exits 2 "$@"
    has err "will not overwrite $file"
    is_empty out
    [ "$(cksum <"$file")" = "$before" ]
}
check 'a table over the first of a class' keeps other.c mmlab compare --csv other.c mm.c
check 'a patch over a source, by a link' keeps link mmlab why --diff link
check 'a driver over an empty header' keeps mm.h mmlab build -o mm.h
check 'a driver over another program' keeps program mmlab build -o program
check 'an object over notes' keeps notes mmlab build --object -o notes
check 'a map over a trace' keeps traces/small.rep mmlab map -o traces/small.rep
check "a driver's map over a source" keeps mm.c ./driver -f traces/small.rep --map mm.c
check 'a small trace over one that config.h lists' keeps traces/mixed.rep ./driver -f traces/small.rep --shrink traces/mixed.rep
check "a small trace over one with a course's name" keeps short1-bal.rep ./driver -f traces/small.rep --shrink short1-bal.rep

replaces_own_kind() {
    in_handout lifo
    : >table
    for _ in 1 2; do
        exits 0 mmlab compare --no-ladder --csv table
        exits 0 mmlab map -o page
        exits 0 mmlab build -o driver
        exits 0 mmlab build --object -o object
    done
    mkfifo pipe
    exits 2 mmlab build -o pipe
    [ -p pipe ]
}
check 'an output replaces its own kind, and never a pipe' replaces_own_kind

patches_right_file() {
    needs git patch
    in_handout lifo '/pull_block(AFTER(bp));/d'
    mkdir v2
    cp mm.c ../broken.c
    cp mm.c v2
    exits 1 mmlab why "$PWD/v2/mm.c" --course . --diff ../fix.diff
    for apply in 'git apply ../fix.diff' 'patch -p0 <../fix.diff' "$(grep '^  patch ' out)"; do
        cp ../broken.c v2/mm.c
        sh -c "$apply"
        cmp mm.c ../broken.c
        has v2/mm.c 'pull_block.AFTER'
    done
}
check 'a patch changes the file that it is for, however it is applied' patches_right_file

installs_in_place() {
    in_built_copy
    cd ..
    mkdir share
    mv 'the copy' share/malloc-lab
    echo mine >share/malloc-lab/lab/notes
    exits 0 make -C share/malloc-lab install PREFIX="$PWD"
    has share/malloc-lab/lab/notes mine
    exits 0 make -C share/malloc-lab install PREFIX="$PWD/other"
    echo 'not C' >other/share/malloc-lab/harness/base/mine.c
    exits 0 make -C share/malloc-lab install PREFIX="$PWD/other"
    has other/share/malloc-lab/harness/base/mine.c 'not C'
    in_handout lifo
    exits 0 ../bin/mmlab
    exits 0 ../other/bin/mmlab
}
slow 'make install deletes only what it made' installs_in_place
