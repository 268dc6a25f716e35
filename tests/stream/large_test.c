/* A stream of more than 4 GiB, both before and after compression. Its content is zeros but for a
 * number in each block, so only what is not zero of the stream is kept in memory. */
#include "tests/stream/kit.h"

#define BLOCK KTZ_MIB
#define BLOCKS ((uint64_t)4100)
#define FRAME (KTZ_HEADER_SIZE + BLOCK)
#define HEAD (KTZ_HEADER_SIZE + 8)

typedef struct sparse {
    uint8_t heads[BLOCKS][HEAD];
    bytes tail;
    uint64_t position;
    uint64_t bytes_read;
} sparse;

/* The stretch at the position: sets *size, and returns where it is kept, or NULL for zeros. */
static uint8_t *stretch(sparse *file, size_t *size)
{
    const size_t within = (size_t)(file->position % FRAME);
    *size = ktz_min(*size, (within < HEAD ? HEAD : FRAME) - within);
    return within < HEAD ? file->heads[file->position / FRAME] + within : NULL;
}

static int write_sparse(void *context, const void *data, size_t size)
{
    sparse *file = context;
    const uint8_t *next = data;
    for (size_t step = size; size > 0; next += step, file->position += step, step = size -= step) {
        if (file->position >= BLOCKS * FRAME) {
            bytes_append(&file->tail, next, step);
        } else {
            uint8_t *kept = stretch(file, &step);
            if (kept != NULL) {
                memcpy(kept, next, step);
            }
        }
    }
    return 0;
}

static int read_sparse(void *context, void *buffer, size_t capacity, size_t *size)
{
    sparse *file = context;
    const uint8_t *kept = NULL;
    *size = capacity;
    if (file->position >= BLOCKS * FRAME) {
        const size_t at = (size_t)(file->position - BLOCKS * FRAME);
        *size = ktz_min(capacity, file->tail.size - at);
        kept = file->tail.data + at;
    } else {
        kept = stretch(file, size);
    }
    if (kept != NULL) {
        memcpy(buffer, kept, *size);
    } else {
        memset(buffer, 0, *size);
    }
    file->position += *size;
    file->bytes_read += *size;
    return 0;
}

static int seek_sparse(void *context, uint64_t offset)
{
    ((sparse *)context)->position = offset;
    return 0;
}

static void check_number(ktz_reader *reader, uint64_t block)
{
    uint8_t number[8];
    size_t size = 0;
    CU_ASSERT(ktz_reader_read_range(reader, block * BLOCK, number, 8, &size, NULL) == KTZ_OK);
    CU_ASSERT(size == 8 && ktz_load64(number) == block);
}

static void past_four_gibibytes(void)
{
    static sparse file;
    bytes block = bytes_sample(BLOCK, SAMPLE_ZEROS, 0);
    const ktz_sink sink = {.write = write_sparse, .context = &file};
    const ktz_options options = options_of("method=stored,block=1M,threads=2");
    ktz_writer *writer = NULL;
    REQUIRE(ktz_writer_open(&writer, &sink, &options, NULL) == KTZ_OK);
    for (uint64_t i = 0; i < BLOCKS; i++) {
        ktz_store64(block.data, i);
        REQUIRE(ktz_writer_write(writer, block.data, BLOCK, NULL) == KTZ_OK);
    }
    REQUIRE(ktz_writer_finish(writer, NULL) == KTZ_OK);
    ktz_writer_free(writer);

    ktz_source source = {.read = read_sparse, .size = file.position, .context = &file};
    file.position = 0;
    ktz_stats stats = {.struct_size = sizeof stats};
    CU_ASSERT(ktz_verify(&source, &options, &stats, NULL) == KTZ_OK);
    CU_ASSERT(stats.original_bytes == BLOCKS * BLOCK && stats.compressed_bytes == source.size);

    source.seek = seek_sparse;
    file.position = file.bytes_read = 0;
    ktz_reader *reader = NULL;
    REQUIRE(ktz_reader_open(&reader, &source, &options, NULL) == KTZ_OK);
    check_number(reader, BLOCKS - 1);
    check_number(reader, 4096);
    check_number(reader, 3);
    CU_ASSERT(file.bytes_read < 4 * BLOCK);
    ktz_reader_free(reader);
    bytes_free(&file.tail);
    bytes_free(&block);
}

UNIT_MAIN(UNIT_CASE(past_four_gibibytes))
