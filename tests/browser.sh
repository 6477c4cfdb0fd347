#!/bin/sh
# Runs headless Chromium, with a profile of its own and off the network.
# CHROMIUM names the browser if it is not `chromium` on the PATH.
#
#   browser.sh FLAG... URL
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
. "$root/tools/lib.sh"
make_work
if [ "$(id -u)" = 0 ]; then set -- --no-sandbox "$@"; fi
"${CHROMIUM:-chromium}" --headless --disable-gpu --disable-quic --no-first-run \
    --disable-background-networking --disable-component-update --disable-sync \
    --host-resolver-rules='MAP * ~NOTFOUND' --hide-scrollbars --log-level=3 \
    --user-data-dir="$work/profile" "$@"
