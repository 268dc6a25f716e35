#include "codec/base/random.h"
#include "codec/theory/enumerative.h"
#include "tests/lab/sources.h"

static void check_rank(const char *block, size_t length, size_t weight, const mpz_t expected)
{
    mpz_t rank;
    mpz_t count;
    mpz_inits(rank, count, NULL);
    theory_error error;
    REQUIRE(theory_count_blocks(length, weight, count, &error));
    theory_rank(block, length, rank);
    CU_ASSERT(mpz_cmp(rank, expected) == 0);
    char *restored = unit_alloc(length);
    theory_unrank(length, weight, count, expected, restored);
    CU_ASSERT(memcmp(block, restored, length) == 0);
    free(restored);
    mpz_clears(rank, count, NULL);
}

static void papers_example(void)
{
    mpz_t rank;
    mpz_init_set_ui(rank, 32);
    check_rank("01101101", 8, 5, rank);
    mpz_clear(rank);
}

/* The rank is the place among blocks of one weight, read as numbers with the first bit lowest. */
static void ranks_count_the_blocks(void)
{
    char block[10];
    mpz_t rank;
    mpz_init(rank);
    for (size_t length = 1; length <= sizeof block; length++) {
        unsigned long seen[sizeof block + 1] = {0};
        for (uint32_t value = 0; value < 1U << length; value++) {
            for (size_t i = 0; i < length; i++) {
                block[i] = (char)('0' + (value >> i & 1));
            }
            mpz_set_ui(rank, seen[ktz_popcount(value)]++);
            check_rank(block, length, ktz_popcount(value), rank);
        }
    }
    mpz_clear(rank);
}

static void a_long_block(void)
{
    char block[5000];
    mpz_t rank;
    mpz_t term;
    mpz_inits(rank, term, NULL);
    uint64_t random = 1;
    size_t weight = 0;
    for (size_t i = 0; i < sizeof block; i++) {
        block[i] = ktz_random_unit(&random) < 0.3 ? '1' : '0';
        if (block[i] == '1') {
            mpz_bin_uiui(term, i, ++weight);
            mpz_add(rank, rank, term);
        }
    }
    check_rank(block, sizeof block, weight, rank);
    mpz_clears(rank, term, NULL);
}

static double worst_by_search(ktz_weight_prefix prefix, uint32_t n)
{
    uint64_t scratch[64];
    uint8_t prefixes[64];
    ktz_weight_prefix_lengths(prefix, n, scratch, prefixes);
    double worst = 0;
    for (int step = 0; step <= 4000; step++) {
        const double p = step / 4000.0;
        double mean = 0;
        uint64_t count = 1;
        for (uint32_t r = 0; r <= n; count = count * (n - r) / (r + 1), r++) {
            mean += (double)count * pow(p, r) * pow(1 - p, n - r) *
                    (prefixes[r] + ktz_log2_ceil(count));
        }
        worst = fmax(worst, mean / n - theory_entropy_term(p) - theory_entropy_term(1 - p));
    }
    return worst;
}

static void worst_case_redundancy(void)
{
    static const uint32_t lengths[] = {1, 2, 5, 8, 15, 23, 32, 50};
    for (size_t i = 0; i < KTZ_COUNT(lengths); i++) {
        for (ktz_weight_prefix prefix = KTZ_PREFIX_FIXED; prefix <= KTZ_PREFIX_OPTIMAL; prefix++) {
            CU_ASSERT(near(theory_worst_redundancy(prefix, lengths[i]),
                           worst_by_search(prefix, lengths[i]), 1e-6));
        }
    }
    /* The paper's claims, each within the two roundings to whole bits. */
    for (uint32_t n = 64; n <= 16384; n *= 4) {
        CU_ASSERT(near(n * theory_worst_redundancy(KTZ_PREFIX_FIXED, n), log2(n), 2));
        CU_ASSERT(near(n * theory_worst_redundancy(KTZ_PREFIX_OPTIMAL, n), log2(n) / 2, 2));
    }
}

UNIT_MAIN(UNIT_CASE(papers_example), UNIT_CASE(ranks_count_the_blocks), UNIT_CASE(a_long_block),
          UNIT_CASE(worst_case_redundancy))
