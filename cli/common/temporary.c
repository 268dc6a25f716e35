#include "cli/common/temporary.h"

#include "cli/common/message.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define MOST_TEMPORARIES 4
#define NAME_ATTEMPTS 100

/* All names are relative to `directory`, so the temporary fits wherever the final path does. */
struct cli_temporary {
    atomic_bool on_disk; /* while set, a signal handler may read `directory` and `name` */
    int directory;
    char name[40];
    char *final_name; /* NULL in a free slot */
};

static cli_temporary slots[MOST_TEMPORARIES];

/* ---- Signals ---- */

static void delete_all(void)
{
    for (size_t i = 0; i < MOST_TEMPORARIES; i++) {
        if (slots[i].on_disk) {
            unlinkat(slots[i].directory, slots[i].name, 0);
        }
    }
}

/* Dying of the same signal lets a shell or make see why, and stop too. */
static void delete_and_die(int number)
{
    delete_all();
    signal(number, SIG_DFL);
    raise(number);
}

/* Unlike SIG_IGN, this is not handed down to child processes. */
static void carry_on(int number)
{
    (void)number;
}

static void catch_signal(int number, void (*handler)(int))
{
    struct sigaction action;
    if (sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_DFL) {
        action = (struct sigaction){.sa_handler = handler};
        sigfillset(&action.sa_mask);
        sigaction(number, &action, NULL);
    }
}

void cli_catch_signals(void)
{
    static const int fatal[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGPIPE, SIGTERM,
                                SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGABRT};
    static bool caught;
    if (caught) {
        return;
    }
    caught = true;
    for (size_t i = 0; i < KTZ_COUNT(fatal); i++) {
        catch_signal(fatal[i], delete_and_die);
    }
    catch_signal(SIGXFSZ, carry_on);
    atexit(delete_all);
    at_quick_exit(delete_all);
}

/* ---- The life of a temporary ---- */

/* Signals wait meanwhile, so that none comes between the file's creation and its record. */
static int create_file(cli_temporary *slot, int *fd, mode_t mode)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    int number = EEXIST;
    for (int attempt = 0; attempt < NAME_ATTEMPTS && number == EEXIST; attempt++) {
        struct timespec now;
        clock_gettime(CLOCK_REALTIME, &now);
        snprintf(slot->name, sizeof slot->name, ".ktz-%" PRIu32 "-%08" PRIx32 ".tmp",
                 (uint32_t)getpid(), (uint32_t)(now.tv_nsec + attempt));
        *fd = openat(slot->directory, slot->name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
        number = *fd < 0 ? errno : 0;
    }
    slot->on_disk = number == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return number;
}

int cli_temporary_create(cli_temporary **temporary, int *fd, const char *path, mode_t mode)
{
    cli_temporary *slot = slots;
    while (slot->final_name != NULL) {
        if (++slot == slots + MOST_TEMPORARIES) {
            return EMFILE;
        }
    }
    const char *slash = strrchr(path, '/');
    const char *name = slash != NULL ? slash + 1 : path;
    if (*name == '\0') {
        return EISDIR;
    }
    char *copy = cli_need(strdup(path));
    /* O_PATH, because a directory may take new files and yet not be readable. */
    slot->directory = open(dirname(copy), O_PATH | O_DIRECTORY | O_CLOEXEC);
    int number = errno;
    free(copy);
    if (slot->directory < 0) {
        return number;
    }
    slot->final_name = cli_need(strdup(name));
    number = create_file(slot, fd, mode);
    if (number != 0) {
        cli_temporary_release(slot);
        return number;
    }
    *temporary = slot;
    return 0;
}

static int rename_over(const cli_temporary *file)
{
    return renameat(file->directory, file->name, file->directory, file->final_name) == 0 ? 0
                                                                                         : errno;
}

/* Not every file system has the flag (NFS) or hard links (FAT). Only the last way has a race. */
static int rename_exclusively(const cli_temporary *file)
{
    const int at = file->directory;
    if (renameat2(at, file->name, at, file->final_name, RENAME_NOREPLACE) == 0) {
        return 0;
    }
    if (errno != EINVAL && errno != ENOSYS && errno != EOPNOTSUPP && errno != EPERM) {
        return errno;
    }
    if (linkat(at, file->name, at, file->final_name, 0) == 0) {
        unlinkat(at, file->name, 0);
        return 0;
    }
    struct stat status;
    return fstatat(at, file->final_name, &status, AT_SYMLINK_NOFOLLOW) == 0 ? EEXIST
                                                                            : rename_over(file);
}

int cli_temporary_publish(cli_temporary *temporary, bool replace)
{
    const int number = replace ? rename_over(temporary) : rename_exclusively(temporary);
    temporary->on_disk = number != 0;
    return number;
}

int cli_temporary_sync_directory(const cli_temporary *temporary)
{
    const int fd = openat(temporary->directory, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0 && errno == EACCES) {
        sync(); /* the only way left for a directory that cannot be read */
        return 0;
    }
    if (fd < 0) {
        return errno;
    }
    /* EINVAL: this file system has no such thing as syncing a directory. */
    const int number = fsync(fd) == 0 || errno == EINVAL ? 0 : errno;
    close(fd);
    return number;
}

void cli_temporary_release(cli_temporary *temporary)
{
    if (temporary == NULL) {
        return;
    }
    if (temporary->on_disk) {
        unlinkat(temporary->directory, temporary->name, 0);
        temporary->on_disk = false;
    }
    close(temporary->directory);
    free(temporary->final_name);
    temporary->final_name = NULL;
}
