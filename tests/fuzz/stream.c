/* The reader, on any bytes: its ways of reading one input must agree with each other. */
#include "codec/recover/stripe_coder.h"
#include "tests/dedup/far_kit.h"
#include "tests/fuzz/fuzz.h"

#define OPTIONS "memlimit=32M"
/* A few bytes can stand for gigabytes. */
#define OUTPUT_MOST (64 * KTZ_KIB)
#define RANGE_MOST 1500

enum {
    AS_GIVEN,
    SEALED,
    CHAINED,
    SEALINGS
};

typedef struct reading {
    ktz_status status;
    bool stopped; /* at OUTPUT_MOST */
    bytes output;
    size_t losses;
    bool healed;
} reading;

static void check_failure(ktz_status status, const ktz_error *error)
{
    REQUIRE(status != KTZ_ERR_USAGE && status != KTZ_ERR_MEMORY && status != KTZ_ERR_READ);
    REQUIRE(status == KTZ_OK || (error->status == status && error->message[0] != '\0'));
}

static void note_event(void *context, const ktz_event *event)
{
    reading *result = context;
    result->healed |= event->kind == KTZ_EVENT_HEALED;
    if (event->kind == KTZ_EVENT_LOST) {
        REQUIRE(event->offset == result->output.size);
        result->losses++;
    }
}

static ktz_reader *open_reader(feeder *from, medium kind, bool salvage, reading *listener)
{
    ktz_options options = options_of(OPTIONS);
    options.salvage = salvage;
    options.event = listener != NULL ? note_event : NULL;
    options.context = listener;
    const ktz_source source = feeder_source(from, kind);
    ktz_reader *reader = NULL;
    REQUIRE(ktz_reader_open(&reader, &source, &options, NULL) == KTZ_OK);
    return reader;
}

static reading read_through(feeder from, medium kind, bool salvage)
{
    reading result = {0};
    ktz_reader *reader = open_reader(&from, kind, salvage, &result);
    ktz_error error = {0};
    for (size_t size = 1; result.status == KTZ_OK && size > 0 && !result.stopped;) {
        uint8_t buffer[4000];
        const size_t room = ktz_min(sizeof buffer, OUTPUT_MOST - result.output.size);
        result.status = ktz_reader_read(reader, buffer, room, &size, &error);
        bytes_append(&result.output, buffer, size);
        result.stopped = result.output.size == OUTPUT_MOST;
    }
    ktz_reader_free(reader);
    check_failure(result.status, &error);
    REQUIRE(salvage || result.losses == 0);
    REQUIRE(result.stopped || result.status != KTZ_OK || result.losses == 0);
    REQUIRE(result.status != KTZ_ERR_LOST || result.losses > 0);
    return result;
}

static bool reached_end(const reading *result)
{
    return !result->stopped && (result->status == KTZ_OK || result->status == KTZ_ERR_LOST);
}

static void check_ranges(const bytes *stream, bool salvage, const reading *whole, uint64_t random)
{
    feeder from = {.from = stream};
    ktz_reader *reader = open_reader(&from, AS_FILE, salvage, NULL);
    for (size_t i = 0; i < 3; i++) {
        const size_t offset = (size_t)ktz_random_below(&random, whole->output.size + 100);
        const size_t length = 1 + (size_t)ktz_random_below(&random, RANGE_MOST);
        uint8_t range[RANGE_MOST];
        size_t size = 0;
        ktz_error error = {0};
        const ktz_status status =
            ktz_reader_read_range(reader, offset, range, length, &size, &error);
        check_failure(status, &error);
        if (reached_end(whole) && status != KTZ_ERR_MEMLIMIT) {
            REQUIRE(status == KTZ_OK || status == whole->status);
            const size_t start = ktz_min(offset, whole->output.size);
            REQUIRE(size == ktz_min(length, whole->output.size - start));
            REQUIRE(memcmp(range, whole->output.data + start, size) == 0);
        }
    }
    ktz_reader_free(reader);
}

static int discard(void *context, const void *data, size_t size)
{
    (void)context;
    (void)data;
    (void)size;
    return 0;
}

static void check_index_queries(const bytes *stream, medium kind, bool salvage,
                                const reading *whole)
{
    feeder from = {.from = stream};
    ktz_reader *reader = open_reader(&from, kind, salvage, NULL);
    ktz_summary summary = {.struct_size = sizeof summary};
    ktz_error error = {0};
    const ktz_status status = ktz_reader_summary(reader, &summary, &error);
    check_failure(status, &error);
    if (!salvage && reached_end(whole)) {
        REQUIRE(status == KTZ_OK && summary.original_bytes == whole->output.size);
    }
    for (uint64_t i = 0; status == KTZ_OK && kind == AS_FILE && i < summary.streams; i++) {
        const ktz_sink sink = {.write = discard};
        check_failure(ktz_reader_attachment(reader, i, 1, &sink, &error), &error);
    }
    ktz_reader_free(reader);
}

static void check_verify(const bytes *stream, medium kind, const reading *plain)
{
    feeder from = {.from = stream};
    const ktz_source source = feeder_source(&from, kind);
    const ktz_options options = options_of(OPTIONS);
    ktz_error error = {0};
    const ktz_status status = ktz_verify(&source, &options, NULL, &error);
    check_failure(status, &error);
    REQUIRE(status != KTZ_OK || plain->status == KTZ_OK);
}

/* No writer makes one. Plain reading passes over it, and salvage takes it for a sign of damage. */
static bool has_header_in_payload(const bytes *stream)
{
    size_t frame_end = 0;
    for (size_t compressed_offset = 0;; compressed_offset++) {
        compressed_offset +=
            ktz_find_magic(stream->data + compressed_offset, stream->size - compressed_offset);
        if (stream->size - compressed_offset < KTZ_HEADER_SIZE) {
            return false;
        }
        ktz_frame frame;
        if (ktz_frame_load(&frame, stream->data + compressed_offset)) {
            if (compressed_offset < frame_end) {
                return true;
            }
            frame_end = compressed_offset + ktz_frame_length(&frame);
        }
    }
}

void fuzz_stream(fuzz_case *input)
{
    const bytes *stream = &input->data;
    const uint32_t sealing = fuzz_choose(input, SEALINGS);
    if (sealing != AS_GIVEN) {
        fuzz_seal(&input->data, sealing == CHAINED);
    }
    const bool salvage = fuzz_choose(input, 2);
    const medium kind = (medium)fuzz_choose(input, MEDIA);
    const feeder from = {.from = stream, .most = 47 * (size_t)fuzz_choose(input, 16)};

    reading plain = read_through((feeder){.from = stream}, AS_FILE, false);
    reading other = read_through(from, salvage ? kind : AS_PIPE, salvage);
    /* Parity undoes even a change whose checksums were made right, but only if some fault starts a
     * repair. */
    const bool two_faced = sealing != AS_GIVEN && (plain.healed || other.healed);
    if (!two_faced && plain.status != KTZ_ERR_MEMLIMIT && other.status != KTZ_ERR_MEMLIMIT &&
        !(salvage && has_header_in_payload(stream))) {
        REQUIRE(bytes_start_with(&other.output, &plain.output));
        if (!salvage || reached_end(&plain)) {
            REQUIRE(bytes_equal(&other.output, &plain.output));
            REQUIRE((other.status == KTZ_OK) == (plain.status == KTZ_OK));
        }
    }
    if (!two_faced && (!salvage || kind == AS_FILE)) {
        check_ranges(stream, salvage, &other, input->knobs);
    }
    check_index_queries(stream, kind, salvage, &plain);
    if (!salvage && !plain.stopped) {
        check_verify(stream, kind, &plain);
    }
    bytes_free(&plain.output);
    bytes_free(&other.output);
}

static void add_seed_both_ways(bytes stream)
{
    fuzz_seed(bytes_copy(&stream), CHAINED);
    fuzz_seed(stream, CHAINED + SEALINGS);
}

/* The writer's smallest parity is 28 KiB. A single parity frame is valid too, and is quicker to
 * fuzz. */
static bytes with_one_parity_frame(bytes stream)
{
    ktz_frame frame;
    size_t compressed_offset = 0;
    for (size_t number = 0;
         compressed_offset = frame_at(&stream, number, &frame), frame.kind != KTZ_FRAME_PARITY;) {
        number++;
    }
    const ktz_stripe stripe = {.size = compressed_offset,
                               .parity_frames = 1,
                               .stream_id = frame.stream_id,
                               .percent = frame.method};
    ktz_stripe_store(&stripe, stream.data + compressed_offset - KTZ_LAYOUT_SIZE);
    reseal(&stream);
    REQUIRE(ktz_stripe_encode(&stripe, stream.data, stream.data + compressed_offset));
    stream.size = compressed_offset + KTZ_PARITY_FRAME_SIZE;
    return stream;
}

/* Only a stream of several jobs has a copy hint. The run fills the first job at no cost. */
static bytes stream_with_hint(void)
{
    bytes content = bytes_sample(4300, SAMPLE_LINE, 1);
    sample_fill(content.data, 700, SAMPLE_NOISE, 1);
    bytes_append_zeros(&content, 2 * KTZ_MIB);
    append_copy(&content, 0, 4300);
    const bytes stream = pack(&content, "method=lz-vf,level=1,block=1M,long=1M");
    ktz_frame hint;
    REQUIRE(hint_at(&stream, &hint) != 0 && hint.size > 2);
    bytes_free(&content);
    return stream;
}

void seed_far_blocks(ktz_method method)
{
    (void)method;
    static const char *const layouts[] = {"method=stored,block=3K,long=8K",
                                          "method=stored,block=40K,long=1M",
                                          "level=7,codeword=512,pad,long=1M"};
    bytes content = bytes_sample(4300, SAMPLE_LINE, 1);
    sample_fill(content.data, 700, SAMPLE_NOISE, 1);
    append_copy(&content, 0, 4300);
    content.data[content.size - 100] ^= 1;
    bytes_append_zeros(&content, 5000);
    append_copy(&content, 0, 4300);
    for (size_t i = 0; i < KTZ_COUNT(layouts); i++) {
        add_seed_both_ways(pack(&content, layouts[i]));
    }
    add_seed_both_ways(stream_with_hint());
    /* Two short streams, each with a copy in its second block. */
    bytes kept = bytes_sample(60, SAMPLE_NOISE, 1);
    bytes none = {0};
    bytes_append_zeros(&none, 4);
    bytes table = table_of_one(5, 20, copy_code(-50), ktz_crc64(65, kept.data + 15, 20));
    forgery made = {.reach = 1024};
    forge_block(&made, 60, &kept, &none);
    forge_block(&made, 80, &kept, &table);
    forge_end(&made);
    append_copy(&made.stream, 0, made.stream.size);
    add_seed_both_ways(made.stream);
    bytes_free(&table);
    bytes_free(&none);
    bytes_free(&kept);
    bytes_free(&content);
}

void seed_stream(ktz_method method)
{
    (void)method;
    static const char *const layouts[] = {"method=stored,block=512", "level=1,block=512",
                                          "method=vf-kt,codeword=512,pad"};
    const bytes nothing = {0};
    bytes content = bytes_sample(1100, SAMPLE_LINE, 1);
    bytes note = bytes_sample(40, SAMPLE_TEXT, 2);
    for (size_t i = 0; i < KTZ_COUNT(layouts); i++) {
        add_seed_both_ways(pack_attached(&content, layouts[i], 1, &note));
    }
    add_seed_both_ways(with_one_parity_frame(pack(&content, "level=1,block=512,parity=5")));
    add_seed_both_ways(with_one_parity_frame(pack(&note, "method=stored,parity=1")));

    bytes small = pack(&note, "method=stored");
    bytes joined = pack(&nothing, "");
    bytes masked = pack(&small, "method=stored");
    bytes_append(&joined, small.data, small.size);
    bytes_append_zeros(&joined, 20);
    bytes_append(&joined, masked.data, masked.size);
    add_seed_both_ways(joined);
    add_seed_both_ways(small);
    bytes_free(&masked);
    bytes_free(&note);
    bytes_free(&content);
}
