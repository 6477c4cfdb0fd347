/*
 * notes.h - WORK/notes, which `why find` leaves for the later steps.
 *
 * After a failure its lines are the paths of the small trace and of the whole
 * one, the failing replay and its fault, and the failure in words. Otherwise
 * they are the paths of the traces with the lowest utilization.
 */
#ifndef NOTES_H
#define NOTES_H

#include <stdio.h>

#include "driver/judge.h"
#include "trace/traceset.h"

typedef struct {
    FILE *file;
    char *line;
    size_t room;
    traceset_t set;
    trial_t trial;
    fault_t fault; /* in the graded build */
} notes_t;

/* Shrinks the failing trace, and saves that too. */
void notes_write_failure(const char *work, const result_t *failure);

/* Sorts the results. */
void notes_write_success(const char *work, result_t *results, size_t count);

/* Reads the notes of a failure up to its words, with one of its traces. */
notes_t notes_open(const char *work, const terms_t *terms, bool whole);
void notes_print_words(notes_t *notes);
void notes_close(notes_t *notes);

#endif
