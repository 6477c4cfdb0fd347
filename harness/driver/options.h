/* options.h - the command line. */
#ifndef OPTIONS_H
#define OPTIONS_H

#include "judge.h"

typedef struct {
    terms_t terms;
    const char **files; /* to be freed */
    size_t file_count;
    const char *folder; /* or NULL */
    int verbosity;
    bool skip_team;
    bool libc;
    bool autograder;
    bool json;
    bool fail_fast;
    bool explain;
    bool stress;
    uint64_t seed;
    const char *shrink_path; /* or NULL */
    const char *map_path;    /* or NULL */
    stop_t stop;

    /* The options that start with --x- are for mmlab, and may change. */
    const char *save_in;      /* the folder for failing stress cases */
    const char *summary_path; /* gets the results in place of any report */
    bool placements;          /* with each trace's history */
    bool untimed;
    bool unchecked;
    size_t first; /* Only so many requests of each trace run, unless it is 0. */
} options_t;

/* Ends the program after -h, or on bad usage. */
options_t options_parse(int argc, char **argv);

#endif
