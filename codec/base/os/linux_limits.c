/* The part of linux.h that reads the kernel's files: the available memory, the limits of control
 * groups, and the size of this process. */
#include "codec/base/basics.h"
#include "codec/base/os/linux.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define NO_NUMBER UINT64_MAX

/* ---- Reading numbers from the kernel's files ---- */

static FILE *open_in_folder(const char *folder, const char *name)
{
    char path[PATH_MAX];
    const bool fits = (size_t)snprintf(path, sizeof path, "%s/%s", folder, name) < sizeof path;
    return fits ? fopen(path, "re") : NULL;
}

static uint64_t parse_number(const char *text)
{
    text += strspn(text, " \t");
    return *text >= '0' && *text <= '9' ? strtoull(text, NULL, 10) : NO_NUMBER;
}

/* Finds the first line that starts with `key`, and returns the number that follows the key and
 * `skipped_words` other words. Returns NO_NUMBER if there is none, as for "max" or "-1". */
static uint64_t read_field(const char *folder, const char *name, const char *key,
                           size_t skipped_words)
{
    FILE *file = open_in_folder(folder, name);
    if (file == NULL) {
        return NO_NUMBER;
    }
    char line[256];
    const char *text = NULL;
    while (text == NULL && fgets(line, sizeof line, file) != NULL) {
        text = strncmp(line, key, strlen(key)) == 0 ? line + strlen(key) : NULL;
    }
    (void)fclose(file);
    for (size_t i = 0; text != NULL && i < skipped_words; i++) {
        text = strchr(text + strspn(text, " "), ' ');
    }
    return text != NULL ? parse_number(text) : NO_NUMBER;
}

static uint64_t read_number(const char *folder, const char *name)
{
    return read_field(folder, name, "", 0);
}

static uint64_t read_statistic(const char *folder, const char *key)
{
    return read_field(folder, "memory.stat", key, 0);
}

/* A missing number counts as 0. */
static uint64_t add_numbers(uint64_t a, uint64_t b)
{
    return (a == NO_NUMBER ? 0 : a) + (b == NO_NUMBER ? 0 : b);
}

/* ---- One group's limits ----
 *
 * The kernel can drop a group's page cache to make room, so that does not count as used. Anonymous
 * memory does count. So does "shmem", which is tmpfs files and shared memory: the kernel reports it
 * as part of the page cache, but cannot drop it. */

typedef void group_reader(ktz_system_limits *limits, const char *folder);

static void limit_cpus(ktz_system_limits *limits, uint64_t quota, uint64_t period)
{
    if (quota != NO_NUMBER && period != NO_NUMBER && quota > 0 && period > 0) {
        limits->cpus = ktz_min64(limits->cpus, (quota - 1) / period + 1);
    }
}

static void limit_memory(ktz_system_limits *limits, uint64_t limit, uint64_t used)
{
    limits->memory = ktz_min64(limits->memory, limit - ktz_min64(used, limit));
}

static void read_v2_group(ktz_system_limits *limits, const char *folder)
{
    limit_cpus(limits, read_number(folder, "cpu.max"), read_field(folder, "cpu.max", "", 1));
    const uint64_t limit =
        ktz_min64(read_number(folder, "memory.max"), read_number(folder, "memory.high"));
    if (limit != NO_NUMBER) {
        limit_memory(
            limits, limit,
            add_numbers(read_statistic(folder, "anon "), read_statistic(folder, "shmem ")));
    }
}

static void read_v1_cpu_group(ktz_system_limits *limits, const char *folder)
{
    limit_cpus(limits, read_number(folder, "cpu.cfs_quota_us"),
               read_number(folder, "cpu.cfs_period_us"));
}

static void read_v1_memory_group(ktz_system_limits *limits, const char *folder)
{
    /* The second number covers ancestors that a container cannot see. */
    const uint64_t limit = ktz_min64(read_number(folder, "memory.limit_in_bytes"),
                                     read_statistic(folder, "hierarchical_memory_limit "));
    if (limit == NO_NUMBER) {
        return;
    }
    const uint64_t shared = read_statistic(folder, "total_shmem ");
    uint64_t used = add_numbers(read_statistic(folder, "total_rss "), shared);
    if (shared == NO_NUMBER) {
        /* Older kernels do not report shmem, but their lists of anonymous pages include it. */
        used = ktz_max64(used, add_numbers(read_statistic(folder, "total_active_anon "),
                                           read_statistic(folder, "total_inactive_anon ")));
    }
    limit_memory(limits, limit, used);
}

/* ---- Finding the groups ---- */

/* Reads a group and all its ancestors, since their limits apply too. `mount` is the name of the
 * hierarchy's folder in /sys/fs/cgroup. Returns false if there is no such folder. */
static bool read_hierarchy(ktz_system_limits *limits, const char *root, const char *mount,
                           const char *group, group_reader *read_group)
{
    char folder[PATH_MAX];
    const size_t top = (size_t)snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s", root, mount);
    if (top + strlen(group) >= sizeof folder || access(folder, F_OK) != 0) {
        return false;
    }
    /* A container may have only its own part of the hierarchy mounted. The first components of the
     * group's path are then missing. */
    while (*group != '\0') {
        const int length = 1 + (int)strcspn(group + 1, "/");
        (void)snprintf(folder + top, sizeof folder - top, "%.*s", length, group);
        if (access(folder, F_OK) == 0) {
            break;
        }
        group += length;
    }
    (void)snprintf(folder + top, sizeof folder - top, "%s", strcmp(group, "/") == 0 ? "" : group);
    for (char *end = strchr(folder, '\0'); end != NULL; end = strrchr(folder + top, '/')) {
        *end = '\0';
        read_group(limits, folder);
    }
    return true;
}

/* Whether a list such as "cpuacct,cpu" has this controller. */
static bool lists_controller(const char *list, const char *controller)
{
    while (*list != '\0') {
        const size_t length = strcspn(list, ",");
        if (length == strlen(controller) && memcmp(list, controller, length) == 0) {
            return true;
        }
        list += length + (list[length] == ',');
    }
    return false;
}

/* A line of /proc/self/cgroup is "ID:CONTROLLERS:GROUP". Version 2 lists no controllers. */
static void read_membership(ktz_system_limits *limits, const char *root, char *line)
{
    line[strcspn(line, "\n")] = '\0';
    char *controllers = strchr(line, ':');
    char *group = controllers != NULL ? strchr(++controllers, ':') : NULL;
    if (group == NULL) {
        return;
    }
    *group++ = '\0';
    if (*controllers == '\0') {
        read_hierarchy(limits, root, "", group, read_v2_group);
        /* Beside version 1, version 2 is mounted one level down. */
        read_hierarchy(limits, root, "unified", group, read_v2_group);
    }
    /* The folder's name need not give the controllers in the same order as the list. */
    const char *const cpu_mounts[] = {controllers, "cpu", "cpu,cpuacct", "cpuacct,cpu"};
    for (size_t i = 0; i < KTZ_COUNT(cpu_mounts) && lists_controller(controllers, "cpu"); i++) {
        if (read_hierarchy(limits, root, cpu_mounts[i], group, read_v1_cpu_group)) {
            break;
        }
    }
    if (lists_controller(controllers, "memory") &&
        !read_hierarchy(limits, root, controllers, group, read_v1_memory_group)) {
        read_hierarchy(limits, root, "memory", group, read_v1_memory_group);
    }
}

ktz_system_limits ktz_read_system_limits(const char *root)
{
    ktz_system_limits limits = {.cpus = UINT64_MAX, .memory = UINT64_MAX};
    const uint64_t available_kib = read_field(root, "proc/meminfo", "MemAvailable:", 0);
    if (available_kib < UINT64_MAX / KTZ_KIB) {
        limits.memory = available_kib * KTZ_KIB;
    }
    FILE *groups = open_in_folder(root, "proc/self/cgroup");
    if (groups != NULL) {
        char line[PATH_MAX];
        while (fgets(line, sizeof line, groups) != NULL) {
            read_membership(&limits, root, line);
        }
        (void)fclose(groups);
    }
    return limits;
}

ktz_process_size ktz_read_process_size(void)
{
    return (ktz_process_size){
        .address_space = add_numbers(read_field("/proc/self", "status", "VmSize:", 0), 0) * KTZ_KIB,
        .data = add_numbers(read_field("/proc/self", "status", "VmData:", 0), 0) * KTZ_KIB};
}
