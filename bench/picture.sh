#!/bin/sh
# `make picture`: the heap maps of the implicit list and of mm.c, side by side.
#
#   picture.sh OUT.png
# shellcheck disable=SC2086 # RUN is a word or none.
set -eu
if ! command -v "${CHROMIUM:-chromium}" >/dev/null; then
    echo 'make picture needs a browser: install chromium' >&2
    exit 2
fi
root=$(cd "$(dirname "$0")/.." && pwd)
. "$root/tools/lib.sh"
make_work

echo '<!DOCTYPE html><body style="margin: 0; display: flex">' >"$work/both.html"
for file in allocators/implicit.c mm.c; do
    page=${file##*/}.html
    sh tools/build-driver.sh "$work/mdriver" "$file"
    $RUN "$work/mdriver" -a -f traces/binary-bal.rep --map "$work/$page" >/dev/null
    echo "<iframe src='$page#picture=2200000' style='border: 0; width: 700px; height: 600px'></iframe>" >>"$work/both.html"
done
sh tools/browser.sh --window-size=1400,530 --virtual-time-budget=2000 \
    --screenshot="$work/picture.png" "file://$work/both.html" 2>/dev/null
mv "$work/picture.png" "$1"
