/* quote.h - text made safe for a shell or for JSON. */
#ifndef QUOTE_H
#define QUOTE_H

#include <stdio.h>

/* Writes one word for a POSIX shell. */
void quote_for_shell(FILE *out, const char *text);

/* Writes a JSON string, valid whatever the bytes and safe inside <script>. */
void quote_for_json(FILE *out, const char *text);

#endif
