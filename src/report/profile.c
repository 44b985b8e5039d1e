#include "report/profile.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "disk/folder.h"

#include <inttypes.h>

static int64_t total_over_ranks(int64_t count)
{
    parallel_add_each(&count, 1);
    return count;
}

static double mean_over_ranks(double seconds)
{
    return 1e-6 * (double)total_over_ranks((int64_t)(1e6 * seconds)) / parallel_size();
}

void profile_write(struct timing *timing, const char *folder, int64_t steps, int leaves, const char *ended_by)
{
    static const char *const names[PARTS] = {"start",    "regrid",  "gas",     "transport",
                                             "spectral", "sources", "gravity", "output"};
    timing_enter(timing, timing->part);
    const double seconds = timing->switched - timing->started, busy = seconds - parallel_seconds_waited();
    const double busiest = parallel_max(busy), imbalance = busiest / mean_over_ranks(busy) - 1;
    const double peak = memory_peak(), largest = parallel_max(peak);
    const int64_t memory = total_over_ranks((int64_t)peak);
    const double fewest = parallel_min(leaves), most = parallel_max(leaves);
    char *text = memory_printf("{\n  \"ended_by\": \"%s\",\n  \"ranks\": %d,\n  \"steps\": %" PRId64
                               ",\n  \"seconds\": %.6f,\n  \"load_imbalance\": %.4f,\n  \"peak_memory_bytes\": %" PRId64
                               ",\n  \"peak_memory_bytes_per_rank\": %.0f,\n"
                               "  \"leaves_per_rank\": {\"fewest\": %.0f, \"most\": %.0f},\n  \"parts\": {",
                               ended_by, parallel_size(), steps, seconds, imbalance, memory, largest, fewest, most);
    for (int part = 0; part < PARTS; part++) {
        const double mean = mean_over_ranks(timing->seconds[part]);
        char *longer =
            memory_printf("%s\n    \"%s\": {\"seconds\": %.6f, \"updates\": %" PRId64 "}%s", text, names[part], mean,
                          total_over_ranks(timing->updates[part]), part + 1 < PARTS ? "," : "\n  }\n}\n");
        free(text);
        text = longer;
    }
    folder_write_text(folder, TIMING_NAME, text);
    free(text);
}
