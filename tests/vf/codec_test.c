/* The vf method against the contract of codec/codec.h. */
#include "codec/vf/vf.h"
#include "tests/support/codec_checks.h"
#include "tests/support/samples.h"
#include "tests/support/unit.h"

static size_t round_trip(uint32_t level, size_t codeword, sample_kind kind, size_t size)
{
    uint8_t *data = sample_new(size, kind, level);
    const ktz_codec_params params = {.level = level, .codeword_size = codeword};
    const size_t total = check_round_trip(&ktz_vf_codec, params, data, size);
    free(data);
    return total;
}

static void every_kind_of_data_round_trips(void)
{
    for (uint32_t level = 7; level <= 9; level++) {
        for (sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
            round_trip(level, 0, kind, 9000);
            round_trip(level, 512, kind, 9000);
        }
    }
}

UNIT_MAIN(UNIT_CASE(every_kind_of_data_round_trips))
