#include "words.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "must.h"

static void take(words_t *self, char *word)
{
    if (self->count == 0)
        self->all = must_resize(self->all, 1, sizeof word);
    self->all = must_make_room(self->all, self->count + 1, sizeof word);
    self->all[self->count++] = word;
    self->all[self->count] = NULL;
}

void words_add(words_t *self, const char *word)
{
    take(self, must_copy(word, strlen(word)));
}

void words_format(words_t *self, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    take(self, must_vformat(format, args));
    va_end(args);
}

void words_extend(words_t *self, const words_t *more)
{
    for (size_t i = 0; i < more->count; i++)
        words_add(self, more->all[i]);
}

void words_split(words_t *self, const char *text)
{
    char *const word = must_calloc(text != NULL ? strlen(text) + 1 : 1, 1);

    while (text != NULL && *(text += strspn(text, " \t\n\v\f\r")) != '\0') {
        size_t length = 0;

        for (char quote = '\0';
             *text != '\0' && (quote || !isspace((unsigned char)*text));
             text++) {
            if (*text == quote)
                quote = '\0';
            else if (quote == '\0' && (*text == '"' || *text == '\''))
                quote = *text;
            else if (*text == '\\' && quote != '\'' && text[1] != '\0')
                word[length++] = *++text;
            else
                word[length++] = *text;
        }
        take(self, must_copy(word, length));
    }
    free(word);
}

bool words_contain(const words_t *self, const char *word)
{
    for (size_t i = 0; i < self->count; i++)
        if (strcmp(self->all[i], word) == 0)
            return true;
    return false;
}

void words_include(words_t *self, const char *word)
{
    if (!words_contain(self, word))
        words_add(self, word);
}

char *words_join(const words_t *self, const char *separator)
{
    char *text = NULL;
    size_t length = 0;
    FILE *const out = must_open_string(&text, &length);

    for (size_t i = 0; i < self->count; i++)
        fprintf(out, "%s%s", i != 0 ? separator : "", self->all[i]);
    fclose(out);
    return text;
}

void words_destroy(words_t *self)
{
    for (size_t i = 0; i < self->count; i++)
        free(self->all[i]);
    free(self->all);
    *self = (words_t){0};
}

bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

bool ends_with(const char *text, const char *end)
{
    return strlen(text) >= strlen(end) &&
           strcmp(text + strlen(text) - strlen(end), end) == 0;
}

bool is_one_of(const char *word, const char *choices)
{
    for (const char *at = choices; *at != '\0'; at += strspn(at, "* ")) {
        const size_t length = strcspn(at, "* ");

        if (strncmp(word, at, length) == 0 &&
            (at[length] == '*' || word[length] == '\0'))
            return true;
        at += length;
    }
    return false;
}
