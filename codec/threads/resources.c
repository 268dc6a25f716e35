#include "codec/threads/resources.h"

#include "codec/base/limits.h"
#include "codec/base/os/linux.h"

#include <sys/resource.h>

/* What the C library maps for a thread's stack and heap, most of it never touched. */
#define THREAD_ADDRESS_SPACE (72 * KTZ_MIB)

void ktz_resources_constrain(ktz_resources *resources, const char *root)
{
    const ktz_system_limits limits = ktz_read_system_limits(root);
    resources->cpus = (uint32_t)ktz_min64(resources->cpus, limits.cpus);
    resources->memory = ktz_min64(resources->memory, limits.memory);
}

static uint32_t usable_cpus(void)
{
    return (uint32_t)ktz_min64(ktz_count_allowed_cpus(), KTZ_THREADS_MAX);
}

static void limit_by_ulimit(ktz_resources *resources)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_DATA, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
        resources->memory = ktz_min64(resources->memory, limit.rlim_cur);
    }
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
        /* The threads themselves get at most half of the address space, and their work the rest. */
        const uint64_t fitting = ktz_max64(limit.rlim_cur / 2 / THREAD_ADDRESS_SPACE, 1);
        resources->cpus = (uint32_t)ktz_min64(resources->cpus, fitting);
        const uint64_t taken = ktz_min64(resources->cpus * THREAD_ADDRESS_SPACE, limit.rlim_cur);
        resources->memory = ktz_min64(resources->memory, limit.rlim_cur - taken);
    }
}

ktz_resources ktz_resources_for(const ktz_options *options)
{
    ktz_resources resources = {.cpus = options->threads, .memory = UINT64_MAX};
    if (options->threads == 0) {
        resources.cpus = usable_cpus();
        ktz_resources_constrain(&resources, "");
        limit_by_ulimit(&resources);
        resources.memory -= resources.memory / 4; /* for the rest of the system */
    }
    if (options->memory_limit != 0) {
        resources.memory = ktz_min64(resources.memory, options->memory_limit);
    }
    return resources;
}

static uint64_t left_under(const struct rlimit *limit, uint64_t taken)
{
    return limit->rlim_cur == RLIM_INFINITY ? UINT64_MAX
                                            : limit->rlim_cur - ktz_min64(taken, limit->rlim_cur);
}

uint64_t ktz_available_memory(uint32_t threads)
{
    uint64_t memory = ktz_read_system_limits("").memory;
    const ktz_process_size used = ktz_read_process_size();
    struct rlimit limit;
    if (getrlimit(RLIMIT_DATA, &limit) == 0) {
        memory = ktz_min64(memory, left_under(&limit, used.data));
    }
    if (getrlimit(RLIMIT_AS, &limit) == 0) {
        const uint64_t taken = used.address_space + (uint64_t)threads * THREAD_ADDRESS_SPACE;
        memory = ktz_min64(memory, left_under(&limit, taken));
    }
    return memory;
}
