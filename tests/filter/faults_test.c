/* The filters when the system fails them. The linker sends ktz's own calls through here. */
#include "tests/filter/fixture.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#define PAX ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE

/* Each counts calls down, and fails the one that brings it to 0. */
static size_t allocations, syncs, closes, accesses;

static bool fails(size_t *countdown, int number)
{
    if (*countdown == 0 || --*countdown > 0) {
        return false;
    }
    errno = number;
    return true;
}

#define WRAP(type, name, parameters, arguments, countdown, number, failure)                        \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters;                                                                 \
    type __wrap_##name parameters                                                                  \
    {                                                                                              \
        return fails(&(countdown), number) ? (failure) : __real_##name arguments;                  \
    }

WRAP(void *, malloc, (size_t size), (size), allocations, ENOMEM, NULL)
WRAP(void *, calloc, (size_t count, size_t size), (count, size), allocations, ENOMEM, NULL)
WRAP(void *, realloc, (void *old, size_t size), (old, size), allocations, ENOMEM, NULL)
WRAP(void *, reallocarray, (void *old, size_t count, size_t size), (old, count, size), allocations,
     ENOMEM, NULL)
WRAP(char *, strdup, (const char *text), (text), allocations, ENOMEM, NULL)
WRAP(int, fsync, (int fd), (fd), syncs, EIO, -1)
WRAP(int, close, (int fd), (fd), closes, EIO, -1)
WRAP(int, access, (const char *path, int mode), (path, mode), accesses, ENOENT, -1)

static void add_file(struct archive *archive, const char *name)
{
    struct archive_entry *entry = archive_entry_new();
    archive_entry_copy_pathname(entry, name);
    archive_entry_set_mode(entry, AE_IFREG | 0644);
    archive_entry_set_size(entry, 5000);
    archive_write_header(archive, entry);
    archive_entry_free(entry);
}

static void writing_reports_each_failed_allocation(void)
{
    const ktz_archive_options options = {
        .struct_size = sizeof options, .text = SMALL_BLOCKS, .write_index = true};
    const members set = {.list = {{.name = "a", .size = 5000, .data = (uint8_t[5000]){0}}},
                         .count = 1};
    size_t failures = 0;
    for (size_t call = 1; allocations == 0; call++) {
        uint8_t buffer[8000];
        bytes output = {.data = buffer};
        struct archive *archive = new_writer(PAX);
        ktz_archive *filter = NULL;
        allocations = call;
        if (ktz_archive_write_open_memory(&filter, archive, buffer, sizeof buffer, &output.size,
                                          &options) == ARCHIVE_OK) {
            add_file(archive, "a");
        }
        const bool good = ktz_archive_finish(filter) == ARCHIVE_OK;
        const size_t left = allocations;
        allocations = 0;
        CU_ASSERT(good ? read_bytes(output, true, NULL, &set).count == 1
                       : archive_errno(archive) == ENOMEM);
        failures += !good;
        archive_write_free(archive);
        allocations = left;
    }
    allocations = 0;
    CU_ASSERT(failures > 5);
}

static bool select_all(void *context, struct archive_entry *entry)
{
    (void)context;
    (void)entry;
    return true;
}

/* The number of entries, or SIZE_MAX if memory ran out and the filter said so. */
static size_t count_entries(bytes stream, const ktz_archive_options *options)
{
    struct archive *archive = new_reader();
    ktz_archive *filter = NULL;
    size_t count = 0;
    if (ktz_archive_read_open_memory(&filter, archive, stream.data, stream.size, options) ==
        ARCHIVE_OK) {
        for (struct archive_entry *entry;
             archive_read_next_header(archive, &entry) == ARCHIVE_OK;) {
            count++;
        }
    }
    const bool starved =
        ktz_archive_finish(filter) != ARCHIVE_OK && archive_errno(archive) == ENOMEM;
    archive_read_free(archive);
    return starved ? SIZE_MAX : count;
}

/* By the index, by salvage with it, and by salvage without. */
static void reading_reports_each_failed_allocation(void)
{
    for (int way = 0; way < 3; way++) {
        members set = usual_members();
        bytes stream = ktz_archive_of(PAX, &set, SMALL_BLOCKS, way < 2);
        stream.data[block_of(stream, 4).compressed_offset] ^= way > 0;
        const ktz_archive_options options = {.struct_size = sizeof options,
                                             .text = way > 0 ? "threads=1,salvage" : "threads=1",
                                             .select = select_all};
        size_t failures = 0;
        for (size_t call = 1; allocations == 0; call++) {
            allocations = call;
            const size_t count = count_entries(stream, &options);
            CU_ASSERT(count == SIZE_MAX || count == set.count - (way > 0));
            failures += count == SIZE_MAX;
        }
        allocations = 0;
        CU_ASSERT(failures > 5);
        free(stream.data);
    }
}

/* Without /proc, the file needs a temporary name from the start. */
static void a_failed_sync_or_close_leaves_no_file(void)
{
    char folder[] = "/tmp/ktz-filter-XXXXXX";
    REQUIRE(mkdtemp(folder) != NULL);
    char path[sizeof folder + 8];
    snprintf(path, sizeof path, "%s/a.ktz", folder);
    for (int way = 0; way < 6; way++) {
        struct archive *archive = new_writer(PAX);
        ktz_archive *filter = NULL;
        accesses = way % 2 == 1;
        REQUIRE(ktz_archive_write_open_filename(&filter, archive, path, NULL) == ARCHIVE_OK);
        add_file(archive, "a");
        syncs = way / 2 == 1;
        closes = way / 2 == 2;
        const bool good = ktz_archive_finish(filter) == ARCHIVE_OK;
        CU_ASSERT(way < 2 ? good : !good && archive_errno(archive) == EIO);
        CU_ASSERT((unlink(path) == 0) == good);
        archive_write_free(archive);
    }
    CU_ASSERT(rmdir(folder) == 0);
}

/* libarchive loses its own buffer when a failed archive is freed without a close. */
const char *__lsan_default_suppressions(void) __attribute__((visibility("default")));
const char *__lsan_default_suppressions(void)
{
    return "leak:libarchive.so";
}

static void fail_then_free_releases_the_file(void)
{
    const int next_fd = open("/dev/null", O_RDONLY);
    REQUIRE(next_fd >= 0 && close(next_fd) == 0);
    struct archive *archive = new_writer(PAX);
    ktz_archive *filter = NULL;
    REQUIRE(ktz_archive_write_open_filename(&filter, archive, "/dev/null", NULL) == ARCHIVE_OK);
    CU_ASSERT(fcntl(next_fd, F_GETFD) >= 0);
    archive_write_fail(archive);
    archive_write_free(archive);
    CU_ASSERT(fcntl(next_fd, F_GETFD) < 0);
}

UNIT_MAIN(UNIT_CASE(writing_reports_each_failed_allocation),
          UNIT_CASE(reading_reports_each_failed_allocation),
          UNIT_CASE(a_failed_sync_or_close_leaves_no_file),
          UNIT_CASE(fail_then_free_releases_the_file))
