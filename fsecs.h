/* fsecs.h - how long a function takes, by the timer that config.h picks. */
#ifndef FSECS_H
#define FSECS_H

typedef void (*fsecs_test_funct)(void *);

void init_fsecs(void);

/* The timer's name, to follow "Measuring performance with". */
const char *fsecs_timer_name(void);

/* The seconds that one call of f(arg) takes. Always more than 0. */
double fsecs(fsecs_test_funct f, void *arg);

/* The seconds that its calls have so far waited for a processor. */
double fsecs_waited(void);

#endif
