#!/bin/sh
# `make picture`: the heap maps of the implicit list and of mm.c, side by side; and
# the blocks of one request.
#
#   picture.sh MAPS.png BLOCKS.png
set -eu
if ! command -v "${CHROMIUM:-chromium}" >/dev/null; then
    echo 'make picture needs a browser: install chromium' >&2
    exit 2
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' HUP INT TERM

echo '<!DOCTYPE html><body style="margin: 0; display: flex">' >"$work/both.html"
for file in allocators/implicit.c mm.c; do
    page=${file##*/}.html
    ./mmlab map "$file" --trace traces/binary-bal.rep -o "$work/$page" >/dev/null
    echo "<iframe src='$page#picture=2200000' style='border: 0; width: 700px; height: 600px'></iframe>" >>"$work/both.html"
done
sh tests/browser.sh --window-size=1400,530 --virtual-time-budget=2000 \
    --screenshot="$work/picture.png" "file://$work/both.html" 2>/dev/null
mv "$work/picture.png" "$1"

printf '%s\n' 'a 0 200' 'a 1 40' 'a 2 200' 'a 3 200' 'a 4 100' 'f 3' 'f 1' >"$work/blocks.rep"
./mmlab map tests/students/lifo.c --trace "$work/blocks.rep" -o "$work/blocks.html" >/dev/null
echo '<script>
element("slider").value = lastStep;
element("slider").dispatchEvent(new Event("input"));
document.body.replaceChildren(element("tags"));
</script>' >>"$work/blocks.html"
sh tests/browser.sh --window-size=1280,400 --screenshot="$work/picture.png" "file://$work/blocks.html" 2>/dev/null
mv "$work/picture.png" "$2"
