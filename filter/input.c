#include "filter/input.h"

#include "filter/members/framing.h"
#include "filter/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* Reaches the signature of an ISO image. */
#define HEAD_SIZE (33 * KTZ_KIB)
/* More than libktz reads before it calls an input foreign. */
#define MOST_KEPT (256 * KTZ_MIB)
#define SPOOL_BUFFER_SIZE (256 * KTZ_KIB)
/* An empty tar, as GNU tar pads it. */
#define EMPTY_TAR_SIZE 10240

/* ---- Origins ---- */

static int read_fd(void *context, void *buffer, size_t capacity, size_t *size)
{
    const ktz_ar_input *input = context;
    struct pollfd ready = {.fd = input->fd, .events = POLLIN};
    for (;;) {
        const ssize_t count = read(input->fd, buffer, capacity);
        if (count >= 0) {
            *size = (size_t)count;
            return 0;
        }
        if (errno == EAGAIN) {
            poll(&ready, 1, -1);
        } else if (errno != EINTR) {
            return errno;
        }
    }
}

static int seek_fd(void *context, uint64_t offset)
{
    const ktz_ar_input *input = context;
    return lseek(input->fd, (off_t)(input->fd_start + offset), SEEK_SET) < 0 ? errno : 0;
}

bool ktz_ar_input_from_fd(ktz_ar_input *input, int fd, ktz_error *error)
{
    input->fd = fd;
    input->origin = (ktz_source){.read = read_fd, .context = input};
    struct stat status;
    if (fstat(fd, &status) != 0) {
        return ktz_ar_fail_system(error, KTZ_ERR_READ, "cannot read", errno);
    }
    /* A tape accepts lseek and does not move. */
    const off_t start =
        S_ISREG(status.st_mode) || S_ISBLK(status.st_mode) ? lseek(fd, 0, SEEK_CUR) : -1;
    const off_t end = start >= 0 ? lseek(fd, 0, SEEK_END) : -1;
    if (end >= 0 && lseek(fd, start, SEEK_SET) < 0) {
        return ktz_ar_fail_system(error, KTZ_ERR_READ, "cannot seek", errno);
    }
    if (end > start) {
        input->fd_start = (uint64_t)start;
        input->origin.seek = seek_fd;
        input->origin.size = (uint64_t)(end - start);
    }
    return true;
}

bool ktz_ar_input_from_file(ktz_ar_input *input, const char *path, ktz_error *error)
{
    const int fd = open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC);
    if (fd < 0) {
        return ktz_ar_fail_system(error, KTZ_ERR_READ, "cannot open the archive", errno);
    }
    input->owns_fd = true;
    return ktz_ar_input_from_fd(input, fd, error);
}

static int read_memory(void *context, void *buffer, size_t capacity, size_t *size)
{
    const ktz_ar_input *input = context;
    *size = 0;
    if (input->position < input->origin.size) {
        *size = (size_t)ktz_min64(capacity, input->origin.size - input->position);
        memcpy(buffer, input->memory + input->position, *size);
    }
    return 0;
}

/* The position is all the state there is, and seek_input keeps it. */
static int seek_memory(void *context, uint64_t offset)
{
    (void)context;
    (void)offset;
    return 0;
}

void ktz_ar_input_from_memory(ktz_ar_input *input, const void *data, size_t size)
{
    input->memory = data;
    input->origin =
        (ktz_source){.read = read_memory, .seek = seek_memory, .size = size, .context = input};
}

/* ---- Reading, and reading again ---- */

static int read_input(void *context, void *buffer, size_t capacity, size_t *size)
{
    ktz_ar_input *input = context;
    ktz_ar_array *kept = &input->kept;
    if (input->position < kept->count) {
        *size = ktz_min(capacity, kept->count - (size_t)input->position);
        memcpy(buffer, (const uint8_t *)kept->items + input->position, *size);
        input->position += *size;
        return 0;
    }
    const int number = input->origin.read(input->origin.context, buffer, capacity, size);
    if (number != 0) {
        return number;
    }
    input->position += *size;
    ktz_error ignored = {0};
    input->keeping = input->keeping && input->position <= MOST_KEPT &&
                     ktz_ar_append(kept, buffer, *size, 1, &ignored);
    if (!input->keeping) {
        free(kept->items);
        *kept = (ktz_ar_array){0};
    }
    return 0;
}

static int seek_input(void *context, uint64_t offset)
{
    ktz_ar_input *input = context;
    input->position = offset;
    return input->origin.seek(input->origin.context, offset);
}

ktz_source ktz_ar_input_source(ktz_ar_input *input)
{
    return (ktz_source){.read = read_input,
                        .seek = input->origin.seek != NULL ? seek_input : NULL,
                        .size = input->origin.size,
                        .context = input};
}

bool ktz_ar_input_can_rewind(const ktz_ar_input *input)
{
    return input->origin.seek != NULL || input->keeping;
}

bool ktz_ar_input_rewind(ktz_ar_input *input, ktz_error *error)
{
    int number = ktz_ar_input_can_rewind(input) ? 0 : ENOMEM;
    if (input->origin.seek != NULL) {
        number = seek_input(input, 0);
    }
    input->position = 0;
    return number == 0 || ktz_ar_fail_system(error, KTZ_ERR_READ, "cannot go back", number);
}

void ktz_ar_input_forget(ktz_ar_input *input)
{
    input->keeping = false;
}

/* ---- Telling what the input is ---- */

/* A signature settles that the input is foreign, even if it holds a .ktz file. None is shorter
 * than three bytes, which noise over the start of a stream would hit too often. */
static bool has_foreign_signature(const uint8_t *head, size_t size)
{
    static const struct {
        size_t offset;
        const char *bytes;
    } signatures[] = {
        {0, "\x1F\x8B\x08"},     /* gzip */
        {0, "\x1F\x9D\x90"},     /* compress */
        {0, "BZh"},              /* bzip2 */
        {0, "\3757zXZ"},         /* xz */
        {0, "\x28\xB5\x2F\xFD"}, /* zstd */
        {0, "\x04\x22\x4D\x18"}, /* lz4 */
        {0, "LZIP"},             /* lzip */
        {0, "\x89LZO"},          /* lzop */
        {0, "PK\x03\x04"},       /* zip */
        {0, "7z\xBC\xAF"},       /* 7-Zip */
        {0, "Rar!"},             /* RAR */
        {0, "!<arch>"},          /* ar */
        {0, "MSCF"},             /* cab */
        {0, "xar!"},             /* xar */
        {0, "WARC/"},            /* WARC */
        {0, "\xED\xAB\xEE\xDB"}, /* rpm */
        {32769, "CD001"},        /* ISO 9660 */
    };
    for (size_t i = 0; i < KTZ_COUNT(signatures); i++) {
        const size_t length = strlen(signatures[i].bytes);
        if (signatures[i].offset + length <= size &&
            memcmp(head + signatures[i].offset, signatures[i].bytes, length) == 0) {
            return true;
        }
    }
    return ktz_ar_starts_member(head, size);
}

static ktz_ar_look look_of(const uint8_t *head, size_t size)
{
    if (ktz_is_stream(head, size)) {
        return KTZ_AR_LOOKS_KTZ;
    }
    const size_t zeros = ktz_ar_leading_zeros(head, size);
    const bool empty_tar =
        zeros == size && (size == 2 * KTZ_AR_TAR_BLOCK || size == EMPTY_TAR_SIZE);
    if (empty_tar || has_foreign_signature(head, size)) {
        return KTZ_AR_LOOKS_FOREIGN;
    }
    return zeros == size || zeros >= KTZ_AR_TAR_BLOCK ? KTZ_AR_LOOKS_BLANK : KTZ_AR_LOOKS_UNKNOWN;
}

bool ktz_ar_input_look(ktz_ar_input *input, ktz_ar_look *look, ktz_error *error)
{
    uint8_t *head = malloc(HEAD_SIZE);
    if (head == NULL) {
        return ktz_ar_fail_memory(error);
    }
    input->keeping = input->origin.seek == NULL;
    size_t size = 0;
    int number = 0;
    for (size_t count = 1; count > 0 && size < HEAD_SIZE && !ktz_is_stream(head, size);) {
        number = read_input(input, head + size, HEAD_SIZE - size, &count);
        count = number == 0 ? count : 0;
        size += count;
    }
    *look = look_of(head, size);
    free(head);
    /* An unreadable first sector is damage like any other, for libktz to heal or report. */
    if (number != 0 && (number != EIO || input->origin.seek == NULL)) {
        return ktz_ar_fail_system(error, KTZ_ERR_READ, "cannot read", number);
    }
    return ktz_ar_input_rewind(input, error);
}

/* ---- Spooling ---- */

static bool fail_to_spool(ktz_error *error, int number)
{
    return ktz_ar_fail_system(error, KTZ_ERR_WRITE, "cannot copy the pipe to $TMPDIR", number);
}

static bool copy_to(ktz_ar_input *input, int fd, ktz_error *error)
{
    ktz_ar_output copy = {0};
    uint8_t *buffer = malloc(SPOOL_BUFFER_SIZE);
    bool good = buffer != NULL ? ktz_ar_output_to_fd(&copy, fd, error) : ktz_ar_fail_memory(error);
    for (size_t size = 1; buffer != NULL && good && size > 0;) {
        int number = read_input(input, buffer, SPOOL_BUFFER_SIZE, &size);
        if (number != 0) {
            good = ktz_ar_fail_system(error, KTZ_ERR_READ, "cannot read", number);
        } else if ((number = copy.sink.write(copy.sink.context, buffer, size)) != 0) {
            good = fail_to_spool(error, number);
        }
    }
    free(buffer);
    return good && (lseek(fd, 0, SEEK_SET) == 0 || fail_to_spool(error, errno));
}

bool ktz_ar_input_spool(ktz_ar_input *input, ktz_error *error)
{
    if (input->origin.seek != NULL) {
        return true;
    }
    const char *folder = secure_getenv("TMPDIR");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/ktz-XXXXXX", folder != NULL && *folder ? folder : "/tmp");
    const int fd = mkostemp(path, O_CLOEXEC);
    if (fd < 0) {
        return fail_to_spool(error, errno);
    }
    unlink(path);
    ktz_ar_input_forget(input);
    const bool copied = copy_to(input, fd, error);
    ktz_ar_input_free(input);
    input->fd = fd;
    input->owns_fd = true;
    if (!copied || !ktz_ar_input_from_fd(input, fd, error)) {
        return false;
    }
    input->origin.seek = seek_fd; /* even if it is empty */
    return true;
}

void ktz_ar_input_free(ktz_ar_input *input)
{
    if (input->owns_fd) {
        close(input->fd);
    }
    free(input->kept.items);
    *input = (ktz_ar_input){0};
}
