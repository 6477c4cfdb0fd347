#include "findings.h"

#include "base/must.h"
#include "base/say.h"

static const char NAME[] = "findings";

findings_t *findings_load(const char *folder)
{
    findings_t *const self = must_calloc(1, sizeof *self);
    FILE *const in = must_open_in(folder, NAME, "rb");

    if (fread(self, sizeof *self, 1, in) != 1)
        say_fatal("the findings in %s are cut short", folder);
    fclose(in);
    return self;
}

void findings_save(const findings_t *self, const char *folder)
{
    FILE *const out = must_open_in(folder, NAME, "wb");

    fwrite(self, sizeof *self, 1, out);
    must_close(out);
}
