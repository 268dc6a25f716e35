/* The member index: a copy of each member's header, attached to the stream. docs/libarchive.md
 * specifies the format. */
#ifndef KTZ_FILTER_MEMBERS_INDEX_H
#define KTZ_FILTER_MEMBERS_INDEX_H

#include "filter/members/framing.h"
#include "filter/support.h"

#define KTZ_AR_INDEX_TAG 1
#define KTZ_AR_INDEX_VERSION 1
#define KTZ_AR_INDEX_LIMIT (1024 * KTZ_MIB)

/* The last byte of an index. */
enum {
    KTZ_AR_INDEX_VOID = 0,
    KTZ_AR_INDEX_WHOLE = 1
};

/* ---- Writing. The recorder starts zeroed, but for its writer. ---- */

typedef struct ktz_ar_recorder {
    ktz_writer *writer;
    ktz_ar_family family;
    ktz_ar_array header;   /* as much of the next one as has come */
    ktz_ar_array previous; /* what the next header is coded against */
    ktz_ar_array record;
    size_t needed; /* before the header is worth another look */
    uint64_t skip; /* data and padding still to pass */
    size_t attached;
    bool at_end; /* `header` gathers the end mark */
    bool given_up;
} ktz_ar_recorder;

/* Follows the archive as it is written. One that it cannot follow gets no index, which is no
 * failure. */
bool ktz_ar_recorder_feed(ktz_ar_recorder *recorder, const uint8_t *data, size_t size,
                          ktz_error *error);
bool ktz_ar_recorder_finish(ktz_ar_recorder *recorder, ktz_error *error);
void ktz_ar_recorder_free(ktz_ar_recorder *recorder);

/* ---- Reading. The index starts zeroed, and covers archives that follow one another. ---- */

typedef struct ktz_ar_member {
    ktz_ar_extent extent;
    const uint8_t *header; /* valid until the next step */
    bool is_end_mark;
} ktz_ar_member;

typedef struct ktz_ar_index {
    ktz_ar_family family;
    uint64_t archive_size;
    ktz_ar_array bytes;
    ktz_ar_array header; /* as long as the longest */

    /* The place that ktz_ar_index_next has reached. */
    size_t at;
    uint64_t offset;
    size_t header_filled;
    bool inside_part;
} ktz_ar_index;

/* Checks one stream's index, which may be any bytes, and adds a copy. `limit` is the most that all
 * the archives can hold. Fails with KTZ_ERR_UNSUPPORTED for an index that is to be passed over, and
 * with KTZ_ERR_CORRUPT for one that is wrong. */
bool ktz_ar_index_add(ktz_ar_index *index, const uint8_t *data, size_t size, uint64_t limit,
                      ktz_error *error);

/* Adds the index of the first stream, or of all. Fails as ktz_ar_index_add does, and with
 * KTZ_ERR_NO_INDEX if the reader does. */
bool ktz_ar_index_load(ktz_ar_index *index, ktz_reader *reader, bool all_streams, ktz_error *error);

/* Gives each member, and each archive's end mark, in order. False after the last. */
bool ktz_ar_index_next(ktz_ar_index *index, ktz_ar_member *member);
void ktz_ar_index_rewind(ktz_ar_index *index);

/* Leaves it zeroed. */
void ktz_ar_index_free(ktz_ar_index *index);

/* Fails with KTZ_ERR_CORRUPT. `offset` is in the decoded archive. */
bool ktz_ar_index_disagrees(ktz_error *error, uint64_t offset);

#endif
