#!/bin/sh
# Runs one real program, and prints output that depends on all of its work.
# The tests compare that output; `make bench` times it.
#
#   workload.sh sort|gcc|git|perl|make|churn
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' HUP INT TERM
cd "$work"
export LC_ALL=C

case $1 in
sort)
    for _ in 1 2 3 4 5 6; do cat "$root"/traces/*.rep; done >input
    sort --parallel=4 -S 200M -k3,3n -k2,2n input | cksum
    ;;
gcc)
    for file in "$root/mm.c" "$root"/harness/driver/*.c; do
        gcc -O2 -D_GNU_SOURCE -I"$root" -I"$root/harness" -S "$file" -o -
    done | cksum
    ;;
git)
    export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
    export GIT_AUTHOR_DATE='2000-01-01 00:00Z' GIT_COMMITTER_DATE='2000-01-01 00:00Z'
    git init -q
    for folder in harness traces allocators; do
        cp -R "$root/$folder" .
        git add .
        git -c user.name=test -c user.email=test@example.invalid commit -qm "$folder"
    done
    git gc -q --aggressive
    git log -p -C --find-copies-harder | cksum
    ;;
perl)
    perl -ne '
        push @{$seen{"$ARGV $_"}}, split;
        END { print "$_ @{$seen{$_}}\n" for sort keys %seen }' "$root"/traces/*.rep | cksum
    ;;
make)
        (cd "$root" && cp -R Makefile ./*.c ./*.h bench harness lab preload tests "$work")
    env -i PATH="$PATH" LD_PRELOAD="${LD_PRELOAD:-}" make -s -j4 mmlab HOST_CFLAGS='-O0 -s -Wl,--build-id=none' >/dev/null
    cksum <mmlab
    ;;
churn) "$root/build/bench-churn" ;;
*)
    echo "workload.sh: no workload called $1" >&2
    exit 2
    ;;
esac
