#!/bin/sh
# Runs one real program, and prints output that depends on all of its work.
# The tests compare that output; `make bench` times it.
#
#   workload.sh sort|gcc|git|perl|make|churn
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
. "$root/tools/lib.sh"
make_work
cd "$work"
export LC_ALL=C

case $1 in
sort)
    for _ in 1 2 3 4 5 6; do cat "$root"/traces/*.rep; done >input
    sort --parallel=4 -S 200M -k3,3n -k2,2n input | cksum
    ;;
gcc)
    for file in "$root/mm.c" "$root"/driver/*.c; do
        gcc -O2 -D_GNU_SOURCE -I"$root" -S "$file" -o -
    done | cksum
    ;;
git)
    export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
    export GIT_AUTHOR_DATE='2000-01-01 00:00Z' GIT_COMMITTER_DATE='2000-01-01 00:00Z'
    git init -q
    for folder in driver traces allocators; do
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
    (cd "$root" && cp -R Makefile ./*.c ./*.h base trace editions driver debug map why preload tools "$work")
    # Debug information would hold the name of this folder.
    env -i PATH="$PATH" LD_PRELOAD="${LD_PRELOAD:-}" \
        make -s -j4 CFLAGS=-O1 LDFLAGS='-s -Wl,--build-id=none' >/dev/null
    cksum <mdriver
    ;;
churn) "$root/build/bench-churn" ;;
*)
    echo "workload.sh: no workload called $1" >&2
    exit 2
    ;;
esac
