/* Opening an archive for writing. */
#include "filter/plugin/plugin.h"

#include <errno.h>
#include <stdlib.h>

/* Returns the archive's state if the stock function will not do. The suffix chooses ktz only if
 * the program has added no filter, because that filter may be ktz as an external program. */
static ktz_plugin_state *find_writer(struct archive *archive, const char *name)
{
    const bool by_suffix =
        ktz_plugin_has_suffix(name) && ktz_stock.archive_filter_count(archive) == 0;
    ktz_plugin_state *state = by_suffix ? ktz_plugin_get(archive) : ktz_plugin_find(archive);
    if (state == NULL) {
        return NULL;
    }
    state->writes_ktz = state->writes_ktz || by_suffix;
    return state->writes_ktz || state->needs_ktz ? state : NULL;
}

/* On success, the caller opens the filter with *options, and calls end_open. */
static bool begin_open(ktz_plugin_state *state, ktz_archive_options *options)
{
    const char *fault = NULL;
    if (state->filter != NULL) {
        fault = "the archive has already been opened";
    } else if (!state->writes_ktz) {
        fault = "options were given for ktz, but the archive is not written with it";
    } else if (ktz_stock.archive_filter_count(state->archive) != state->filters_before) {
        fault = "ktz must be the last filter";
    }
    if (fault != NULL) {
        archive_set_error(state->archive, EINVAL, "%s", fault);
        return false;
    }
    *options = ktz_plugin_options(state);
    options->write_index = state->filters_before == 0;
    state->busy = true;
    return true;
}

static int end_open(ktz_plugin_state *state, int result)
{
    state->busy = false;
    state->is_ktz = true;
    return result;
}

/* ---- Files and memory ---- */

static bool is_dangling_link(const char *name)
{
    struct stat status;
    return lstat(name, &status) == 0 && stat(name, &status) != 0 && errno == ENOENT;
}

int archive_write_open_filename(struct archive *a, const char *name)
{
    ktz_plugin_state *state = find_writer(a, name);
    if (state == NULL) {
        return ktz_stock.archive_write_open_filename(a, name);
    }
    ktz_archive_options options;
    name = name != NULL && *name != '\0' ? name : NULL;
    /* libktz-archive would replace the link, which may lead to a disk that is not mounted. */
    if (name != NULL && is_dangling_link(name)) {
        archive_set_error(a, ENOENT, "%s: cannot follow the link: %s", name, strerror(ENOENT));
        return ARCHIVE_FATAL;
    }
    return begin_open(state, &options)
               ? end_open(state, ktz_archive_write_open_filename(&state->filter, a, name, &options))
               : ARCHIVE_FATAL;
}

int archive_write_open_file(struct archive *a, const char *name)
{
    return archive_write_open_filename(a, name);
}

int archive_write_open_filename_w(struct archive *a, const wchar_t *name)
{
    char *narrow = ktz_plugin_narrow_name(name);
    const int result = narrow != NULL || name == NULL
                           ? archive_write_open_filename(a, narrow)
                           : ktz_stock.archive_write_open_filename_w(a, name);
    free(narrow);
    return result;
}

int archive_write_open_fd(struct archive *a, int fd)
{
    ktz_plugin_state *state = find_writer(a, NULL);
    if (state == NULL) {
        return ktz_stock.archive_write_open_fd(a, fd);
    }
    ktz_archive_options options;
    return begin_open(state, &options)
               ? end_open(state, ktz_archive_write_open_fd(&state->filter, a, fd, &options))
               : ARCHIVE_FATAL;
}

int archive_write_open_memory(struct archive *a, void *buffer, size_t capacity, size_t *used)
{
    ktz_plugin_state *state = find_writer(a, NULL);
    if (state == NULL) {
        return ktz_stock.archive_write_open_memory(a, buffer, capacity, used);
    }
    ktz_archive_options options;
    used = used != NULL ? used : &state->used_bytes;
    return begin_open(state, &options)
               ? end_open(state, ktz_archive_write_open_memory(&state->filter, a, buffer, capacity,
                                                               used, &options))
               : ARCHIVE_FATAL;
}

/* ---- The program's own callbacks ---- */

static int write_to_client(void *context, const void *data, size_t size)
{
    const ktz_plugin_state *state = context;
    for (size_t done = 0; done < size;) {
        const la_ssize_t count = state->client.write(state->archive, state->client.data,
                                                     (const uint8_t *)data + done, size - done);
        if (count <= 0 || (size_t)count > size - done) {
            return archive_errno(state->archive) > 0 ? archive_errno(state->archive) : EIO;
        }
        done += (size_t)count;
    }
    return 0;
}

int archive_write_open2(struct archive *a, void *data, archive_open_callback *opener,
                        archive_write_callback *writer, archive_close_callback *closer,
                        archive_free_callback *freer)
{
    ktz_plugin_state *state = find_writer(a, NULL);
    if (state == NULL) {
        return ktz_stock.archive_write_open2(a, data, opener, writer, closer, freer);
    }
    ktz_archive_options options;
    if (!begin_open(state, &options)) {
        return ARCHIVE_FATAL;
    }
    state->client =
        (ktz_plugin_client){.data = data, .write = writer, .close = closer, .free = freer};
    state->client_open = opener == NULL || opener(a, data) == ARCHIVE_OK;
    if (!state->client_open) {
        return end_open(state, ARCHIVE_FATAL);
    }
    /* A client may count on libarchive's blocks, as one that writes to a tape does. */
    const int block_size = archive_write_get_bytes_per_block(a);
    if (block_size > 0 && archive_write_get_bytes_in_last_block(a) != 1) {
        options.record_size = (size_t)block_size;
    }
    const ktz_sink sink = {.write = write_to_client, .context = state};
    const int result = ktz_archive_write_open(&state->filter, a, &sink, &options);
    if (result != ARCHIVE_OK) {
        ktz_plugin_close_client(state);
    }
    return end_open(state, result);
}

int archive_write_open(struct archive *a, void *data, archive_open_callback *opener,
                       archive_write_callback *writer, archive_close_callback *closer)
{
    return archive_write_open2(a, data, opener, writer, closer, NULL);
}

static la_ssize_t write_stream(struct archive *archive, void *stream, const void *data, size_t size)
{
    if (fwrite(data, 1, size, stream) != size || fflush(stream) != 0) {
        archive_set_error(archive, errno, "Write error");
        return -1;
    }
    return (la_ssize_t)size;
}

int archive_write_open_FILE(struct archive *a, FILE *file)
{
    return find_writer(a, NULL) != NULL
               ? archive_write_open2(a, file, NULL, write_stream, NULL, NULL)
               : ktz_stock.archive_write_open_FILE(a, file);
}
