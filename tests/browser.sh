#!/bin/sh
# Runs headless Chromium, with a profile of its own and off the network.
# CHROMIUM names the browser if it is not `chromium` on the PATH.
#
#   browser.sh FLAG... URL
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' HUP INT TERM
if [ "$(id -u)" = 0 ]; then set -- --no-sandbox "$@"; fi
"${CHROMIUM:-chromium}" --headless --disable-gpu --disable-quic --no-first-run \
    --disable-background-networking --disable-component-update --disable-sync \
    --host-resolver-rules='MAP * ~NOTFOUND' --hide-scrollbars --log-level=3 \
    --user-data-dir="$work/profile" "$@"
