# shellcheck shell=sh
# --map, and the page in a browser.

# Uses page.html with tests/map.js, and leaves its findings in `seen`.
browse() {
    needs "${CHROMIUM:-chromium}"
    {
        cat page.html
        echo '<script>'
        cat "$ROOT/tests/map.js"
        echo '</script>'
    } >used.html
    sh "$ROOT/tests/browser.sh" --window-size=1280,1200 "$@" --dump-dom "file://$PWD/used.html" |
        sed -n '/^title: /,/^whole: /p' >seen
}

page_works() {
    faulty NO_FAULT
    name='<img src=x><!--<script>.rep'
    printf '%s\n' 'a 70 100' 'a 71 1000' 'a 72 50' 'f 71' '' 'a 73 2001' 'f 70' 'f 72' 'a 74 64' >"$name"
    exits 0 mdriver -a -f "$name" --map page.html
    lacks page.html 'https?:|src=[^x]'
    browse
    has seen '^title: &lt;img src=x&gt;&lt;!--&lt;script&gt;.rep under faulty.c$' '^images: 0$' \
        '^summary: 65.7% utilization: 2,151 live bytes at the peak, in a final heap of 3,272' \
        '^drawn: false,true,true,true,false$' '^paper: rgb\(255, 255, 255\)' \
        '^part: Small gaps.*\|22\|0.7%' '^part: Holes\|1,020\|' '^part: Unused end\|7\|' \
        '^part: Growth after the peak\|72\|' '^growth: 6\|2,001\|1,020\|6\|2,016$' \
        '^start: Request 5 of 8, line 6: malloc\(2001\) for id 73 / 2,151 bytes live in a heap of 3,200' \
        '^left: Request 4 of 8, line 4: free\(id 71\)' '^redrawn: true' '^far right: Request 8 ' \
        '^slid: After mm_init' '^second growth: Request 2 ' '^peak: Request 5 ' \
        '^run tip: id 71: 1,000 bytes at offset 120 / allocated at line 2, freed at line 4$' \
        '^empty tip: nothing' '^moment tip: id 70: 100 bytes at offset 8 ' '^clicked: Request 1 ' \
        '^zoomed: Offsets (19|20)[0-9] to (99|1,00)[0-9],' '^whole: Offsets 0 to 3,3'
    browse --blink-settings=preferredColorScheme=0
    has seen '^paper: rgb\(18, 21, 26\)' '^drawn: false,true,true,true,false$'
}
slow 'stepping, pointing, zooming and the figures, in light and dark' page_works

page_shows_failure() {
    faulty "$1"
    printf '%s\n' 'a 70 100' 'a 71 1000' 'a 72 333' 'a 73 8' 'f 70' >t.rep
    exits 1 mdriver -a -f t.rep --map page.html
    browse
    has seen "^failure: Line 3: .*$2" '^start: Request 3 of 3,' "^marked: $3\$"
}
slow 'the page ends at an overlap, with both blocks marked' page_shows_failure OVERLAP overlaps '72,70 true'
slow 'the page ends at damage, with both blocks marked' page_shows_failure DAMAGE damaged '72,70 true'
slow 'the page ends at a crash' page_shows_failure CRASH SIGSEGV ' false'

page_has_blocks() {
    in_handout lifo "$1"
    printf '%s\n' 'a 0 200' 'a 1 200' 'a 2 200' 'a 3 200' 'f 2' 'f 1' 'a 4 2000' >t.rep
    mmlab map --trace t.rep -o page.html || :
    browse
    shift
    has seen "$@"
}
slow 'the page has real blocks, a list and the stores' page_has_blocks '' \
    '^row: id 032 · 224 B\|free256 · 448 B\|id 3704 · 224 B\|id 4928 · 2,016 B\|free2,944 · 1,184 B$' \
    '^lists: root → 2,944 → 256$' '^store: header of 928\|0x7e1\|take:93\|SET' '^violations: $'
slow 'the page marks a violation' page_has_blocks 's/SET(FOOT(bp), size | 1);/SET(FOOT(bp), size > 999 ? 9 : size | 1);/' \
    '^violations: Violation: the footer of the block at 928 '

page_is_small() {
    needs_course
    driver mm.c
    exits 0 mdriver -a --heap 100M -f "$SHARED/programs/syn-array.rep" --map page.html
    holds "$(wc -c <page.html) < 5000000"
    browse
    has seen '^summary: .* 31,312,856 live bytes' '^peak: Request 29,552 of 80,000' '^drawn: .*true$'
}
slow "a course's largest trace gives a page under 5 MB" page_is_small

write_fails_cleanly() {
    driver mm.c
    cp "$ROOT/traces/random-bal.rep" t.rep
    exits 2 mdriver -a -f t.rep --map nowhere/page.html
    has err 'cannot write nowhere/page.html'
    exits 2 mdriver -a -f t.rep --map t.rep
    mkdir pages
    exits 0 mdriver -a -f "$ROOT/traces/short1-bal.rep" --map pages/page.html
    (ulimit -f 8 && exits 2 mdriver -a -f t.rep --map pages/page.html)
    has err 'cannot write pages/page.html'
    has pages/page.html short1-bal.rep '</html>'
    [ "$(ls -A pages)" = page.html ]
}
check 'a failed write is reported, and leaves no half page' write_fails_cleanly
