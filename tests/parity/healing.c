#include "tests/parity/healing.h"

archive archive_of(bytes content, const char *options)
{
    archive made = {.content = content, .good = pack(&content, options)};
    made.stream = bytes_copy(&made.good);
    return made;
}

void archive_free(archive *unwanted)
{
    bytes_free(&unwanted->content);
    bytes_free(&unwanted->good);
    bytes_free(&unwanted->stream);
}

void archive_wipe(archive *victim, size_t at, size_t size, bool noise)
{
    REQUIRE(at < victim->stream.size);
    sample_fill(victim->stream.data + at, ktz_min(size, victim->stream.size - at),
                noise ? SAMPLE_NOISE : SAMPLE_ZEROS, ~(uint64_t)at);
}

void archive_scatter(archive *victim, size_t sectors, uint64_t seed)
{
    for (size_t i = 0; i < sectors; i++) {
        const size_t sector = (size_t)ktz_random_below(&seed, victim->stream.size / SECTOR);
        archive_wipe(victim, sector * SECTOR, SECTOR, i % 2 == 0);
    }
}

void check_heals(archive *victim, medium kind)
{
    const bool damaged = !bytes_equal(&victim->stream, &victim->good);
    outcome result = unpack(&victim->stream, kind, "");
    CU_ASSERT(result.status == KTZ_OK && bytes_equal(&result.output, &victim->content));
    CU_ASSERT((result.counts[KTZ_EVENT_HEALED] > 0) == damaged);

    feeder from = {.from = &victim->stream};
    const ktz_source source = feeder_source(&from, kind);
    const ktz_options options = options_of("");
    result.output.size = 0;
    const ktz_sink sink = bytes_sink(&result.output);
    ktz_stats stats = {.struct_size = sizeof stats};
    CU_ASSERT(ktz_repair(&source, &sink, &options, &stats, NULL) == KTZ_OK);
    CU_ASSERT(bytes_equal(&result.output, &victim->good));
    CU_ASSERT(stats.healed_bytes == result.stats.healed_bytes &&
              (stats.healed_bytes > 0) == damaged);
    bytes_free(&result.output);
    victim->stream.size = 0;
    bytes_append(&victim->stream, victim->good.data, victim->good.size);
}

uint64_t check_range_heals(const archive *victim, medium kind, size_t offset, size_t length)
{
    feeder from = {.from = &victim->stream};
    const ktz_source source = feeder_source(&from, kind);
    const ktz_options options = options_of("");
    ktz_reader *reader = NULL;
    REQUIRE(ktz_reader_open(&reader, &source, &options, NULL) == KTZ_OK);
    uint8_t *range = unit_alloc(length);
    size_t size = 0;
    CU_ASSERT(ktz_reader_read_range(reader, offset, range, length, &size, NULL) == KTZ_OK);
    CU_ASSERT(size == length && memcmp(range, victim->content.data + offset, size) == 0);
    ktz_stats stats = {.struct_size = sizeof stats};
    ktz_reader_stats(reader, &stats);
    ktz_reader_free(reader);
    free(range);
    return stats.healed_bytes;
}
