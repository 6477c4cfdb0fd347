# shellcheck shell=sh disable=SC2086
# Each rule of mm_check, against a heap that breaks it.

names_rule() {
    case $1 in
    plain) program corrupt tests/corrupt_mm.c -DPLAIN ;;
    *) program corrupt "tests/corrupt_$1.c" ;;
    esac
    exits 0 $RUN ./corrupt "$2"
    offset=$(cat out)
    has err "^mm_check: block at offset ${offset:-[0-9]+}: .*$3"
}

while read -r allocator how rule; do
    [ "$allocator" != both ] || allocator='mm plain'
    for name in $allocator; do
        check "$name: $how" names_rule "$name" "$how" "$rule"
    done
done <<'EOF'
both prologue prologue is damaged
both epilogue epilogue is damaged
both break not at the break
both zero-size too small
both huge-size past the heap's end
both misaligned misaligned
both footer header and footer disagree
both previous-bit previous-allocated bit
both adjacent both free
both wild-link a link leads here
both allocated-link a link leads here
both prev-link prev link
both cycle prev link
both class another class
both order size order
both missing missing from its list
both impostor inside another block
mm bit-set bitmap disagrees
mm bit-clear bitmap disagrees
mm bit-beyond bit for no list
mm shortcut shortcuts is wrong
mm no-shortcut no shortcut leads
both top is the top
mm recent is the recent block
both reserve is the reserve
rbtree root on the right edge
rbtree height black blocks
rbtree right red right child
rbtree reds both red
rbtree order out of order
rbtree missing no link leads to it
slab size wrong slot size
slab map where there is no run
slab cycle has a cycle
slab slot does not belong
slab parked does not belong
slab count count of parked bytes
slab ceiling larger than searches expect
slab link a link leads here
slab back back link
slab bitmap bitmap disagrees
slab missing missing from its list
EOF
