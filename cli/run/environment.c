#include "cli/run/environment.h"

#include "cli/common/message.h"
#include "codec/base/os/linux.h"
#include "filter/plugin/names.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* A descriptor below this could be overwritten by a shell script's redirections. */
#define FIRST_SAFE_DESCRIPTOR 100

static bool has_file(const char *folder, const char *name)
{
    char *path = cli_format("%s/%s", folder, name);
    const bool found = access(path, R_OK) == 0;
    free(path);
    return found;
}

/* The folder is found from the program's own, so that an installed tree can be moved. */
static char *find_plugin_folder(void)
{
    static const char *const places[] = {KTZ_INSTALLED_PLUGIN_FOLDER,
                                         "../lib/ktz" /* in the build tree */};
    char *own_folder = realpath(KTZ_OWN_PROGRAM_LINK, NULL);
    if (own_folder == NULL) {
        cli_system_error(KTZ_OWN_PROGRAM_LINK, "cannot find the plug-in", errno);
        return NULL;
    }
    *strrchr(own_folder, '/') = '\0';
    char *folder = NULL;
    for (size_t i = 0; i < KTZ_COUNT(places) && folder == NULL; i++) {
        char *path = cli_format("%s/%s", own_folder, places[i]);
        if (has_file(path, KTZ_PRELOAD_FILE) && has_file(path, KTZ_PLUGIN_FILE)) {
            folder = realpath(path, NULL);
        }
        free(path);
    }
    if (folder == NULL) {
        cli_error("cannot find " KTZ_PRELOAD_FILE " and " KTZ_PLUGIN_FILE " in %s/%s", own_folder,
                  places[0]);
    }
    free(own_folder);
    return folder;
}

/* No variable of the loader can hold a path with a colon, so the program inherits the folder as
 * a descriptor. */
static char *name_by_descriptor(const char *folder)
{
    const int first = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const int fd = first >= 0 ? fcntl(first, F_DUPFD, FIRST_SAFE_DESCRIPTOR) : -1;
    if (fd < 0) {
        cli_system_error(folder, "cannot open", errno);
        return NULL;
    }
    return cli_format("%s", ktz_link_to_descriptor(fd).path);
}

static bool set_variable(const char *name, const char *value)
{
    return setenv(name, value, 1) == 0 || cli_system_error(name, "cannot set", errno);
}

/* What is there stays first: AddressSanitizer's library insists on that. */
static bool append_to_variable(const char *name, char separator, const char *item)
{
    const char *old = getenv(name);
    if (old == NULL || *old == '\0') {
        return set_variable(name, item);
    }
    char *joined = cli_format("%s%c%s", old, separator, item);
    const bool done = set_variable(name, joined);
    free(joined);
    return done;
}

/* A space would divide LD_PRELOAD, but not LD_LIBRARY_PATH. */
static bool preload_from(const char *folder)
{
    if (strchr(folder, ' ') != NULL) {
        return append_to_variable("LD_LIBRARY_PATH", ':', folder) &&
               append_to_variable("LD_PRELOAD", ':', KTZ_PRELOAD_FILE);
    }
    char *path = cli_format("%s/" KTZ_PRELOAD_FILE, folder);
    const bool done = append_to_variable("LD_PRELOAD", ':', path);
    free(path);
    return done;
}

/* Python's libarchive-c takes its functions from the library that this variable names, where no
 * preloading can replace them. The plug-in has its own, and leads on to libarchive for the rest. */
static bool offer_to_python(const char *folder)
{
    const char *chosen = getenv("LIBARCHIVE");
    if (chosen != NULL && *chosen != '\0') {
        return true;
    }
    char *path = cli_format("%s/" KTZ_PLUGIN_FILE, folder);
    const bool done = set_variable("LIBARCHIVE", path);
    free(path);
    return done;
}

bool prepare_environment(const char *options)
{
    char *folder = find_plugin_folder();
    if (folder != NULL && strpbrk(folder, ":;$") != NULL) {
        char *alias = name_by_descriptor(folder);
        free(folder);
        folder = alias;
    }
    const bool done =
        folder != NULL && preload_from(folder) && offer_to_python(folder) &&
        (*options == '\0' || append_to_variable(KTZ_PLUGIN_OPTIONS_VARIABLE, ',', options));
    free(folder);
    return done;
}
