#include "filter/members/framing.h"

#include "filter/support.h"

#define BLOCK KTZ_AR_TAR_BLOCK
#define MOST_EXTENSIONS 16
#define MOST_PAX_RECORDS 65536
/* libarchive refuses a longer symlink as if memory had run out. */
#define MOST_CPIO_TARGET KTZ_MIB

/* Offsets in a tar header block. */
enum {
    TAR_NAME = 0,
    TAR_SIZE = 124,
    TAR_CHECKSUM = 148,
    TAR_TYPE = 156,
    TAR_LINK = 157,
    TAR_MAGIC = 257,
    TAR_PREFIX = 345,
    TAR_SPARSE_GOES_ON = 482,
    TAR_SPARSE_BLOCK_GOES_ON = 504,
    TAR_NAME_SIZE = 100,
    TAR_PREFIX_SIZE = 155
};

static const ktz_ar_framing no_header = {.shape = KTZ_AR_NO_HEADER};

static ktz_ar_framing need(uint64_t size)
{
    return size > KTZ_AR_HEADER_LIMIT
               ? no_header
               : (ktz_ar_framing){.shape = KTZ_AR_SHORT, .header_size = (size_t)size};
}

static uint64_t round_up(uint64_t size, uint64_t unit)
{
    return (size + unit - 1) / unit * unit;
}

/* Returns how many digits it took, and stops before the value would pass KTZ_AR_SIZE_LIMIT. */
static size_t read_digits(const uint8_t *text, size_t size, uint32_t base, uint64_t *value)
{
    *value = 0;
    size_t count = 0;
    for (; count < size && *value < KTZ_AR_SIZE_LIMIT / base; count++) {
        const uint32_t letter = text[count] | 0x20U;
        const uint32_t digit = letter >= 'a' ? letter - 'a' + 10 : (uint32_t)text[count] - '0';
        if (digit >= base || (digit > 9 && letter < 'a')) {
            break;
        }
        *value = *value * base + digit;
    }
    return count;
}

/* ---- tar ---- */

static bool read_tar_number(const uint8_t *field, size_t size, uint64_t *value)
{
    if (field[0] == 0x80) { /* GNU's base 256 */
        *value = 0;
        size_t count = 1;
        for (; count<size && * value<KTZ_AR_SIZE_LIMIT>> 8; count++) {
            *value = *value << 8 | field[count];
        }
        return count == size;
    }
    size_t count = 0;
    while (count < size && field[count] == ' ') {
        count++;
    }
    count += read_digits(field + count, size - count, 8, value);
    return count == size || field[count] == ' ' || field[count] == '\0';
}

/* Old tars summed signed bytes. */
static bool checksum_holds(const uint8_t *block)
{
    uint64_t claimed = 0;
    if (!read_tar_number(block + TAR_CHECKSUM, 8, &claimed)) {
        return false;
    }
    uint32_t sum = 0;
    uint32_t high = 0;
    for (size_t i = 0; i < BLOCK; i++) {
        const uint32_t byte = i - TAR_CHECKSUM < 8 ? ' ' : block[i];
        sum += byte;
        high += byte >> 7;
    }
    return claimed != 0 && (claimed == sum || claimed == sum - 256 * high);
}

/* "LENGTH KEY=VALUE\n", where LENGTH counts all of it. */
typedef struct pax_record {
    size_t size;
    const uint8_t *text; /* KEY=VALUE */
    size_t text_size;
} pax_record;

static bool read_pax_record(const uint8_t *data, size_t size, pax_record *record)
{
    uint64_t length = 0;
    const size_t digits = read_digits(data, ktz_min(size, 10), 10, &length);
    if (length > size || length < digits + 4 || data[digits] != ' ' || data[length - 1] != '\n') {
        return false;
    }
    *record = (pax_record){(size_t)length, data + digits + 1, (size_t)length - digits - 2};
    return true;
}

static bool starts_with(const pax_record *record, const char *text)
{
    return record->text_size >= strlen(text) && memcmp(record->text, text, strlen(text)) == 0;
}

typedef struct extensions {
    bool pax;
    bool has_size;
    uint64_t size;
    bool sparse_map; /* GNU's format 1.0, in which the map comes first in the data */
} extensions;

static void read_pax(const uint8_t *body, size_t size, extensions *found)
{
    found->pax = true;
    pax_record record;
    for (size_t i = 0; i < MOST_PAX_RECORDS && read_pax_record(body, size, &record); i++) {
        if (starts_with(&record, "size=")) {
            found->has_size = true;
            read_digits(record.text + 5, record.text_size - 5, 10, &found->size);
        }
        found->sparse_map |= starts_with(&record, "GNU.sparse.major=1");
        body += record.size;
        size -= record.size;
    }
}

/* The map is a count, then two numbers for each extent, one to a line. */
static ktz_ar_framing add_sparse_map(ktz_ar_framing framing, const uint8_t *data, size_t size)
{
    size_t at = framing.header_size;
    uint64_t lines = 1;
    for (uint64_t line = 0; line < lines; line++) {
        uint64_t value = 0;
        at += read_digits(data + at, ktz_min(size - at, 20), 10, &value);
        if (at == size) {
            return need(round_up(at + 1, BLOCK));
        }
        if (data[at++] != '\n') {
            return no_header;
        }
        lines += line == 0 ? 2 * value : 0;
    }
    at = (size_t)round_up(at, BLOCK);
    if (at > size) {
        return need(at);
    }
    if (at - framing.header_size > framing.data_size) {
        return no_header;
    }
    framing.data_size -= at - framing.header_size;
    framing.header_size = at;
    return framing;
}

/* `at` is where the member's own block starts, after its extensions. */
static ktz_ar_framing frame_tar_member(const uint8_t *data, size_t size, size_t at,
                                       uint64_t data_size, const extensions *found)
{
    const uint8_t type = data[at + TAR_TYPE];
    bool goes_on = type == 'S' && data[at + TAR_SPARSE_GOES_ON] != 0;
    for (at += BLOCK; goes_on; at += BLOCK) {
        if (at + BLOCK > size) {
            return need(at + BLOCK);
        }
        goes_on = data[at + TAR_SPARSE_BLOCK_GOES_ON] != 0;
    }
    const bool has_no_data = (type >= '2' && type <= '6') || (type == '1' && !found->pax);
    const ktz_ar_framing framing = {.shape = KTZ_AR_MEMBER,
                                    .header_size = at,
                                    .data_size = found->has_size ? found->size
                                                 : has_no_data   ? 0
                                                                 : data_size,
                                    .pax = found->pax};
    return found->sparse_map ? add_sparse_map(framing, data, size) : framing;
}

static bool is_extension(uint8_t type)
{
    return type != '\0' && strchr("AgKLVXx", type) != NULL;
}

static ktz_ar_framing frame_tar(const uint8_t *data, size_t size)
{
    if (size >= BLOCK && ktz_ar_leading_zeros(data, BLOCK) == BLOCK) {
        return (ktz_ar_framing){.shape = KTZ_AR_END, .header_size = BLOCK};
    }
    extensions found = {0};
    size_t at = 0;
    for (size_t count = 0; count < MOST_EXTENSIONS; count++) {
        if (at + BLOCK > size) {
            return need(at + BLOCK);
        }
        const uint8_t *block = data + at;
        uint64_t body = 0;
        if (!checksum_holds(block) || !read_tar_number(block + TAR_SIZE, 12, &body)) {
            return no_header;
        }
        if (!is_extension(block[TAR_TYPE])) {
            return frame_tar_member(data, size, at, body, &found);
        }
        const uint64_t next = at + BLOCK + round_up(body, BLOCK);
        if (next + BLOCK > size) {
            return need(next + BLOCK);
        }
        if ((block[TAR_TYPE] | 0x20) == 'x') {
            read_pax(block + BLOCK, (size_t)body, &found);
        }
        at = (size_t)next;
    }
    return no_header;
}

/* ---- A tar header that has lost what came before it ---- */

static size_t field_length(const uint8_t *block, size_t field, size_t size)
{
    return strnlen((const char *)block + field, size);
}

static bool holds_only_times(const uint8_t *body, size_t size)
{
    pax_record record;
    while (read_pax_record(body, size, &record) &&
           (starts_with(&record, "mtime=") || starts_with(&record, "atime=") ||
            starts_with(&record, "ctime="))) {
        body += record.size;
        size -= record.size;
    }
    return size == 0;
}

/* Looks for the end of a pax record in the bytes before the header. */
static ktz_ar_orphan judge_bytes_before(const uint8_t *header, size_t before)
{
    const uint8_t *start = header - before;
    const uint8_t *end = header;
    while (end > start && end[-1] == '\0') {
        end--;
    }
    if (end == start) {
        return before < BLOCK ? KTZ_AR_ORPHAN_IF_PAX : KTZ_AR_NOT_ORPHAN;
    }
    if (end[-1] != '\n' || end <= header - ktz_min(before, BLOCK)) {
        return KTZ_AR_NOT_ORPHAN;
    }
    const uint8_t *line = end - 1;
    while (line > start && line[-1] != '\n') {
        line--;
    }
    pax_record record;
    if (before >= BLOCK && holds_only_times(header - BLOCK, (size_t)(end - (header - BLOCK)))) {
        return KTZ_AR_NOT_ORPHAN;
    }
    if (read_pax_record(line, (size_t)(end - line), &record)) {
        return KTZ_AR_ORPHAN;
    }
    return line == start ? KTZ_AR_ORPHAN_IF_PAX : KTZ_AR_NOT_ORPHAN;
}

ktz_ar_orphan ktz_ar_tar_orphan(const uint8_t *header, size_t header_size, size_t before)
{
    const uint8_t type = header[TAR_TYPE];
    if (type == 'L' || type == 'K') {
        /* A symlink can have both a long name and a long target, of which the first is gone. */
        uint64_t body = 0;
        read_tar_number(header + TAR_SIZE, 12, &body);
        const uint8_t *own = header + BLOCK + round_up(body, BLOCK);
        const size_t other = type == 'L' ? TAR_LINK : TAR_NAME;
        const bool cut = own + BLOCK == header + header_size &&
                         field_length(own, other, TAR_NAME_SIZE) == TAR_NAME_SIZE;
        return cut ? KTZ_AR_ORPHAN : KTZ_AR_NOT_ORPHAN;
    }
    if (is_extension(type)) {
        return KTZ_AR_NOT_ORPHAN;
    }
    const size_t name = field_length(header, TAR_NAME, TAR_NAME_SIZE);
    const bool full =
        name == TAR_NAME_SIZE || field_length(header, TAR_LINK, TAR_NAME_SIZE) == TAR_NAME_SIZE;
    if (memcmp(header + TAR_MAGIC, "ustar ", 6) == 0) {
        return full ? KTZ_AR_ORPHAN : KTZ_AR_NOT_ORPHAN;
    }
    /* Writers of pax put these in place of a name that the record holds. */
    if (memmem(header, BLOCK, "GNUSparseFile.", 14) != NULL ||
        memmem(header, BLOCK, "/@Long", 6) != NULL) {
        return KTZ_AR_ORPHAN;
    }
    const bool long_name =
        full || name + field_length(header, TAR_PREFIX, TAR_PREFIX_SIZE) >= TAR_NAME_SIZE - 2;
    const ktz_ar_orphan orphan = judge_bytes_before(header, before);
    return orphan == KTZ_AR_ORPHAN_IF_PAX && long_name ? KTZ_AR_ORPHAN : orphan;
}

/* ---- cpio ---- */

typedef struct cpio_field {
    uint8_t offset;
    uint8_t size;
} cpio_field;

typedef struct cpio_layout {
    size_t size;
    uint32_t base;
    cpio_field mode, name_size, data_size;
} cpio_layout;

static const cpio_layout odc_layout = {76, 8, {18, 6}, {59, 6}, {65, 11}};
static const cpio_layout newc_layout = {110, 16, {14, 8}, {94, 8}, {54, 8}};

static bool read_cpio_field(const uint8_t *data, cpio_field field, uint32_t base, uint64_t *value)
{
    return read_digits(data + field.offset, field.size, base, value) == field.size;
}

static ktz_ar_framing frame_cpio(ktz_ar_family family, const uint8_t *data, size_t size)
{
    const cpio_layout *layout = family == KTZ_AR_CPIO_ODC ? &odc_layout : &newc_layout;
    if (size < layout->size) {
        return need(layout->size);
    }
    uint64_t mode = 0;
    uint64_t name_size = 0;
    uint64_t data_size = 0;
    if (ktz_ar_guess_family(data, size) != family ||
        !read_cpio_field(data, layout->mode, layout->base, &mode) ||
        !read_cpio_field(data, layout->name_size, layout->base, &name_size) ||
        !read_cpio_field(data, layout->data_size, layout->base, &data_size) || name_size < 2) {
        return no_header;
    }
    uint64_t header_size = layout->size + name_size;
    header_size += ktz_ar_padding(family, header_size);
    if ((mode & 0170000) == 0120000) {
        if (data_size > MOST_CPIO_TARGET) {
            return no_header;
        }
        header_size += data_size + ktz_ar_padding(family, data_size);
        data_size = 0;
    }
    if (header_size > size) {
        return need(header_size);
    }
    const uint8_t *name = data + layout->size;
    if (name[0] == '\0' || name[name_size - 1] != '\0') {
        return no_header;
    }
    const bool last = strcmp((const char *)name, "TRAILER!!!") == 0;
    return (ktz_ar_framing){.shape = last ? KTZ_AR_END : KTZ_AR_MEMBER,
                            .header_size = (size_t)header_size,
                            .data_size = data_size};
}

/* ---- All families ---- */

ktz_ar_family ktz_ar_guess_family(const uint8_t *data, size_t size)
{
    /* A tar member may well be named like a cpio magic. */
    if (size < 6 || memcmp(data, "07070", 5) != 0 || (size >= BLOCK && checksum_holds(data))) {
        return KTZ_AR_TAR;
    }
    if (data[5] == '1' || data[5] == '2') {
        return KTZ_AR_CPIO_NEWC;
    }
    return data[5] == '7' ? KTZ_AR_CPIO_ODC : KTZ_AR_TAR;
}

bool ktz_ar_starts_member(const uint8_t *data, size_t size)
{
    return ktz_ar_guess_family(data, size) != KTZ_AR_TAR || (size >= BLOCK && checksum_holds(data));
}

ktz_ar_framing ktz_ar_frame(ktz_ar_family family, const uint8_t *data, size_t size)
{
    size = ktz_min(size, KTZ_AR_HEADER_LIMIT);
    return family == KTZ_AR_TAR ? frame_tar(data, size) : frame_cpio(family, data, size);
}

uint64_t ktz_ar_padding(ktz_ar_family family, uint64_t data_size)
{
    const uint64_t unit = family == KTZ_AR_TAR ? BLOCK : family == KTZ_AR_CPIO_NEWC ? 4 : 1;
    return round_up(data_size, unit) - data_size;
}

uint64_t ktz_ar_extent_end(ktz_ar_family family, const ktz_ar_extent *extent)
{
    return extent->offset + extent->header_size + extent->data_size +
           ktz_ar_padding(family, extent->data_size);
}

const uint8_t *ktz_ar_end_mark(ktz_ar_family family, size_t *size)
{
    static const uint8_t tar[2 * BLOCK];
    /* Every field is zero, but for one link and a name of 11 bytes. */
    static const uint8_t odc[87] = "070707000000000000000000000000000000000001000000"
                                   "0000000000000001300000000000TRAILER!!!";
    static const uint8_t newc[124] = "0707010000000000000000000000000000000000000001"
                                     "0000000000000000000000000000000000000000000000000000000b"
                                     "00000000TRAILER!!!";
    if (family == KTZ_AR_TAR) {
        *size = sizeof tar;
        return tar;
    }
    *size = family == KTZ_AR_CPIO_ODC ? sizeof odc : sizeof newc;
    return family == KTZ_AR_CPIO_ODC ? odc : newc;
}
