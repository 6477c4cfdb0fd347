#include "team.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/say.h"
#include "course.h"
#include "glue.h"

enum {
    NAME,
    NAME_1,
    ID_1,
    NAME_2,
    ID_2,
    FIELDS
};

static bool is_given(const char *text)
{
    return text != NULL && *text != '\0';
}

/* The kernel answers a bad pointer with an error, where a load would crash. */
static bool is_readable(const char *text)
{
    return text == NULL || access(text, F_OK) == 0 || errno != EFAULT;
}

void team_print(void)
{
    const char *team[FIELDS];

    if (glue_team_field == NULL) {
        if (course.edition == EDITION_CLASSIC)
            say_warning("%s defines no `team`, which the classic driver needs "
                        "(-a skips this check)",
                        glue_source);
        return;
    }
    for (size_t i = 0; i < FIELDS; i++) {
        team[i] = glue_team_field(i);
        if (!is_readable(team[i])) {
            say_warning("`team` in %s has fields that we do not know, so it "
                        "was not checked",
                        glue_source);
            return;
        }
    }
    if (!is_given(team[NAME]) || !is_given(team[NAME_1]) ||
        !is_given(team[ID_1]) ||
        is_given(team[NAME_2]) != is_given(team[ID_2])) {
        fprintf(stderr,
                "ERROR: `team` in %s needs a team name, member 1's name and "
                "id, and both or neither for member 2 (-a skips this check)\n",
                glue_source);
        exit(EXIT_INVALID);
    }
    printf("Team Name:%s\nMember 1 :%s:%s\n", team[NAME], team[NAME_1],
           team[ID_1]);
    if (is_given(team[NAME_2]))
        printf("Member 2 :%s:%s\n", team[NAME_2], team[ID_2]);
}
