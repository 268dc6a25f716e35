#include "cli/tar/places.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#define DIRECTORY (O_PATH | O_DIRECTORY | O_CLOEXEC)

bool tar_roots_open(tar_roots *roots, const tar_list *directories)
{
    *roots = (tar_roots){.fds = cli_need(calloc(directories->count + 1, sizeof(int)))};
    /* A directory that cannot be searched does no harm until a relative name needs it. */
    roots->fds[roots->count++] = open(".", DIRECTORY);
    for (size_t i = 0; i < directories->count; i++) {
        const int fd = openat(i == 0 ? AT_FDCWD : roots->fds[i], directories->items[i], DIRECTORY);
        if (fd < 0) {
            return cli_system_error(directories->items[i], "cannot change to it", errno);
        }
        roots->fds[roots->count++] = fd;
    }
    return true;
}

void tar_roots_close(tar_roots *roots)
{
    for (size_t i = 0; i < roots->count; i++) {
        if (roots->fds[i] >= 0) {
            close(roots->fds[i]);
        }
    }
    free(roots->fds);
    *roots = (tar_roots){0};
}

static int descend(int *fd, const char *part, bool make)
{
    int next = openat(*fd, part, DIRECTORY | O_NOFOLLOW);
    if (next < 0 && errno == ENOENT && make && (mkdirat(*fd, part, 0777) == 0 || errno == EEXIST)) {
        next = openat(*fd, part, DIRECTORY | O_NOFOLLOW);
    }
    int number = next < 0 ? errno : 0;
    struct stat status;
    if (number == ENOTDIR && fstatat(*fd, part, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
        S_ISLNK(status.st_mode)) {
        number = ELOOP;
    }
    close(*fd);
    *fd = next;
    return number;
}

int tar_place_open(tar_place *place, int root, const char *name, bool make_parents)
{
    place->parent = fcntl(root, F_DUPFD_CLOEXEC, 0);
    int number = place->parent >= 0 ? 0 : root < 0 ? EACCES : errno;
    for (const char *slash; number == 0 && (slash = strchr(name, '/')) != NULL; name = slash + 1) {
        char *part = cli_need(strndup(name, (size_t)(slash - name)));
        number = descend(&place->parent, part, make_parents);
        free(part);
    }
    place->base = *name != '\0' ? name : ".";
    return number;
}
