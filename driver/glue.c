/*
 * glue.c - tells the driver what the allocator's file offers.
 *
 * tools/build-mm.sh compiles this with that file pasted in front, so that even
 * a static checker is in sight. It includes nothing, since any header might
 * clash with the student's.
 */
#ifndef GLUE_SOURCE
#define GLUE_SOURCE "mm.c"
#endif

const char *const glue_source = GLUE_SOURCE;

#ifdef GLUE_CHECKER
/* Compiles only if mm_check has the type that the lab gives it. */
int (*const glue_checker)(void) = _Generic(&mm_check, int (*)(void) : mm_check);
#else
int (*const glue_checker)(void) = 0;
#endif

#ifdef GLUE_TEAM
const void *const glue_team = &team;
const __SIZE_TYPE__ glue_team_size = sizeof team;
#else
const void *const glue_team = 0;
const __SIZE_TYPE__ glue_team_size = 0;
#endif
