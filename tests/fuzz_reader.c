/* fuzz_reader.c - for libFuzzer: the reader survives any bytes, and a trace
 * that it accepts reads the same after it has been written out. */
#include <string.h>

#include "base/must.h"
#include "expect.h"
#include "trace/reader.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_round_trip(trace_t *trace)
{
    char *text = NULL;
    size_t length = 0;
    FILE *const out = must_open_string(&text, &length);
    trace_t again = {0};

    trace_renumber(trace);
    trace_write(out, trace);
    fclose(out);
    EXPECT(reader_parse(&again, "again", text, length, stderr));
    EXPECT(again.count == trace->count &&
           again.peak_bytes == trace->peak_bytes);
    for (uint32_t i = 0; i < trace->count; i++) {
        const request_t *const before = &trace->requests[i];
        const request_t *const after = &again.requests[i];
        EXPECT(after->op == before->op && after->slot == before->slot &&
               after->size == before->size);
    }
    trace_destroy(&again);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *const bytes = memcpy(must_calloc(size, 1), data, size);
    char *messages = NULL;
    size_t length = 0;
    FILE *const log = must_open_string(&messages, &length);
    trace_t trace = {0};
    const bool accepted = reader_parse(&trace, "fuzz", bytes, size, log);

    fclose(log);
    if (accepted)
        check_round_trip(&trace);
    else
        EXPECT(strncmp(messages, "fuzz:", 5) == 0);
    trace_destroy(&trace);
    free(messages);
    free(bytes);
    return 0;
}
