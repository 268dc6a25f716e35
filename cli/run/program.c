#include "cli/run/program.h"

#include "cli/common/message.h"
#include "codec/base/os/linux.h"

#include <elf.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_program(const char *path, struct stat *status)
{
    return stat(path, status) == 0 && S_ISREG(status->st_mode) && access(path, X_OK) == 0;
}

/* Returns the program's path, to be freed, or NULL. */
static char *find_program(const char *name, struct stat *status)
{
    if (strchr(name, '/') != NULL) {
        return is_program(name, status) ? cli_format("%s", name) : NULL;
    }
    const char *folders = getenv("PATH");
    for (folders = folders != NULL ? folders : "/bin:/usr/bin";; folders++) {
        const size_t length = strcspn(folders, ":");
        char *path = cli_format("%.*s%s%s", (int)length, folders, length > 0 ? "/" : "", name);
        if (is_program(path, status)) {
            return path;
        }
        free(path);
        folders += length;
        if (*folders == '\0') {
            return NULL;
        }
    }
}

static bool contains(const void *data, size_t size, const char *text)
{
    return memmem(data, size, text, strlen(text)) != NULL;
}

/* A program may be stripped of its symbols, but not of libarchive's messages. This one is in every
 * release, in the check that starts each of its functions. */
static bool has_own_libarchive(const char *path, size_t size)
{
    const int fd = size >= SELFMAG ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (fd < 0) {
        return false;
    }
    void *data = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0);
    close(fd);
    if (data == MAP_FAILED) {
        return false;
    }
    /* The second text spares ktz-run itself, which has both. */
    const bool found = memcmp(data, ELFMAG, SELFMAG) == 0 &&
                       contains(data, size, " invoked with invalid archive handle") &&
                       !contains(data, size, "libarchive.so.13");
    munmap(data, size);
    return found;
}

/* Root has them all already. */
static bool gains_capabilities(const char *path)
{
    const ktz_xattr_file file = {.path = path, .follow = true};
    return getuid() != 0 && ktz_get_xattr(file, KTZ_CAPABILITY_ATTRIBUTE, NULL, 0) > 0;
}

const char *find_obstacle(const char *name)
{
    struct stat status;
    char *path = find_program(name, &status);
    if (path == NULL) {
        return NULL;
    }
    const char *obstacle = NULL;
    if (((status.st_mode & S_ISUID) != 0 && status.st_uid != getuid()) ||
        ((status.st_mode & S_ISGID) != 0 && status.st_gid != getgid())) {
        obstacle = "it changes its user or group, so the system preloads nothing into it";
    } else if (gains_capabilities(path)) {
        obstacle = "it has file capabilities, so the system preloads nothing into it";
    } else if (has_own_libarchive(path, (size_t)status.st_size)) {
        obstacle = "it has its own copy of libarchive, and does not use the shared library";
    }
    free(path);
    return obstacle;
}
