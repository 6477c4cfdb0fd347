# shellcheck shell=sh disable=SC2086
# Each rule of mm_check, against a heap that breaks it.

names_rule() {
    program corrupt "tests/corrupt_$1.c"
    exits 0 $RUN ./corrupt "$2"
    offset=$(cat out)
    has err "^mm_check: block at offset ${offset:-[0-9]+}: .*$3"
}

while read -r allocator how rule; do
    check "$allocator: $how" names_rule "$allocator" "$how" "$rule"
done <<'EOF'
mm prologue prologue is damaged
mm epilogue epilogue is damaged
mm break not at the break
mm zero-size too small
mm huge-size past the heap's end
mm misaligned misaligned
mm footer header and footer disagree
mm previous-bit previous-allocated bit
mm adjacent both free
mm wild-link a link leads here
mm allocated-link a link leads here
mm prev-link prev link
mm cycle prev link
mm class another class
mm order size order
mm missing missing from its list
mm impostor inside another block
mm bit-set bitmap disagrees
mm bit-clear bitmap disagrees
mm bit-beyond bit for no list
mm shortcut shortcuts is wrong
mm no-shortcut no shortcut leads
mm top is the top
mm recent is the recent block
mm reserve is the reserve
rbtree root on the right edge
rbtree height black blocks
rbtree right red right child
rbtree reds both red
rbtree order out of order
rbtree missing no link leads to it
slab size slot size
slab count count of used slots
slab chain chain of vacant slots
slab entry it is no run
slab directory directory is damaged
slab link among the open runs
slab missing missing from its list
EOF
