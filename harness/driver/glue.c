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

int glue_init(void);

const char *const glue_source = GLUE_SOURCE;
const int glue_init_is_bool = GLUE_IS(mm_init(), _Bool);

int glue_init(void)
{
    const int glue_result = mm_init();
    return GLUE_IS(mm_init(), _Bool) ? glue_result - 1 : glue_result;
}

#ifndef GLUE_CHECK /* mm_check, which counts only if it has the lab's type */
#define GLUE_CHECK 0
#endif
#define GLUE_HAS_CHECK GLUE_IS(GLUE_CHECK, int(void))

#ifdef GLUE_CHECKHEAP /* the call, with an argument or without */
static int glue_checkheap(void)
{
    return __builtin_choose_expr(GLUE_IS(GLUE_CHECKHEAP, void),
                                 (GLUE_CHECKHEAP, 1), GLUE_CHECKHEAP) != 0;
}
#else
#define GLUE_CHECKHEAP 0
#define glue_checkheap 0
#endif

int (*const glue_checker)(void) = __builtin_choose_expr(GLUE_HAS_CHECK,
                                                        GLUE_CHECK,
                                                        glue_checkheap);
const char *const glue_checker_name =
    __builtin_choose_expr(GLUE_HAS_CHECK, "mm_check", "mm_checkheap");
const int glue_checker_has_no_rule =
    !GLUE_HAS_CHECK && !GLUE_IS(GLUE_CHECKHEAP, _Bool);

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
