/*
 * glue.c - gives the driver one interface to an allocator of any edition. Its
 * names are declared in glue.h.
 *
 * mmlab includes this at the end of the allocator's own text, so that even a
 * static checker is in sight, and defines a GLUE_ macro for each optional part
 * that the file has. It includes nothing, since any header might clash with the
 * student's.
 */
#ifndef GLUE_SOURCE /* on its own, as for a linter */
#define GLUE_SOURCE "mm.c"
int mm_init(void);
#endif

#define GLUE_IS(call, type) __builtin_types_compatible_p(__typeof__(call), type)

/* To a recording, mm_init is the outermost call. */
__attribute__((no_instrument_function)) int glue_init(void);

const char *const glue_source = GLUE_SOURCE;
const int glue_init_is_bool = GLUE_IS(mm_init(), _Bool);

int glue_init(void)
{
    const int glue_result = mm_init();
    return GLUE_IS(mm_init(), _Bool) ? glue_result - 1 : glue_result;
}

#ifdef GLUE_CHECKER /* the call, with any arguments */
static long glue_call_checker(void)
{
    return (long)__builtin_choose_expr(GLUE_IS(GLUE_CHECKER, void),
                                       (GLUE_CHECKER, 1), GLUE_CHECKER);
}
#else
#define GLUE_CHECKER 0
#define GLUE_CHECKER_NAME ""
#define glue_call_checker 0
#endif

long (*const glue_checker)(void) = glue_call_checker;
const char *const glue_checker_name = GLUE_CHECKER_NAME;
const int glue_checker_is_bool = GLUE_IS(GLUE_CHECKER, _Bool);

#ifdef GLUE_CALLOC
void *(*const glue_calloc)(__SIZE_TYPE__,
                           __SIZE_TYPE__) = (void *(*)(__SIZE_TYPE__,
                                                       __SIZE_TYPE__))mm_calloc;
#else
void *(*const glue_calloc)(__SIZE_TYPE__, __SIZE_TYPE__) = 0;
#endif

#if defined GLUE_TEAM_FIELDS /* by name, whether pointers or arrays */
static const char *glue_field(__SIZE_TYPE__ glue_index)
{
    const char *const glue_fields[] = {team.teamname, team.name1, team.id1,
                                       team.name2, team.id2};
    return glue_fields[glue_index];
}
#elif defined GLUE_TEAM /* by position */
static const char *glue_field(__SIZE_TYPE__ glue_index)
{
    const char *const *const glue_fields = (const void *)&team;
    return glue_index < sizeof team / sizeof *glue_fields
               ? glue_fields[glue_index]
               : 0;
}
#else
#define glue_field 0
#endif
const char *(*const glue_team_field)(__SIZE_TYPE__) = glue_field;
