/* macros.h - the two things that a function cannot do. */
#ifndef MACROS_H
#define MACROS_H

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#endif
