#include "warnings.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/text.h"
#include "base/words.h"

static const char MARK[] = ": warning: ";

/* Takes a line such as `dir/mm.c:12:5: warning: TEXT`. */
static void add_warning(warnings_t *self, char *line, const char *file)
{
    char *const mark = strstr(line, MARK);

    if (mark == NULL)
        return;
    *mark = '\0';

    const char *const leaf = path_leaf(line);
    if (!starts_with(leaf, file) || leaf[strlen(file)] != ':')
        return;

    const warning_t warning = {
        (uint32_t)strtoul(leaf + strlen(file) + 1, NULL, 10),
        mark + strlen(MARK)};
    for (size_t i = 0; i < self->count; i++)
        if (self->all[i].line == warning.line &&
            strcmp(self->all[i].text, warning.text) == 0)
            return;
    self->all = must_make_room(self->all, self->count, sizeof warning);
    self->all[self->count++] =
        (warning_t){warning.line, must_format("%s", warning.text)};
}

warnings_t warnings_parse(const char *log, const char *file)
{
    warnings_t self = {0};

    for (const char *at = log; *at != '\0'; at = text_next_line(at)) {
        char *const line = must_copy(at, strcspn(at, "\n"));

        add_warning(&self, line, file);
        free(line);
    }
    return self;
}
