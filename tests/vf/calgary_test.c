/* The levels on the Calgary corpus. */
#include "tests/vf/measure.h"

static double mean_bits(uint32_t level)
{
    static const char *const names[] = {"bib",   "book1", "book2",  "geo",    "news",
                                        "obj1",  "obj2",  "paper1", "paper2", "pic",
                                        "progc", "progl", "progp",  "trans"};
    const size_t files = KTZ_COUNT(names);
    double sum = 0;
    for (size_t i = 0; i < files; i++) {
        size_t size = 0;
        uint8_t *data = unit_read_file(&size, "%s/calgary/%s", unit_data_folder(), names[i]);
        sum += 8.0 * (double)packed_size(level, data, size) / (double)size;
        free(data);
    }
    return sum / (double)files;
}

static void each_level_is_smaller_than_the_last(void)
{
    CU_ASSERT(mean_bits(7) < 2.10);
    CU_ASSERT(mean_bits(8) < 1.96);
    CU_ASSERT(mean_bits(9) < 1.86);
}

UNIT_MAIN(UNIT_CASE(each_level_is_smaller_than_the_last))
