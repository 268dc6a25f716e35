/* Opening an archive for reading by name, descriptor, stream or memory.
 *
 * Where the signature can be seen without consuming it, another format goes to the stock function
 * untouched. A pipe or a tape is read by the stock function too, but for an inner archive of the
 * raw format, whose bytes the program's archive then gets through read_client.c. */
#include "codec/base/os/linux.h"
#include "filter/plugin/read_client.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

/* ---- Which archives may hold ktz ---- */

static void enable_ktz(struct archive *archive)
{
    ktz_plugin_state *state = ktz_plugin_get(archive);
    if (state != NULL) {
        state->reads_ktz = true;
    }
}

int archive_read_support_filter_all(struct archive *a)
{
    enable_ktz(a);
    return ktz_stock.archive_read_support_filter_all(a);
}

int archive_read_support_compression_all(struct archive *a)
{
    enable_ktz(a);
    return ktz_stock.archive_read_support_filter_all(a);
}

int archive_read_support_filter_by_code(struct archive *a, int code)
{
    if (code != KTZ_FILTER_CODE) {
        return ktz_stock.archive_read_support_filter_by_code(a, code);
    }
    enable_ktz(a);
    return ARCHIVE_OK;
}

/* That program gets any input. If it is ktz itself, it must not get what was already decoded. */
int archive_read_support_filter_program(struct archive *a, const char *command)
{
    ktz_plugin_state *state = ktz_plugin_get(a);
    if (state != NULL) {
        state->has_own_decoder = true;
    }
    return ktz_stock.archive_read_support_filter_program(a, command);
}

/* ---- The input, as the program named it ---- */

typedef enum input_kind {
    INPUT_NAMES,
    INPUT_DESCRIPTOR,
    INPUT_STREAM,
    INPUT_MEMORY
} input_kind;

typedef struct input {
    input_kind kind;
    const char **names; /* the volumes, and then NULL; with none, standard input */
    int fd;
    FILE *stream;
    const void *data;
    size_t size;
    size_t block_size;
} input;

static bool is_name(const char *name)
{
    return name != NULL && *name != '\0';
}

static int open_stock(struct archive *archive, const input *in)
{
    switch (in->kind) {
    case INPUT_NAMES:
        return ktz_stock.archive_read_open_filenames(archive, in->names, in->block_size);
    case INPUT_DESCRIPTOR:
        return ktz_stock.archive_read_open_fd(archive, in->fd, in->block_size);
    case INPUT_STREAM:
        return ktz_stock.archive_read_open_FILE(archive, in->stream);
    default:
        return ktz_stock.archive_read_open_memory2(archive, in->data, in->size, in->block_size);
    }
}

/* ---- Choosing the route ---- */

typedef enum route {
    ROUTE_STOCK, /* also after any failure, which the stock function then reports */
    ROUTE_FILTER,
    ROUTE_INNER
} route;

static bool can_seek(const struct stat *status)
{
    return S_ISREG(status->st_mode) || S_ISBLK(status->st_mode);
}

static bool name_has_suffix(int fd)
{
    char name[PATH_MAX] = "";
    return readlink(ktz_link_to_descriptor(fd).path, name, sizeof name - 1) > 0 &&
           ktz_plugin_has_suffix(name);
}

/* A file with ktz's suffix always goes to the filter. If its start is lost, parity may heal that,
 * but libarchive would take zeros for an empty tar, and bsdtar -r would write over it. */
static route route_descriptor(int fd)
{
    struct stat status;
    if (fstat(fd, &status) != 0 || S_ISDIR(status.st_mode)) {
        return ROUTE_STOCK;
    }
    if (!can_seek(&status)) {
        return ROUTE_INNER;
    }
    uint8_t head[KTZ_SIGNATURE_SIZE];
    const ssize_t size = pread(fd, head, sizeof head, lseek(fd, 0, SEEK_CUR));
    const bool has_signature = size > 0 && ktz_is_stream(head, (size_t)size);
    return has_signature || name_has_suffix(fd) ? ROUTE_FILTER : ROUTE_STOCK;
}

/* A FIFO or a tape must be opened only once. The suffix may be that of a link to the file. */
static route route_name(const char *name)
{
    struct stat status;
    if (name == NULL || *name == '\0') {
        return route_descriptor(STDIN_FILENO);
    }
    if (stat(name, &status) != 0 || S_ISDIR(status.st_mode)) {
        return ROUTE_STOCK;
    }
    if (!can_seek(&status)) {
        return ROUTE_INNER;
    }
    const int fd = open(name, O_RDONLY | O_NOCTTY | O_CLOEXEC);
    if (fd < 0) {
        return ROUTE_STOCK;
    }
    const route found = ktz_plugin_has_suffix(name) ? ROUTE_FILTER : route_descriptor(fd);
    close(fd);
    return found;
}

static route route_stream(FILE *stream)
{
    struct stat status;
    const bool has_descriptor = fileno(stream) >= 0 && fstat(fileno(stream), &status) == 0;
    const off_t start = has_descriptor && !can_seek(&status) ? -1 : ftello(stream);
    if (start < 0) {
        return ROUTE_INNER;
    }
    uint8_t head[KTZ_SIGNATURE_SIZE];
    const size_t size = fread(head, 1, sizeof head, stream);
    return fseeko(stream, start, SEEK_SET) == 0 && ktz_is_stream(head, size) ? ROUTE_INNER
                                                                             : ROUTE_STOCK;
}

static route choose_route(const input *in)
{
    switch (in->kind) {
    case INPUT_NAMES: {
        const route first = route_name(in->names[0]);
        const bool has_volumes = in->names[0] != NULL && is_name(in->names[1]);
        return first == ROUTE_FILTER && has_volumes ? ROUTE_INNER : first;
    }
    case INPUT_DESCRIPTOR:
        return route_descriptor(in->fd);
    case INPUT_STREAM:
        return route_stream(in->stream);
    default:
        return in->data != NULL && ktz_is_stream(in->data, in->size) ? ROUTE_FILTER : ROUTE_STOCK;
    }
}

/* ---- The filter's own opens, which can seek ---- */

static int open_filter(ktz_plugin_state *state, const input *in)
{
    struct archive *archive = state->archive;
    const ktz_archive_options options = ktz_plugin_options(state);
    int result = ARCHIVE_FATAL;
    if (in->kind == INPUT_NAMES) {
        const char *name = is_name(in->names[0]) ? in->names[0] : NULL;
        result = ktz_archive_read_open_filename(&state->filter, archive, name, &options);
    } else if (in->kind == INPUT_DESCRIPTOR) {
        result = ktz_archive_read_open_fd(&state->filter, archive, in->fd, &options);
    } else {
        result =
            ktz_archive_read_open_memory(&state->filter, archive, in->data, in->size, &options);
    }
    ktz_stats stats = {.struct_size = sizeof stats};
    ktz_archive_stats(state->filter, &stats);
    state->is_ktz = stats.compressed_bytes > 0 || stats.threads > 0;
    return result;
}

/* ---- An inner archive as the client ---- */

static la_ssize_t read_inner(struct archive *archive, void *inner, const void **data)
{
    size_t size = 0;
    la_int64_t offset = 0;
    const int result = archive_format(inner) == ARCHIVE_FORMAT_EMPTY
                           ? ARCHIVE_EOF
                           : archive_read_data_block(inner, data, &size, &offset);
    if (result < ARCHIVE_WARN) {
        archive_copy_error(archive, inner);
        return ARCHIVE_FATAL;
    }
    return result == ARCHIVE_EOF ? 0 : (la_ssize_t)size;
}

static int close_inner(struct archive *archive, void *inner)
{
    (void)archive;
    return archive_read_free(inner);
}

static int open_inner(ktz_plugin_state *state, const input *in)
{
    struct archive *inner = archive_read_new();
    if (inner == NULL) {
        archive_set_error(state->archive, ENOMEM, "No memory");
        return ARCHIVE_FATAL;
    }
    archive_read_support_format_empty(inner);
    archive_read_support_format_raw(inner);
    struct archive_entry *entry = NULL;
    if (open_stock(inner, in) < ARCHIVE_WARN ||
        archive_read_next_header(inner, &entry) < ARCHIVE_WARN) {
        archive_copy_error(state->archive, inner);
        archive_read_free(inner);
        return ARCHIVE_FATAL;
    }
    const ktz_plugin_client client = {.data = inner, .read = read_inner, .close = close_inner};
    return ktz_plugin_open_client(state, &client);
}

static int open_input(struct archive *archive, const input *in)
{
    ktz_plugin_state *state = ktz_plugin_find_reader(archive);
    if (state == NULL) {
        return open_stock(archive, in);
    }
    state->busy = true;
    const route chosen = choose_route(in);
    const int result = chosen == ROUTE_STOCK    ? open_stock(archive, in)
                       : chosen == ROUTE_FILTER ? open_filter(state, in)
                                                : open_inner(state, in);
    state->busy = false;
    return result;
}

/* ---- The replaced functions ---- */

int archive_read_open_filenames(struct archive *a, const char **names, size_t block_size)
{
    const char *none[] = {NULL, NULL};
    const input in = {
        .kind = INPUT_NAMES, .names = names != NULL ? names : none, .block_size = block_size};
    return open_input(a, &in);
}

int archive_read_open_filename(struct archive *a, const char *name, size_t block_size)
{
    const char *names[] = {name, NULL};
    return archive_read_open_filenames(a, names, block_size);
}

int archive_read_open_file(struct archive *a, const char *name, size_t block_size)
{
    const char *names[] = {name, NULL};
    return archive_read_open_filenames(a, names, block_size);
}

int archive_read_open_filename_w(struct archive *a, const wchar_t *name, size_t block_size)
{
    char *narrow = ktz_plugin_narrow_name(name);
    const int result = narrow != NULL || name == NULL
                           ? archive_read_open_filename(a, narrow, block_size)
                           : ktz_stock.archive_read_open_filename_w(a, name, block_size);
    free(narrow);
    return result;
}

int archive_read_open_fd(struct archive *a, int fd, size_t block_size)
{
    return open_input(a, &(input){.kind = INPUT_DESCRIPTOR, .fd = fd, .block_size = block_size});
}

int archive_read_open_FILE(struct archive *a, FILE *file)
{
    return open_input(a, &(input){.kind = INPUT_STREAM, .stream = file});
}

int archive_read_open_memory2(struct archive *a, const void *data, size_t size, size_t read_size)
{
    const input in = {.kind = INPUT_MEMORY, .data = data, .size = size, .block_size = read_size};
    return open_input(a, &in);
}

int archive_read_open_memory(struct archive *a, const void *data, size_t size)
{
    return archive_read_open_memory2(a, data, size, size);
}
