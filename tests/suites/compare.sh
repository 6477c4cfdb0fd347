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
    exits 0 make -j2 compare TRACES=few TIMEOUT=0.3 CSV='the table.csv' \
        MM='the class/*.c absent.c =HYPERLINK("x"),1.c'
        has out '^allocator .* short2$' '^allocator +mean +Kops +index +course +points +rules +stress$' \
        '^implicit next( +[0-9]+\.[0-9]){2}$' '^implicit next +[0-9]+\.[0-9]{2} +[0-9]+ +[0-9]+ +passes +[0-9]+ +ok +ok$' \
        '^slab +[0-9]' '^the class/CRASH.c .* fails ' '^  fails on .*SIGSEGV' '^  fails on .*timed out' \
        '^  does not build: no such file' '^=HYPERLINK.* passes '
    has 'the table.csv' '^"the class/broken.c",.*does not build: .'
    has err '^Grading rbtree$'
    has 'the table.csv' "^\"allocator\",\"'=odd,\"\"name\"," "^\"'=HYPERLINK\(\"\"x\"\"\),1.c\",96.8,"
    [ "$(wc -l <'the table.csv')" -eq 18 ]
}
slow 'a class, with files that fail in each way, and CSV' compares_class

grades_on_one_course() {
    in_built_copy
    mkdir few ann
    cp traces/short2-bal.rep few
    cp tests/faulty.c ann/mm.c
    sed 's/define ALIGNMENT 8/define ALIGNMENT 16/' config.h >ann/config.h
    exits 1 cmp config.h ann/config.h
    latin=$(printf 'Ren\351.c')
    echo '#define FAULT PAST_BREAK' | cat - tests/faulty.c >"$latin"
    echo 'a 0 333' >few/trigger.rep
    exits 0 make compare LADDER=0 TRACES=few CSV=t.csv MM="ann/mm.c $latin"
    lacks err 'Grading slab'
    has t.csv '^"ann/mm.c".*,passes,' '^"Ren.*",[0-9.]+,.*past the break.*,passes,'
    [ "$(LC_ALL=C tr -dc '\351' <t.csv | wc -c)" -eq 0 ]
}
check "a student's config.h is ignored, and the course's verdict has a column" grades_on_one_course

survives_interruption() {
    in_built_copy
    mkdir few tmp
    echo 'a 0 333' >few/t.rep
    sed 's/^    inits++;/    if (++inits == 3) for (;;) sleep(1);/' tests/faulty.c >loop.c
    TMPDIR=$PWD/tmp ./mmlab compare --traces few --timeout 100 --csv t.csv tests/faulty.c loop.c >out 2>err &
    await grep -q faulty t.csv
    kill $!
    wait $! || :
    rmdir tmp
    has out 'as far as it got' '^tests/faulty.c +96'
    has t.csv '^"tests/faulty.c",96'
    lacks t.csv loop
}
slow 'a run that is stopped keeps its rows, and leaves no folder' survives_interruption

compare_refuses() {
    in_built_copy
    exits 2 make compare TRACES=nowhere
    has err 'no traces in nowhere'
    exits 2 make compare CSV=nowhere/table.csv
    has err 'cannot write'
}
check 'a bad folder stops it at once' compare_refuses

gives_reasons() {
    in_handout lifo
    mkdir a-folder-with-a-very-long-name-as-a-course-would-export-it bob
    echo 'int table[4];' | cat mm.c - >a-folder-with-a-very-long-name-as-a-course-would-export-it/mm.c
    sed 's/if (ptr == NULL || size/if (size/' mm.c >bob/mm.c
    exits 0 mmlab compare a-folder* bob
    has out '^  rules: table .* array' '^  stress: mm_realloc.NULL' '^  mmlab advise bob/mm.c'
    sed 1d out >table
    lacks table '.{101}'
}
check 'it fits 100 columns, and gives the reason for a broken rule or a failure under stress' gives_reasons

names_unused_course() {
    in_handout lifo
    cp mm.c ../bare.c
    cd .. || exit
    exits 0 mmlab compare bare.c handout --traces handout/traces
    has out 'our own settings' '^Note: A config.h .* is not used' '^  --course handout$'
    exits 0 mmlab compare bare.c handout --course handout
    has out 'classic edition'
    lacks out 'is not used'
    exits 0 mmlab compare bare.c "$ROOT/mm.c" --traces handout/traces
    lacks out 'is not used'
}
check "it says when a file's own config.h is not used" names_unused_course

finds_class() {
    in_handout lifo
    mkdir -p class/ann/lab class/bob
    cp mm.c class/ann/lab
    echo 'int main;' >class/bob/mdriver.c
    sed 's/^    root = NULL;/    puts("No space left on device")\n&/' mm.c >class/bob/full.c
    sed 's/^    root = NULL;/& { static int once; if (!once++) fork(); }/' mm.c >class/forks.c
    sed 's/^    char \*moved = .*/    abort();\n&/' mm.c >class/half.c
    exits 0 mmlab compare class --csv t.csv
    tr -d '\r' <t.csv >table
    [ "$(wc -l <table)" -eq 5 ]
    has table ',"passed"$' '^"class/ann/lab/mm.c",.*,2$' '^"class/half.c",.*,1$' \
        "^\"class/bob/full.c\",.*does not build: full.c:10[89]:.*,0$"
    [ "$(grep forks table | cut -d , -f 2-4)" = "$(grep ann table | cut -d , -f 2-4)" ]
}
check 'a folder is a class, in which no file ends or falsifies the table' finds_class

marks_ours() {
    in_handout lifo
    exits 0 mmlab compare
    has out '^slab \(ours\) +[0-9.]+ +[0-9]+ +[0-9]+ +passes' '^./mm.c \(yours\)'
    fake readelf 'exit 1'
    exits 0 mmlab compare
    has out '^slab \(ours\) .* ok +ok$' '^./mm.c \(yours\) .* \? +ok$'
}
slow 'our rows are marked, and their checks are kept' marks_ours
