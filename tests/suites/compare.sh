# shellcheck shell=sh
# make compare.

compares_class() {
    in_built_copy
    mkdir few 'the class'
    cp traces/short2-bal.rep few
    echo 'a 0 333' >'few/=odd,"name.rep'
    echo 'not C' >'the class/broken.c'
    for fault in CRASH LOOP; do
        echo "#define FAULT $fault" | cat - tests/faulty.c >"the class/$fault.c"
    done
    cp tests/faulty.c '=HYPERLINK("x"),1.c'
    exits 0 make -j2 compare TRACES=few TIMEOUT=0.5 CSV='the table.csv' \
        MM='the class/*.c absent.c =HYPERLINK("x"),1.c'
    has out '^allocator .* short2 +mean +Kops +index$' \
        '^implicit next( +[0-9]+\.[0-9]){2} +[0-9]+\.[0-9]{2} +[0-9]+ +[0-9]+$' '^slab +[0-9]' \
        '^the class/broken.c +does not build: .' '^the class/CRASH.c +fails on .*SIGSEGV' \
        '^the class/LOOP.c +fails on .*timed out' '^absent.c +does not build: no such file' \
        '^=HYPERLINK.* +[0-9]+$'
    has err '^Grading rbtree$'
    has 'the table.csv' "^\"allocator\",\"'=odd,\"\"name\"," "^\"'=HYPERLINK\(\"\"x\"\"\),1.c\",96.8,"
    [ "$(wc -l <'the table.csv')" -eq 17 ]
}
check 'a class, with files that fail in each way, and CSV' compares_class

compare_refuses() {
    in_built_copy
    exits 2 make compare TRACES=nowhere
    has err 'no traces in nowhere'
    exits 2 make compare CSV=nowhere/table.csv
    has err 'cannot write'
}
check 'a bad folder stops it at once' compare_refuses
