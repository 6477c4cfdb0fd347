#include "lab_rules.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/host.h"
#include "base/idmap.h"
#include "base/must.h"
#include "base/path.h"
#include "base/process.h"
#include "base/text.h"
#include "compile.h"
#include "debug/symbols.h"

enum {
    MOST_GLOBAL_BYTES = 128 /* in the 2016 family */
};

static const char ALLOCATORS[] =
    "malloc calloc realloc reallocarray free cfree brk sbrk __sbrk __brk "
    "__libc_malloc __libc_calloc "
    "__libc_realloc __libc_free aligned_alloc memalign posix_memalign valloc "
    "pvalloc "
    "strdup strndup mmap mmap64 munmap mremap shmat";

/* An entry of the debug information. Others are known by their numbers. */
typedef struct {
    char *tag;
    char *name;
    char *line;
    uint32_t type;
    uint32_t declaration;
    bool stored; /* It has static storage. */
} entry_t;

typedef struct {
    idmap_t numbers; /* by offset; 0 is none */
    entry_t *all;
} entries_t;

static uint32_t number_of(entries_t *self, const char *hex)
{
    const uint32_t known = self->numbers.count;
    const uint32_t number =
        idmap_number(&self->numbers, strtoull(hex, NULL, 16));

    if (number == known) {
        self->all = must_make_room(self->all, known, sizeof(entry_t));
        self->all[known] = (entry_t){.tag = ""};
    }
    return number;
}

static void read_attribute(entries_t *self, uint32_t number, const char *line)
{
    const char *const target = strstr(line, "<0x");
    const uint32_t other = target != NULL ? number_of(self, target + 1) : 0;
    char *const last = must_format("%s", strrchr(line, ' ') + 1);
    entry_t *const entry = &self->all[number];

    if (strstr(line, "DW_AT_name") != NULL)
        entry->name = last;
    else if (strstr(line, "DW_AT_decl_line") != NULL)
        entry->line = last;
    else if (strstr(line, "DW_AT_type") != NULL)
        entry->type = other;
    else if (strstr(line, "DW_AT_specification") != NULL)
        entry->declaration = other;
    else if (strstr(line, "DW_AT_location") != NULL)
        entry->stored =
            strstr(line, "DW_OP_addr") != NULL || strstr(line, "tls") != NULL;
}

/* Takes the output of `readelf --debug-dump=info`. */
static entries_t read_entries(const char *text)
{
    entries_t self = {0};
    uint32_t number = number_of(&self, "0");

    for (const char *at = text; *at != '\0'; at = text_next_line(at)) {
        char *const line = must_copy(at, strcspn(at, "\n"));
        const char *const tag = strstr(line, "(DW_TAG_");
        const char *const offset = strstr(line, "><");

        if (tag != NULL && offset != NULL) {
            number = number_of(&self, offset + 2);
            self.all[number].tag = must_copy(tag + 8, strcspn(tag + 8, "_)"));
        } else if (strstr(line, " DW_AT_") != NULL) {
            read_attribute(&self, number, line);
        }
        free(line);
    }
    return self;
}

static void check_aggregates(breaches_t *self, const char *types,
                             edition_t edition)
{
    const entries_t entries = read_entries(types);

    for (const entry_t *it = entries.all;
         it != entries.all + entries.numbers.count; it++) {
        const entry_t *const variable =
            it->declaration != 0 ? &entries.all[it->declaration] : it;
        const entry_t *type = &entries.all[variable->type];

        while (is_one_of(type->tag, "typedef const volatile atomic"))
            type = &entries.all[type->type];
        /* The compiler's own, such as __func__, have no name or no line. */
        if (!it->stored || !is_one_of(type->tag, "array structure union") ||
            variable->name == NULL || variable->line == NULL ||
            is_one_of(variable->name, "team glue_*"))
            continue;

        const bool banned =
            edition == EDITION_CLASSIC || is_one_of(type->tag, "array");
        words_format(banned ? &self->broken : &self->remarks,
                     "%s (line %s) is a global or static %s, which %s",
                     variable->name, variable->line,
                     is_one_of(type->tag, "structure") ? "struct" : type->tag,
                     banned ? "must live in the heap"
                            : "only some courses of the 2010 edition allow");
    }
}

static void check_types(breaches_t *self, char *object, edition_t edition)
{
    char *types = NULL;
    char *arguments[] = {"readelf", "--debug-dump=info", object, NULL};

    if (host_is_macos || path_of_command("readelf") == NULL)
        self->trouble = "checking the rules takes an ELF host with readelf: "
                        "install binutils";
    else if (process_run(&(words_t){arguments, 3}, &types, false) != 0 ||
             strstr(types, "DW_TAG_") == NULL)
        self->trouble = "readelf failed, so no rule was checked";
    else
        check_aggregates(self, types, edition);
}

breaches_t lab_rules_check(const subject_t *subject)
{
    const edition_t edition = subject->handout.terms.edition;
    breaches_t self = {0};
    words_t flags = {0};
    words_t globals = {0};
    uint64_t bytes = 0;
    const char *log = NULL;

    /* With these no variable or call is optimized away. */
    words_split(&flags, "-w -O0 -fno-builtin -fno-sanitize=all");

    const words_t objects =
        compile_variant(subject, subject->text, &flags, &log);
    if (objects.count == 0)
        self.trouble =
            "it does not compile without optimization, so no rule was checked";
    for (size_t i = 0; i < objects.count; i++) {
        size_t count = 0;
        const symbol_t *const symbols = symbols_list(objects.all[i], &count);

        if (symbols == NULL)
            self.trouble = "nm failed, so no rule was checked";
        for (const symbol_t *it = symbols; it != symbols + count; it++) {
            if (it->kind == 'U' && is_one_of(it->name, ALLOCATORS))
                words_format(
                    &self.broken,
                    "calls %s, but memory must come from mem_sbrk alone",
                    it->name);
            if (strchr("BbCDdGgSs", it->kind) != NULL &&
                !is_one_of(it->name, "team glue_*")) {
                bytes += it->size;
                words_format(&globals, "%s=%" PRIu64, it->name, it->size);
            }
        }
        if (edition <= EDITION_2010)
            check_types(&self, objects.all[i], edition);
    }
    if (edition == EDITION_WASHU)
        words_add(&self.remarks, "We know no rule on globals for WashU's "
                                 "edition, so none was checked.");
    else if (edition >= EDITION_2016 && bytes > MOST_GLOBAL_BYTES)
        words_format(&self.broken,
                     "has %" PRIu64
                     " bytes of writable globals, where %d are allowed: %s",
                     bytes, MOST_GLOBAL_BYTES, words_join(&globals, " "));
    return self;
}
