/* No limit on memory and no number of threads changes a byte, while there is temporary space. */
#include "tests/dedup/far_kit.h"

#include <stdio.h>

/* Room for one stored block of 1 MiB, and none for history. */
#define TIGHT_READER "memlimit=5400K"

static bytes sample_content(void)
{
    return patchwork(4 * KTZ_MIB, 7 * KTZ_MIB + 5, SAMPLE_NOISE, 300000);
}

static void count_warning(void *context, const ktz_event *event)
{
    CU_ASSERT(event->kind == KTZ_EVENT_WARNING && strstr(event->message, "/dev/null/none") != NULL);
    ++*(size_t *)context;
}

static bytes pack_within(const bytes *content, const char *text, uint64_t limit, size_t *warnings)
{
    ktz_options options = options_of(text);
    options.memory_limit = limit;
    options.event = count_warning;
    options.context = warnings;
    *warnings = 0;
    bytes stream = {0};
    bytes_append_zeros(&stream, ktz_compress_bound(content->size, &options));
    REQUIRE(ktz_compress(content->data, content->size, stream.data, stream.size, &stream.size,
                         &options, NULL) == KTZ_OK);
    return stream;
}

static void test_threads_and_limits_change_no_byte(void)
{
    bytes content = sample_content();
    bytes wanted = pack(&content, STORED_FAR);
    CU_ASSERT(summary_of(&wanted).repeated_bytes > KTZ_MIB);
    const uint64_t least = least_writing_limit(STORED_FAR);
    const uint64_t limits[] = {0, least, least + 2 * KTZ_MIB, least + 9 * KTZ_MIB};
    for (size_t i = 0; i < KTZ_COUNT(limits); i++) {
        size_t warnings = 0;
        bytes stream = pack_within(&content, STORED_FAR ",threads=3", limits[i], &warnings);
        CU_ASSERT(bytes_equal(&stream, &wanted) && warnings == 0);
        bytes_free(&stream);
    }
    check_unpacks(&wanted, &content, "threads=3");
    check_unpacks(&wanted, &content, "threads=3,memlimit=12M");
    check_unpacks(&wanted, &content, TIGHT_READER);
    bytes_free(&wanted);
    bytes_free(&content);
}

static void test_the_table_takes_turns_with_the_method(void)
{
    const char *options = "method=lz-vf,level=1,block=1M,long=8M";
    bytes content = sample_content();
    bytes wanted = pack(&content, options);
    size_t warnings = 0;
    bytes stream = pack_within(&content, options, least_writing_limit(options), &warnings);
    CU_ASSERT(bytes_equal(&stream, &wanted) && warnings == 0);
    bytes_free(&stream);
    bytes_free(&wanted);
    bytes_free(&content);
}

static void test_the_least_limits_are_those_of_release_1(void)
{
    static const uint64_t mebibytes[] = {50, 79, 78, 88, 156, 196, 157, 387, 798};
    for (size_t level = 1; level <= KTZ_COUNT(mebibytes); level++) {
        static const char *const variants[] = {"", "parity=auto", "method=comb"};
        for (size_t i = 0; i < KTZ_COUNT(variants) - (level > 6); i++) {
            char options[64];
            (void)snprintf(options, sizeof options, "level=%zu,%s", level, variants[i]);
            CU_ASSERT(least_writing_limit(options) <= mebibytes[level - 1] * KTZ_MIB);
        }
    }
}

static void test_a_writer_without_room_warns_once(void)
{
    bytes content = sample_content();
    bytes full = pack(&content, STORED_FAR);
    deny_temporary_space(true);
    size_t warnings = 0;
    bytes stream = pack_within(&content, STORED_FAR, least_writing_limit(STORED_FAR), &warnings);
    CU_ASSERT(warnings == 1 && stream.size > full.size);
    bytes roomy = pack_within(&content, STORED_FAR, 0, &warnings);
    CU_ASSERT(warnings == 0 && bytes_equal(&roomy, &full));
    deny_temporary_space(false);
    check_unpacks(&stream, &content, "");
    bytes_free(&roomy);
    bytes_free(&stream);
    bytes_free(&full);
    bytes_free(&content);
}

static void test_without_room_a_file_is_decoded_again_and_a_pipe_fails(void)
{
    static const char *const limits[] = {TIGHT_READER, TIGHT_READER ",salvage", "memlimit=8M",
                                         "threads=2,memlimit=10M"};
    bytes content = sample_content();
    bytes stream = pack(&content, STORED_FAR);
    set_hint_unit(&stream, 0); /* with its hint, the file would need less room than the pipe */
    deny_temporary_space(true);
    for (size_t i = 0; i < KTZ_COUNT(limits); i++) {
        outcome file = unpack(&stream, AS_FILE, limits[i]);
        CU_ASSERT(file.status == KTZ_OK && bytes_equal(&file.output, &content));
        CU_ASSERT(file.stats.blocks > 8);
        outcome pipe = unpack(&stream, AS_PIPE, limits[i]);
        CU_ASSERT(pipe.status == KTZ_ERR_HISTORY && pipe.counts[KTZ_EVENT_LOST] == 0);
        CU_ASSERT(pipe.output.size >= 4 * KTZ_MIB && bytes_start_with(&content, &pipe.output));
        CU_ASSERT(strstr(pipe.error.message, "up to 64 MiB") != NULL);
        CU_ASSERT(strstr(pipe.error.message,
                         "from a file instead, set TMPDIR, or allow more memory") != NULL);
        bytes_free(&file.output);
        bytes_free(&pipe.output);
    }
    deny_temporary_space(false);
    bytes_free(&stream);
    bytes_free(&content);
}

static void test_automatic_parity(void)
{
    const char *options = "method=stored,block=300K,parity=auto";
    bytes content = bytes_sample(KTZ_MIB - 4 * KTZ_HEADER_SIZE, SAMPLE_NOISE, 1);
    bytes stream = pack(&content, options);
    bytes plain = pack(&content, "method=stored,block=300K,parity=0");
    CU_ASSERT(bytes_equal(&stream, &plain));
    bytes_free(&plain);
    bytes_free(&stream);

    append_sample(&content, 1, SAMPLE_NOISE, 2);
    stream = pack(&content, options);
    CU_ASSERT(summary_of(&stream).parity == 1);
    const uint64_t least = least_writing_limit("method=stored,block=300K");
    size_t warnings = 0;
    bytes spilled = pack_within(&content, options, least, &warnings);
    CU_ASSERT(bytes_equal(&spilled, &stream) && warnings == 0);
    deny_temporary_space(true);
    plain = pack_within(&content, options, least, &warnings);
    deny_temporary_space(false);
    CU_ASSERT(summary_of(&plain).parity == 0 && warnings == 1);
    check_unpacks(&plain, &content, "");

    stream.data[5000] ^= 1;
    outcome healed = unpack(&stream, AS_PIPE, "");
    CU_ASSERT(healed.status == KTZ_OK && bytes_equal(&healed.output, &content));
    bytes_free(&healed.output);
    bytes_free(&plain);
    bytes_free(&spilled);
    bytes_free(&stream);
    bytes_free(&content);
}

UNIT_MAIN(UNIT_CASE(test_threads_and_limits_change_no_byte),
          UNIT_CASE(test_the_table_takes_turns_with_the_method),
          UNIT_CASE(test_the_least_limits_are_those_of_release_1),
          UNIT_CASE(test_a_writer_without_room_warns_once),
          UNIT_CASE(test_without_room_a_file_is_decoded_again_and_a_pipe_fails),
          UNIT_CASE(test_automatic_parity))
