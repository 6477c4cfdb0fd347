/*
 * command.h - the command line, as one value.
 *
 * lab/cli/ takes that, calls the other folders, and prints their results. Each
 * run is short, so what it allocates is left for its end to free.
 */
#ifndef COMMAND_H
#define COMMAND_H

#include "build/program.h"

typedef enum {
    VERB_GRADE,
    VERB_WHY,
    VERB_SHOW,
    VERB_ADVISE,
    VERB_DIFF,
    VERB_CHECK,
    VERB_MAP,
    VERB_STRESS,
    VERB_RULES,
    VERB_COMPARE,
    VERB_BUILD,
    VERBS
} verb_t;

typedef struct {
    const char *program; /* as the user called it */
    verb_t verb;
    words_t files; /* as they were typed */
    settings_t settings;
    limits_t limits;
    const char *bits; /* These two go into the settings. */
    const char *alignment;
    const char *output;
    const char *diff;
    const char *csv;
    const char *seed;
    const char *at;
    const char *block;
    const char *live; /* the folder of a recording that gdb has stopped */
    const char *against;
    const char *side_by_side;
    bool all;
    bool stores;
    bool gdb;
    bool json;
    bool no_edits;
    bool ladder;
    bool no_ladder;
    bool object;
    bool
        from_make; /* ./mdriver is kept, and suggestions name make's targets. */
} command_t;

/* Ends the program after --help or --version, or on bad usage. */
command_t command_parse(int argc, char **argv);

/* The same command with another verb, as it would be typed. */
char *command_spell(const command_t *self, verb_t verb);

/* The file that an argument names, which may be its folder. */
const char *command_file(const char *argument);

#endif
