#include "tests/filter/fixture.h"
#include "tests/support/samples.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#define PAX ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE

static const ktz_archive_options one_thread = {.struct_size = sizeof one_thread,
                                               .text = "threads=1"};

static bool is_whole(outcome result, const members *set)
{
    return result.good && result.count == set->count;
}

static void reads_every_format_and_method(void)
{
    static const int formats[] = {PAX,
                                  ARCHIVE_FORMAT_TAR_GNUTAR,
                                  ARCHIVE_FORMAT_CPIO_POSIX,
                                  ARCHIVE_FORMAT_CPIO_SVR4_NOCRC,
                                  ARCHIVE_FORMAT_ZIP,
                                  ARCHIVE_FORMAT_7ZIP};
    static const char *const methods[] = {SMALL_BLOCKS,     "level=7,codeword=4K,pad",
                                          "method=vf-kt",   "method=comb-fixed",
                                          "method=comb-kt", "method=markov-huffman"};
    for (size_t i = 0; i < KTZ_COUNT(formats); i++) {
        members set = usual_members();
        bytes stream = ktz_archive_of(formats[i], &set, methods[KTZ_COUNT(methods) - 1 - i], true);
        CU_ASSERT(is_whole(read_bytes(stream, true, NULL, &set), &set));
        if (formats[i] != ARCHIVE_FORMAT_7ZIP) {
            source state = {.input = stream, .most = 1};
            const ktz_source pipe = source_of(&state, false);
            CU_ASSERT(is_whole(read_members(&pipe, NULL, &set), &set));
        }
        free(stream.data);
    }
}

static size_t count_entries(struct archive *archive, int *last)
{
    size_t count = 0;
    struct archive_entry *entry = NULL;
    while ((*last = archive_read_next_header(archive, &entry)) == ARCHIVE_OK) {
        count++;
    }
    return count;
}

static void reads_memory_and_a_descriptor_from_its_position(void)
{
    members set = usual_members();
    bytes stream = ktz_archive_of(ARCHIVE_FORMAT_7ZIP, &set, SMALL_BLOCKS, false);
    FILE *file = tmpfile();
    REQUIRE(file != NULL && fputs("junk", file) >= 0);
    REQUIRE(fwrite(stream.data, 1, stream.size, file) == stream.size && fflush(file) == 0);
    REQUIRE(lseek(fileno(file), 4, SEEK_SET) == 4);
    for (int from_memory = 0; from_memory < 2; from_memory++) {
        struct archive *archive = new_reader();
        int last = from_memory
                       ? ktz_archive_read_open_memory(NULL, archive, stream.data, stream.size, NULL)
                       : ktz_archive_read_open_fd(NULL, archive, fileno(file), NULL);
        REQUIRE(last == ARCHIVE_OK);
        CU_ASSERT(count_entries(archive, &last) == set.count && last == ARCHIVE_EOF);
        CU_ASSERT(archive_read_free(archive) == ARCHIVE_OK);
    }
    CU_ASSERT(fclose(file) == 0);
    free(stream.data);
}

static bytes foreign_archive(int format, int filter, members *set)
{
    bytes output = {.data = unit_alloc(KTZ_MIB)};
    struct archive *archive = new_writer(format);
    REQUIRE(archive_write_add_filter(archive, filter) == ARCHIVE_OK);
    REQUIRE(archive_write_open_memory(archive, output.data, KTZ_MIB, &output.size) == ARCHIVE_OK);
    REQUIRE(write_members(archive, set) == ARCHIVE_OK && archive_write_free(archive) == ARCHIVE_OK);
    return output;
}

/* lzma and uuencode have no signature that the filter knows, and the plain tar holds a stream. */
static void passes_foreign_input_through(void)
{
    static const int filters[] = {ARCHIVE_FILTER_NONE, ARCHIVE_FILTER_GZIP, ARCHIVE_FILTER_XZ,
                                  ARCHIVE_FILTER_ZSTD, ARCHIVE_FILTER_LZMA, ARCHIVE_FILTER_UU};
    members inner = usual_members();
    bytes stream = ktz_archive_of(PAX, &inner, SMALL_BLOCKS ",parity=10", false);
    members set = {.list = {{.name = "a.ktz", .data = stream.data, .size = stream.size},
                            {.name = "b", .size = 5000}},
                   .count = 2};
    for (size_t i = 0; i < KTZ_COUNT(filters); i++) {
        bytes input = foreign_archive(PAX, filters[i], &set);
        const ktz_archive_options salvage = {.struct_size = sizeof salvage, .text = "salvage"};
        for (int way = 0; way < 4; way++) {
            const outcome result = read_bytes(input, way % 2 == 0, way < 2 ? NULL : &salvage, &set);
            CU_ASSERT(is_whole(result, &set) && result.stats.blocks == 0);
        }
        free(input.data);
    }
    bytes seven = foreign_archive(ARCHIVE_FORMAT_7ZIP, ARCHIVE_FILTER_NONE, &set);
    CU_ASSERT(is_whole(read_bytes(seven, true, NULL, &set), &set));
    free(seven.data);
    free(stream.data);
}

static void refuses_what_is_no_archive(void)
{
    const members none = {.count = 0};
    bytes noise = {sample_new(50000, SAMPLE_NOISE, 1), 50000};
    const outcome result = read_bytes(noise, false, NULL, &none);
    CU_ASSERT(!result.good && strstr(result.error.message, "ktz") != NULL);

    memset(noise.data, 0, noise.size);
    CU_ASSERT(!read_bytes(noise, true, NULL, &none).good);
    CU_ASSERT(!read_bytes((bytes){noise.data, 0}, true, NULL, &none).good);
    CU_ASSERT(read_bytes((bytes){noise.data, 10240}, true, NULL, &none).good);
    free(noise.data);
}

/* libarchive alone would take zeros at the start for an empty tar. */
static void a_damaged_start_heals_or_fails(void)
{
    members set = usual_members();
    for (int way = 0; way < 8; way++) {
        const bool parity = (way & 1) != 0;
        bytes stream =
            ktz_archive_of(PAX, &set, parity ? SMALL_BLOCKS ",parity=20" : SMALL_BLOCKS, true);
        sample_fill(stream.data, 1500, (way & 2) != 0 ? SAMPLE_ZEROS : SAMPLE_NOISE, 7);
        const outcome result = read_bytes(stream, (way & 4) != 0, NULL, &set);
        CU_ASSERT(parity ? is_whole(result, &set) && result.stats.healed_bytes > 0
                         : !result.good && result.count == 0);
        free(stream.data);
    }
}

static void an_unreadable_first_sector_heals(void)
{
    members set = usual_members();
    source state = {.input = ktz_archive_of(PAX, &set, SMALL_BLOCKS ",parity=30", true),
                    .bad_until = 512};
    const ktz_source from = source_of(&state, true);
    CU_ASSERT(is_whole(read_members(&from, NULL, &set), &set));
    free(state.input.data);
}

/* Each member ends where a block does, which the tar reader alone would take for a clean end. */
static void truncation_is_found_wherever_it_falls(void)
{
    members set = {.list = {{.name = "a", .size = SMALL_BLOCK_SIZE - 512},
                            {.name = "b", .size = 2 * SMALL_BLOCK_SIZE - 512},
                            {.name = "c", .size = SMALL_BLOCK_SIZE - 512}},
                   .count = 3};
    bytes stream = ktz_archive_of(ARCHIVE_FORMAT_TAR_USTAR, &set, SMALL_BLOCKS, false);
    for (uint64_t i = 0; i < 2 * block_count(stream) + 2; i++) {
        const ktz_block block = block_of(stream, ktz_min64(i / 2, block_count(stream) - 1));
        const size_t size = i / 2 < block_count(stream)
                                ? (size_t)(block.compressed_offset + block.compressed_bytes)
                                : stream.size - 1;
        const outcome result = read_bytes((bytes){stream.data, size}, i % 2 == 0, NULL, &set);
        CU_ASSERT(!result.good && result.error.status == KTZ_ERR_TRUNCATED);
    }
    free(stream.data);
}

static void close_checks_the_end_that_tar_never_reads(void)
{
    members set = usual_members();
    bytes stream = ktz_archive_of(PAX, &set, SMALL_BLOCKS, false);
    bytes_append(&stream, "\0\0\0\0junk", 8);
    const size_t sizes[] = {stream.size - 8, stream.size - 4, stream.size - 9, stream.size};
    for (size_t i = 0; i < KTZ_COUNT(sizes); i++) {
        struct archive *archive = new_reader();
        int last = ktz_archive_read_open_memory(NULL, archive, stream.data, sizes[i], NULL);
        REQUIRE(last == ARCHIVE_OK);
        CU_ASSERT(count_entries(archive, &last) == set.count && last == ARCHIVE_EOF);
        CU_ASSERT(archive_read_close(archive) == (i < 2 ? ARCHIVE_OK : ARCHIVE_FATAL));
        CU_ASSERT(i < 2 || strstr(archive_error_string(archive), "offset") != NULL);
        archive_read_free(archive);
    }
    free(stream.data);
}

static members large_members(void)
{
    return (members){.list = {{.name = "a", .size = 600000},
                              {.name = "b", .size = 600000},
                              {.name = "c", .size = 10}},
                     .count = 3};
}

static void skipping_and_seeking_decode_few_blocks(void)
{
    static const int formats[] = {PAX, ARCHIVE_FORMAT_CPIO_POSIX, ARCHIVE_FORMAT_ZIP,
                                  ARCHIVE_FORMAT_7ZIP};
    const size_t size = 4 * KTZ_MIB;
    uint8_t *noise = sample_new(size, SAMPLE_NOISE, 3);
    for (size_t i = 0; i < KTZ_COUNT(formats); i++) {
        members set = {
            .list = {{.name = "a", .size = size, .data = noise}, {.name = "b", .size = 9}},
            .count = 2};
        bytes stream = ktz_archive_of(formats[i], &set, "level=1,block=64K", false);
        struct archive *archive = new_reader();
        ktz_archive *filter = NULL;
        int last =
            ktz_archive_read_open_memory(&filter, archive, stream.data, stream.size, &one_thread);
        REQUIRE(last == ARCHIVE_OK);
        CU_ASSERT(count_entries(archive, &last) == set.count && last == ARCHIVE_EOF);
        CU_ASSERT(ktz_archive_finish(filter) == ARCHIVE_OK);
        ktz_stats stats = {.struct_size = sizeof stats};
        ktz_archive_stats(filter, &stats);
        CU_ASSERT(stats.blocks > 0 && stats.blocks < block_count(stream) / 4);
        archive_read_free(archive);
        free(stream.data);
    }
    free(noise);
}

/* The stream is cut, or is whole and holds a tar that is cut, or the cut tar comes plain. */
static void a_skip_does_not_hide_truncation(void)
{
    members set = large_members();
    bytes plain = plain_archive(PAX, &set);
    bytes whole = ktz_stream_of(plain, SMALL_BLOCKS, NULL);
    plain.size = 400000;
    bytes of_cut_tar = ktz_stream_of(plain, SMALL_BLOCKS, NULL);
    const bytes inputs[] = {{whole.data, whole.size / 3}, of_cut_tar, plain};
    for (size_t i = 0; i < 2 * KTZ_COUNT(inputs); i++) {
        source state = {.input = inputs[i / 2]};
        const ktz_source from = source_of(&state, i % 2 == 0);
        struct archive *archive = new_reader();
        ktz_archive *filter = NULL;
        int last = ktz_archive_read_open(&filter, archive, &from, NULL);
        REQUIRE(last == ARCHIVE_OK);
        CU_ASSERT(count_entries(archive, &last) == 1 && last == ARCHIVE_FATAL);
        /* libarchive has put a message of its own in place of the cause. */
        const ktz_error *error = ktz_archive_error(filter);
        CU_ASSERT(i >= 2 || (error != NULL && error->status == KTZ_ERR_TRUNCATED));
        CU_ASSERT(i >= 2 || (ktz_archive_finish(filter) == ARCHIVE_FATAL &&
                             strstr(archive_error_string(archive), "offset") != NULL));
        archive_read_free(archive);
    }
    free(plain.data);
    free(whole.data);
    free(of_cut_tar.data);
}

static void damage_gives_no_wrong_byte_and_names_its_place(void)
{
    members set = usual_members();
    bytes stream = ktz_archive_of(PAX, &set, SMALL_BLOCKS, false);
    for (uint64_t i = 0; i < block_count(stream); i++) {
        const ktz_block block = block_of(stream, i);
        uint8_t *byte = stream.data + block.compressed_offset + block.compressed_bytes - 2;
        *byte ^= 4;
        const outcome result = read_bytes(stream, i % 2 == 0, NULL, &set);
        CU_ASSERT(!result.good && strstr(result.error.message, "offset") != NULL);
        *byte ^= 4;
    }
    free(stream.data);
}

static bool select_all(void *context, struct archive_entry *entry)
{
    (void)context;
    (void)entry;
    return true;
}

/* Where the filter can do without the call, as when it looks for an index, all must be there. */
static void a_failure_at_any_read_is_reported_or_harmless(void)
{
    members set = usual_members();
    bytes stream = ktz_archive_of(PAX, &set, SMALL_BLOCKS, true);
    for (int way = 0; way < 4; way++) {
        const ktz_archive_options options = {.struct_size = sizeof options,
                                             .text = way < 2 ? "threads=1" : "threads=1,salvage",
                                             .select = select_all};
        size_t failures = 0;
        for (size_t call = 1, calls = 1; call <= calls; call++) {
            source state = {.input = stream, .most = 8000, .fatal_call = call};
            const ktz_source from = source_of(&state, way % 2 == 0);
            const outcome result = read_members(&from, &options, &set);
            CU_ASSERT(result.good ? result.count == set.count
                                  : strstr(result.error.message, strerror(ENODEV)) != NULL);
            failures += !result.good;
            calls = ktz_max(calls, state.calls + (state.calls == call));
        }
        CU_ASSERT(failures > 3);
    }
    free(stream.data);
}

static void abort_reads_no_further(void)
{
    members set = large_members();
    source state = {.input = ktz_archive_of(PAX, &set, SMALL_BLOCKS, false), .most = 1000};
    const ktz_source pipe = source_of(&state, false);
    struct archive *archive = new_reader();
    ktz_archive *filter = NULL;
    REQUIRE(ktz_archive_read_open(&filter, archive, &pipe, &one_thread) == ARCHIVE_OK);
    const size_t calls = state.calls;
    ktz_archive_abort(filter);
    archive_read_free(archive);
    CU_ASSERT(state.calls == calls && state.position < state.input.size);
    free(state.input.data);
}

static void more_than_padding_after_the_end_is_noticed(void)
{
    static const int formats[] = {ARCHIVE_FORMAT_TAR_USTAR, ARCHIVE_FORMAT_CPIO_POSIX,
                                  ARCHIVE_FORMAT_CPIO_SVR4_NOCRC};
    static const uint8_t zeros[300000];
    for (size_t way = 0; way < 4 * KTZ_COUNT(formats); way++) {
        members set = {.list = {{.name = "only", .size = 3000}}, .count = 1};
        const bool more = way % 2 == 1;
        bytes content = plain_archive(formats[way / 4], &set);
        bytes_append(&content, zeros, way % 4 < 2 ? 1 : sizeof zeros);
        bytes_append(&content, more ? "x" : "", 1);
        bytes stream = ktz_stream_of(content, "level=1,threads=1", NULL);
        const outcome result = read_bytes(stream, way % 3 == 0, NULL, &set);
        CU_ASSERT(result.good && result.count == 1 && result.has_more == more);
        free(content.data);
        free(stream.data);
    }
}

UNIT_MAIN(UNIT_CASE(more_than_padding_after_the_end_is_noticed),
          UNIT_CASE(reads_every_format_and_method),
          UNIT_CASE(reads_memory_and_a_descriptor_from_its_position),
          UNIT_CASE(passes_foreign_input_through), UNIT_CASE(refuses_what_is_no_archive),
          UNIT_CASE(a_damaged_start_heals_or_fails), UNIT_CASE(an_unreadable_first_sector_heals),
          UNIT_CASE(truncation_is_found_wherever_it_falls),
          UNIT_CASE(close_checks_the_end_that_tar_never_reads),
          UNIT_CASE(skipping_and_seeking_decode_few_blocks),
          UNIT_CASE(a_skip_does_not_hide_truncation),
          UNIT_CASE(damage_gives_no_wrong_byte_and_names_its_place),
          UNIT_CASE(a_failure_at_any_read_is_reported_or_harmless),
          UNIT_CASE(abort_reads_no_further))
