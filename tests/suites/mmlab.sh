# shellcheck shell=sh disable=SC2086
# The command, as a student meets it: in a handout's folder.

grades_in_place() {
    in_handout lifo
    find . -type f -exec cksum {} + | sort >../before
    exits 0 mmlab
    sed 1q out >first
    has first '^mm.c: classic edition, from config.h; .* -O1; 64-bit$'
    has out '^Perf index = [0-9]+ \(util\) \+ 40 ' '^  mmlab advise$'
    lacks out "$(printf '\033')"
    exits 0 mmlab grade . --json
    holds "$(total utilization) > 0.3"
    lacks out '^(mm.c|Next)'
    for verb in why show check map stress rules; do exits 0 mmlab $verb; done
    rm out err first
    find . -type f -exec cksum {} + | sort | diff ../before -
}
check 'the verbs run in the folder, and leave nothing there' grades_in_place

# Runs the last line of the report, which must end with a status.
follows_suggestion() { exits "$1" sh -c "$(tail -n 1 out)"; }

suggests_what_works() {
    in_handout lifo '/^    pull_block(bp);/d'
    cd ..
    mv handout "it's \$my läb"
    exits 1 mmlab "it's \$my läb" --heap 2M
    has out '^ERROR ' '^  mmlab why .* --heap 2M$'
    lacks out 'make |Perf index'
    follows_suggestion 1
    has out "^(Cause|Suspect): it's .my läb/mm.c:[0-9]+ in take: "
    grep -- --trace out >replay
    exits 1 sh replay
    exits 1 mmlab advise "it's \$my läb"
    has out '^  mmlab why '
}
check 'each suggested command works as printed, in a folder with an odd name' suggests_what_works

# misused PATTERN ARGUMENT...
misused() {
    message=$1
    shift
    exits 2 mmlab "$@"
    has err "$message"
    is_empty out
}
check 'no file is no reason to grade ours' misused 'mm.c: no such file'
check 'a mistyped verb' misused 'Did you mean .grade.' garde
check 'a mistyped option' misused 'Did you mean .--lenient.' --lenent
check "another verb's option" misused 'does not go with .rules.' rules --json
check 'an option without its value' misused 'needs a value' why --trace
check 'two files' misused 'takes one file' a.c b.c
check 'a word size of 16' misused '32 or 64' --bits 16
check 'a patch without edits' misused 'does not go with --no-edits' why --diff x --no-edits

helps() {
    exits 0 mmlab --help
    mv out verbs
    for verb in grade why show advise diff check map stress rules compare build; do
        has verbs "^  $verb "
        exits 0 mmlab $verb --help
        has out "^Usage: mmlab $verb " '^  --cflags'
        sed -n 's/^  \(-[-a-z]*\) .*/\1/p' out >>options
    done
    sed 's/\\-/-/g' "$ROOT/docs/mmlab.1" >manual
    sort -u options | while read -r option; do has manual "$option"; done
    exits 0 mmlab --version
    has out '^mmlab [0-9]'
}
check 'help for each verb, and each option is in the manual' helps

refuses_syntax() {
    in_handout lifo 's/root = NULL;/root = NULL/'
    exits 1 mmlab
    has err '^mm.c:[0-9]+:[0-9]+: error' 'does not compile'
    exits 1 mmlab why
}
check 'a file that does not compile is status 1' refuses_syntax

sees_headers() {
    in_handout lifo 's/^#include "mm.h"/&\n#include "mine.h"/; s/^    root = NULL;/& if (BROKEN) return -1;/'
    echo '#include "deeper.h"' >mine.h
    echo '#define BROKEN 0' >deeper.h
    exits 0 mmlab
    echo '#define BROKEN 1' >changed.h
    touch -r deeper.h changed.h
    mv changed.h deeper.h
    exits 1 mmlab
}
check 'an edit to a header is not missed' sees_headers

maps_worst_trace() {
    in_handout lifo
    exits 0 mmlab map
    has out '^small.rep has .* the least'
    has "$(sed -n 's/^Its map .*: //p' out)" '</html>'
    exits 0 mmlab map --trace traces/mixed.rep -o page.html
    has page.html mixed.rep
    exits 2 mmlab map -o mm.c
    has mm.c mm_malloc
}
check 'map takes the worst trace, and says where its page is' maps_worst_trace

stress_leads_on() {
    in_handout lifo 's/if (ptr == NULL || size/if (size/'
    exits 1 mmlab stress
    has out 'realloc-null .* FAILED' '^  mmlab why --trace '
    follows_suggestion 1
    has out '^(Cause|Suspect): mm.c:[0-9]+ in mm_realloc: '
}
check 'a failed stress case leads to why' stress_leads_on

ends_cleanly() {
    needs pgrep
    in_handout lifo 's/^    take(bp, asize);/& for (volatile int i = 0; !i;) continue;/'
    # A background job ignores SIGINT, so this is how a terminal's arrives.
    mmlab --timeout 987 >out 2>&1 &
    await pgrep -f 'mdriver .*--timeout 987'
    kill -INT $!
    exits 130 wait $!
    await sh -c '! pgrep -f "[m]driver .*--timeout 987"'
}
check 'an interruption leaves no process' ends_cleanly

shows_colour() {
    needs script
    in_handout lifo 's/^    take(bp, asize);/& for (volatile int i = 0; !i;) continue;/'
    TERM=xterm script -qec 'mmlab --trace traces/small.rep --timeout 1.5' /dev/null >out || :
    has out "$(printf '\033').1;31mERROR" 'Replaying the traces'
    NO_COLOR=1 TERM=xterm script -qec 'mmlab rules' /dev/null >out
    has out 'Next:'
    lacks out "$(printf '\033').[0-9;]*m"
}
slow 'a terminal gets progress and colour, unless NO_COLOR is set' shows_colour

shares_cold_cache() {
    in_handout lifo
    unset MMLAB_CACHE
    export XDG_CACHE_HOME="$HERE/xdg"
    mmlab >first 2>&1 &
    exits 0 mmlab
    wait $!
    for file in "$HERE"/xdg/mmlab/driver-*/mdriver "$HERE"/xdg/mmlab/object-*/unit.o; do echo damage >"$file"; done
    exits 0 mmlab
    echo '/* an edit */' >>mm.c
    (trap '' XFSZ && ulimit -f 16 && exits 2 mmlab)
    lacks err 'does not compile'
    exits 0 env MMLAB_CACHE_SIZE=1K mmlab
    [ "$(ls "$HERE/xdg/mmlab")" = locks ]
}
slow 'two runs on a cold cache, damage, a full disk and a small bound' shares_cold_cache

avoids_noexec() {
    needs unshare
    unshare -rm true || elsewhere 'needs user namespaces'
    in_handout lifo '/^    pull_block(bp);/d'
    mkdir "$HERE/noexec"
    exits 1 unshare -rm sh -c "mount -t tmpfs -o noexec none '$HERE/noexec' &&
        TMPDIR='$HERE/noexec' MMLAB_CACHE='$HERE/noexec/cache' XDG_CACHE_HOME='$HERE/xdg' mmlab why --no-edits"
    has out '^(Cause|Suspect): '
    has err 'cannot hold the cache'
}
slow 'a temporary folder and a cache that are noexec' avoids_noexec
