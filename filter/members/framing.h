/* Where members begin and end in tar and cpio. What their headers mean is left to libarchive. */
#ifndef KTZ_FILTER_MEMBERS_FRAMING_H
#define KTZ_FILTER_MEMBERS_FRAMING_H

#include "codec/base/basics.h"

#define KTZ_AR_TAR_BLOCK ((size_t)512)
#define KTZ_AR_HEADER_LIMIT (16 * KTZ_MIB)
/* Keeps sums of a few offsets and sizes inside int64_t. */
#define KTZ_AR_SIZE_LIMIT ((uint64_t)1 << 60)

/* The numbers are written in the member index. */
typedef enum ktz_ar_family {
    KTZ_AR_NO_FAMILY = 0,
    KTZ_AR_TAR = 1,
    KTZ_AR_CPIO_ODC = 2,
    KTZ_AR_CPIO_NEWC = 3
} ktz_ar_family;

/* A header is all that libarchive reads before it gives an entry: extension records, long names,
 * a sparse map, the target of a cpio symlink. Padding follows the data. */
typedef struct ktz_ar_extent {
    uint64_t offset;
    uint64_t data_size;
    size_t header_size;
} ktz_ar_extent;

typedef enum ktz_ar_shape {
    KTZ_AR_NO_HEADER,
    KTZ_AR_SHORT, /* more bytes are needed: at least header_size in all */
    KTZ_AR_MEMBER,
    KTZ_AR_END /* a cpio trailer, or the first zero block of a tar */
} ktz_ar_shape;

typedef struct ktz_ar_framing {
    ktz_ar_shape shape;
    size_t header_size;
    uint64_t data_size;
    bool pax; /* it has an extension record */
} ktz_ar_framing;

/* The family that a header at `data` would have, going by cpio's magic alone. */
ktz_ar_family ktz_ar_guess_family(const uint8_t *data, size_t size);

/* Whether a tar header block with a good checksum, or a cpio magic, starts here. */
bool ktz_ar_starts_member(const uint8_t *data, size_t size);

/* A quick test for scanning, by magic alone. Needs a whole tar block to find tar. */
KTZ_INLINE bool ktz_ar_has_magic(const uint8_t *data, size_t size)
{
    return (size >= KTZ_AR_TAR_BLOCK && memcmp(data + 257, "ustar", 5) == 0) ||
           (size >= 6 && memcmp(data, "07070", 5) == 0);
}

ktz_ar_framing ktz_ar_frame(ktz_ar_family family, const uint8_t *data, size_t size);

uint64_t ktz_ar_padding(ktz_ar_family family, uint64_t data_size);

/* The offset of what follows the member. */
uint64_t ktz_ar_extent_end(ktz_ar_family family, const ktz_ar_extent *extent);

/* The end of an archive, as libarchive writes it. */
const uint8_t *ktz_ar_end_mark(ktz_ar_family family, size_t *size);

typedef enum ktz_ar_orphan {
    KTZ_AR_NOT_ORPHAN,
    KTZ_AR_ORPHAN_IF_PAX, /* there is no telling, but for what the rest of the archive uses */
    KTZ_AR_ORPHAN
} ktz_ar_orphan;

/* For the first tar header after a loss: whether a record before it, with its full name or its
 * sparse map, may be gone. `before` is how many bytes before `header` can be read. */
ktz_ar_orphan ktz_ar_tar_orphan(const uint8_t *header, size_t header_size, size_t before);

#endif
