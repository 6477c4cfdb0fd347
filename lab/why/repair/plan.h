/* plan.h - the edits that are worth an experiment. */
#ifndef PLAN_H
#define PLAN_H

#include "base/idmap.h"
#include "source/outline.h"

enum {
    MOST_LINES = 1 << 15
};

/* What the recording shows about a line. */
enum {
    LEAD_RAN = 1 << 0,
    LEAD_LATE = 1 << 1, /* It ran in the request of the violation. */
    LEAD_BLAMED = 1 << 2,
    LEAD_CANDIDATE = 1 << 3, /* for blame, but not the first */
    LEAD_CALLER = 1 << 4,    /* of either */
    LEAD_TRACED = LEAD_BLAMED | LEAD_CANDIDATE,
    LEAD_SUSPECTED = LEAD_TRACED | LEAD_CALLER,
    LEAD_WARNED = 1 << 5,  /* by the compiler */
    LEAD_ACCESSOR = 1 << 6 /* Its function only gets or sets a word. */
};

typedef enum {
    EDIT_OPERATOR,
    EDIT_NUMBER,
    EDIT_CONSTANT, /* another name of the same sort */
    EDIT_VARIABLE,
    EDIT_CALLEE,
    EDIT_MEMBER,
    EDIT_WRAP, /* an operand becomes a call's argument */
    EDIT_UNWRAP,
    EDIT_ADD_TERM,
    EDIT_DROP_TERM,
    EDIT_SWAP_ARGUMENTS,
    EDIT_PARENTHESES,
    EDIT_GUARD, /* a test for NULL */
    EDIT_KEEP_RESULT,
    EDIT_DELETE,
    EDIT_MOVE,
    EDIT_INSERT_CALL,
    EDIT_INSERT_ASSIGNMENT,
    EDIT_INSERT_RETURN,
    EDIT_INSERT_RESET, /* of a global, to what no local affects */
    EDIT_INSERT_COPY,  /* of a statement that stands elsewhere */
    EDIT_INSERT_PAIR,
    EDIT_VALUE, /* what is assigned elsewhere is assigned here */
} edit_kind_t;

/* Another text for a unit, which is compiled once however many edits use it. */
typedef struct {
    uint32_t home;       /* that unit; for gaps, the last of a block around */
    char *text;          /* owned */
    const name_t *macro; /* If not NULL, the text is another body for this. */
    bool refused;        /* by the compiler */
} variant_t;

typedef struct {
    uint32_t unit;
    uint32_t variant; /* counts from 1 */
} patch_t;

typedef struct {
    edit_kind_t kind;
    int novelty; /* how many runs of three tokens are new to the file */
    int cost;    /* the higher, the less likely it is the fix */
    uint32_t first_patch;
    uint32_t patch_count;
    uint64_t key; /* Edits that come to the same share it. */
    bool built;
} edit_t;

/* What is known of a unit. */
typedef struct {
    uint8_t leads; /* of its own lines */
    uint8_t block_leads;
    uint8_t function_leads;
    bool ran;
    bool refused; /* The compiler does not take it with variants around it. */
} site_t;

/* Where an edit may bring a name in. */
typedef enum {
    USE_NOWHERE,
    USE_ANYWHERE,
    USE_IN_INTERFACE /* and not before another use in the same block */
} use_t;

typedef struct {
    outline_t outline;
    site_t *sites;  /* by unit */
    use_t *uses;    /* by name */
    idmap_t idioms; /* each run of three tokens in the file */
    idmap_t variant_keys;
    variant_t *variants; /* The first stands for the text as it is. */
    patch_t *patches;
    edit_t *edits;
    uint32_t patch_count;
    uint32_t edit_count;
} plan_t;

/* A new text for a unit. */
typedef struct {
    uint32_t unit;
    char *text;
} change_t;

/* A macro, and the units that would feel a change to it. */
typedef struct {
    const name_t *macro;
    uint32_t *users; /* to be freed */
    uint32_t user_count;
} redefinition_t;

/* The source must outlive the plan, which has no edits yet. */
plan_t plan_open(const char *source, const uint8_t *leads);

/* These take over the texts. The first change says where the edit is. */
void plan_add(plan_t *self, edit_kind_t kind, const change_t *changes,
              uint32_t count);
void plan_redefine(plan_t *self, edit_kind_t kind, const redefinition_t *what,
                   char *body);

/* It finds none unless one ran, and the macro is used in units alone. */
redefinition_t plan_find_users(const plan_t *self, const name_t *macro);

/* Whether a function is mm_malloc or its like. */
bool plan_is_interface(const token_t *function);

/* Whether an edit at a token may use a name. */
bool plan_may_use(const plan_t *self, const name_t *name, const token_t *from);

/* Whether a phrase has a word, itself or in the macros that it uses. */
bool plan_expands(const plan_t *self, phrase_t phrase, const token_t *word);

/* An edit's first patch, and what that refers to. */
const patch_t *plan_patch(const plan_t *self, const edit_t *edit);
const unit_t *plan_unit(const plan_t *self, const edit_t *edit);
const variant_t *plan_variant(const plan_t *self, const edit_t *edit);

/* What is known of the lines that an edit changes: of their function, or of
 * those that use a macro. */
uint8_t plan_leads(const plan_t *self, const edit_t *edit);

/* Whether an edit takes its text from elsewhere in the file. */
static inline bool edit_borrows(const edit_t *edit)
{
    return edit->kind == EDIT_INSERT_RESET || edit->kind == EDIT_INSERT_COPY ||
           edit->kind == EDIT_INSERT_PAIR || edit->kind == EDIT_VALUE;
}

#endif
