/* story.h - tells a recording request by request, on about one screen. */
#ifndef STORY_H
#define STORY_H

#include "inquiry.h"

/* The request of the cause, or else the last, is told store by store. */
void story_print(inquiry_t *inquiry);

#endif
