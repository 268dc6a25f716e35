#include "cli/ktz/file_list.h"

#include "cli/common/input_file.h"
#include "cli/common/message.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>

bool has_suffix(const char *path, const char *suffix)
{
    const size_t length = strlen(path);
    const size_t stem = length - strlen(suffix);
    return length > strlen(suffix) && strcmp(path + stem, suffix) == 0 && path[stem - 1] != '/';
}

static void add_path(ktz_array *paths, const char *path)
{
    *(char **)cli_need(ktz_array_push(paths, sizeof(char *))) = cli_need(strdup(path));
}

/* As in gzip, a file that the action does not apply to is passed over without a word. */
static bool action_applies(const command_line *command, const char *path)
{
    const bool compressed = has_suffix(path, command->suffix) || has_suffix(path, ".ktz");
    return compressed != (command->action == ACTION_COMPRESS);
}

static int is_child(const struct dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

static int by_name(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

/* No link is followed, so the walk stays inside the tree. PATH_MAX bounds its depth. */
static bool add_tree(const command_line *command, const char *directory, ktz_array *paths)
{
    struct dirent **entries = NULL;
    const int count = scandir(directory, &entries, is_child, by_name);
    if (count < 0) {
        return cli_system_error(directory, "cannot read", errno);
    }
    const char *slash = directory[strlen(directory) - 1] == '/' ? "" : "/";
    bool complete = true;
    for (int i = 0; i < count; i++) {
        char *path = cli_format("%s%s%s", directory, slash, entries[i]->d_name);
        struct stat status;
        if (lstat(path, &status) != 0) {
            complete = cli_system_error(path, "cannot stat", errno);
        } else if (S_ISDIR(status.st_mode)) {
            complete = add_tree(command, path, paths) && complete;
        } else if (action_applies(command, path) && S_ISREG(status.st_mode)) {
            add_path(paths, path);
        } else if (action_applies(command, path)) {
            cli_warning("%s: is %s, and is skipped", path,
                        S_ISLNK(status.st_mode) ? "a symbolic link" : "not a regular file");
        }
        free(path);
        free(entries[i]);
    }
    free(entries);
    return complete;
}

/* Without the warning, `ktz -rt` would seem to vouch for backups on a disk that is not mounted. */
static bool add_operand_tree(const command_line *command, const char *directory, ktz_array *paths)
{
    const size_t had = paths->count;
    const bool complete = add_tree(command, directory, paths);
    if (complete && paths->count == had && command->action != ACTION_COMPRESS) {
        cli_warning("%s: has no file whose name ends in %s", directory, command->suffix);
    }
    return complete;
}

bool list_inputs(const command_line *command, ktz_array *paths)
{
    bool complete = true;
    for (size_t i = 0; i < command->file_count; i++) {
        const char *path = command->files[i];
        struct stat status;
        if (command->recursive && !cli_is_standard_stream(path) && stat(path, &status) == 0 &&
            S_ISDIR(status.st_mode)) {
            complete = add_operand_tree(command, path, paths) && complete;
        } else {
            add_path(paths, path);
        }
    }
    return complete;
}

void free_inputs(ktz_array *paths)
{
    for (size_t i = 0; i < paths->count; i++) {
        free(KTZ_ARRAY_ITEMS(*paths, char *)[i]);
    }
    ktz_array_free(paths);
}
