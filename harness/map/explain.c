#include "explain.h"

#include <inttypes.h>

#include "base/path.h"

static void print_part(uint64_t bytes, uint64_t whole)
{
    printf(" %9" PRIu64 " %5.1f%%", bytes,
           whole != 0 ? 100 * (double)bytes / (double)whole : 0);
}

void explain_results(const result_t *results, const breakdown_t *parts,
                     size_t count)
{
    printf("\nWhere the heap went, in bytes, at the peak of live bytes:\n"
           "trace %9s %16s %16s %16s %16s %16s\n",
           "heap", "payload", "small gaps", "holes", "unused end",
           "later growth");
    for (size_t i = 0; i < count; i++) {
        const breakdown_t *const it = &parts[i];

        printf("%2zu    %9" PRIu64, i, it->heap_size);
        print_part(it->payload, it->heap_size);
        print_part(it->small_gaps, it->heap_size);
        print_part(it->holes, it->heap_size);
        print_part(it->unused_end, it->heap_size);
        print_part(it->later_growth, it->heap_size);
        printf("  %s%s\n", path_leaf(results[i].trial.trace->path),
               results[i].outcome.fault != FAULT_NONE ? " (until it failed)"
                                                      : "");
    }
    printf("A small gap is under %d bytes: tags and padding. The payload's "
           "share is the utilization.\n",
           SMALLEST_HOLE);
}
