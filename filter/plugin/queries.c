/* What the program learns about an archive. It must see ktz among the filters: bsdtar -r, for one,
 * appends to any archive that seems to have none.
 *
 * libarchive's last filter, "none", counts the bytes that pass between it and ktz. So that filter
 * is shown as ktz, and a new "none" after it has the compressed bytes. */
#include "filter/plugin/plugin.h"

typedef enum shown_filter {
    SHOWN_STOCK,
    SHOWN_KTZ,
    SHOWN_FILE
} shown_filter;

static const ktz_plugin_state *find_ktz(struct archive *archive)
{
    const ktz_plugin_state *state = ktz_plugin_find(archive);
    return state != NULL && (state->filter != NULL ? state->is_ktz : state->writes_ktz) ? state
                                                                                        : NULL;
}

static shown_filter identify_filter(struct archive *archive, int n)
{
    const ktz_plugin_state *state = find_ktz(archive);
    if (state == NULL) {
        return SHOWN_STOCK;
    }
    const int count = ktz_stock.archive_filter_count(archive);
    if (state->filter == NULL) {
        return n == count || n == -1 ? SHOWN_KTZ : SHOWN_STOCK;
    }
    return n == count || n == -1 ? SHOWN_FILE : n == count - 1 ? SHOWN_KTZ : SHOWN_STOCK;
}

int archive_filter_count(struct archive *a)
{
    return ktz_stock.archive_filter_count(a) + (find_ktz(a) != NULL);
}

int archive_filter_code(struct archive *a, int n)
{
    const shown_filter shown = identify_filter(a, n);
    return shown == SHOWN_STOCK ? ktz_stock.archive_filter_code(a, n)
           : shown == SHOWN_KTZ ? KTZ_FILTER_CODE
                                : ARCHIVE_FILTER_NONE;
}

const char *archive_filter_name(struct archive *a, int n)
{
    const shown_filter shown = identify_filter(a, n);
    return shown == SHOWN_STOCK ? ktz_stock.archive_filter_name(a, n)
           : shown == SHOWN_KTZ ? KTZ_FILTER_NAME
                                : "none";
}

la_int64_t archive_filter_bytes(struct archive *a, int n)
{
    if (identify_filter(a, n) != SHOWN_FILE) {
        return ktz_stock.archive_filter_bytes(a, n);
    }
    ktz_stats stats = {.struct_size = sizeof stats};
    ktz_archive_stats(find_ktz(a)->filter, &stats);
    return (la_int64_t)stats.compressed_bytes;
}

int archive_compression(struct archive *a)
{
    return archive_filter_code(a, 0);
}

const char *archive_compression_name(struct archive *a)
{
    return archive_filter_name(a, 0);
}

/* libarchive may replace the filter's message with a vaguer one of its own. */
const char *archive_error_string(struct archive *a)
{
    ktz_plugin_state *state = ktz_plugin_find(a);
    if (state == NULL || state->error.status == KTZ_OK) {
        return ktz_stock.archive_error_string(a);
    }
    state->failure_unseen = false;
    return state->error.message;
}
