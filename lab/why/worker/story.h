/* story.h - tells a recording request by request, on about one screen. */
#ifndef STORY_H
#define STORY_H

#include "why/rules/inquiry.h"

/* The request of the cause, or else the last, is told store by store. */
void story_print(FILE *out, inquiry_t *inquiry);

#endif
