/* The end of an archive. libarchive's close and free functions each take either direction. */
#include "filter/plugin/plugin.h"

#include <stdlib.h>

/* This getter is the only call that tells whether a writer has failed. */
static bool is_given_up(const ktz_plugin_state *state)
{
    return state->writes_ktz && archive_write_get_bytes_per_block(state->archive) == ARCHIVE_FATAL;
}

/* Only ktz_archive_finish writes the end marker, and reports a failed write. */
static int close_filter(ktz_plugin_state *state)
{
    if (state->closed) {
        return state->writes_ktz && state->error.status != KTZ_OK ? ARCHIVE_FATAL : ARCHIVE_OK;
    }
    const bool failed_before = is_given_up(state) || state->error.status != KTZ_OK;
    state->closed = state->busy = true;
    const int result = state->writes_ktz ? ktz_archive_finish(state->filter)
                                         : ktz_stock.archive_read_close(state->archive);
    const int client_result = ktz_plugin_close_client(state);
    state->busy = false;
    state->failure_unseen = !failed_before && state->error.status != KTZ_OK;
    return result < client_result ? result : client_result;
}

static int close_archive(struct archive *archive)
{
    ktz_plugin_state *state = ktz_plugin_find(archive);
    return state != NULL && state->filter != NULL ? close_filter(state)
                                                  : ktz_stock.archive_read_close(archive);
}

/* libarchive's free succeeds for a reader, and for a writer that has already failed. Programs count
 * on that: after any other result, Python's libarchive-c reads the freed archive. */
static int close_before_free(ktz_plugin_state *state)
{
    if (state->filter == NULL || state->closed) {
        return ARCHIVE_OK;
    }
    const bool given_up = is_given_up(state);
    const int result = close_filter(state);
    return state->writes_ktz && !given_up ? result : ARCHIVE_OK;
}

static int free_archive(struct archive *archive)
{
    ktz_plugin_state *state = ktz_plugin_find(archive);
    if (state == NULL) {
        return ktz_stock.archive_free(archive);
    }
    const int close_result = close_before_free(state);
    /* Many programs check each write but not the close, where ktz writes all of a small archive. */
    if (state->failure_unseen) {
        fprintf(stderr, "ktz-run: %s\n", state->error.message);
    }
    if (state->client.free != NULL) {
        state->client.free(archive, state->client.data);
    }
    /* Once the archive is freed, another thread's may have its address. */
    ktz_plugin_remove(state);
    const int result = ktz_stock.archive_free(archive);
    free(state);
    return result < close_result ? result : close_result;
}

/* tar and cpio stop before the stream's end marker, and many programs ignore the result of the
 * close. So the marker is checked when the members end. */
static int check_end(struct archive *archive, int result)
{
    ktz_plugin_state *state = result == ARCHIVE_EOF ? ktz_plugin_find(archive) : NULL;
    if (state == NULL || state->filter == NULL) {
        return result;
    }
    state->busy = true;
    const int finished = ktz_archive_finish(state->filter);
    state->busy = false;
    return finished == ARCHIVE_OK ? ARCHIVE_EOF : ARCHIVE_FATAL;
}

int archive_read_next_header(struct archive *a, struct archive_entry **entry)
{
    return check_end(a, ktz_stock.archive_read_next_header(a, entry));
}

int archive_read_next_header2(struct archive *a, struct archive_entry *entry)
{
    return check_end(a, ktz_stock.archive_read_next_header2(a, entry));
}

int archive_read_close(struct archive *a)
{
    return close_archive(a);
}

int archive_write_close(struct archive *a)
{
    return close_archive(a);
}

int archive_free(struct archive *a)
{
    return free_archive(a);
}

int archive_read_free(struct archive *a)
{
    return free_archive(a);
}

int archive_write_free(struct archive *a)
{
    return free_archive(a);
}

int archive_read_finish(struct archive *a)
{
    return free_archive(a);
}

int archive_write_finish(struct archive *a)
{
    return free_archive(a);
}
