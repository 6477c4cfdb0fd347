/* team.h - the classic lab's check of who hands the file in. */
#ifndef TEAM_H
#define TEAM_H

/* Prints the team. Ends the program if it is incomplete. */
void team_print(void);

#endif
