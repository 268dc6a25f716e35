#include "codec/base/random.h"
#include "tests/lab/sources.h"

#include <stdio.h>

static void reference_chain_however_it_is_typed(void)
{
    static const char *const spellings[] = {
        REFERENCE_ROWS,           " 0.9 , 0.1 ; 0.4 , 0.6 ; ", "0.9 0.1; 0.4\t0.6",
        "9/10,1/10;2/5,3/5",      ".9,1e-1;+0.40,6E-1",        "0.9,0.1\r\n0.4,0.6\r\n",
        "0.9,0.1;\n\n0.4,0.6;\n", "0.9,0.1\r0.4,0.6\r",
    };
    for (size_t i = 0; i < KTZ_COUNT(spellings); i++) {
        theory_source source = source_of(spellings[i]);
        REQUIRE(source.alphabet == 2 && source.memory == 1 && source.states == 2);
        CU_ASSERT(near(source.stationary[0], 0.8, 1e-15) && near(source.stationary[1], 0.2, 1e-15));
        CU_ASSERT(near(source.entropy, 0.569387, 5e-7));
        theory_source_free(&source);
    }
}

static void wrong_rows_are_refused(void)
{
    static const char *const cases[][2] = {
        {"0.9,0.2;0.4,0.6", "row 1 sums to 1.1"},
        {"0.5,0.5;0.33,0.66", "row 2 sums to 0.99"},
        {"1.5,-0.5", "from 0 to 1"},
        {"0,9,0,1;0,4,0,6", "with a point"},
        {"0,9 0,1;0,4 0,6", "with a point"},
        {"0,9;0,1", "with a point"},
        {"90%,10%", "'90%' is not a number"},
        {"nan,1", "not a number"},
        {"0x1p-1,0.5", "not a number"},
        {"1/0,1", "not a number"},
        {"1e999,0", "not a number"},
        {"", "missing"},
        {"0.5,,0.5", "missing"},
        {"0.5,0.5,", "missing"},
        {"0.5,0.5;;0.5,0.5", "row 2: a number is missing"},
        {"1", "at least 2"},
        {"0.5,0.5;0.5,0.25,0.25", "row 1 has 2"},
        {"0.5,0.5;0.5,0.5;0.5,0.5", "power of 2"},
        {"1,0;0,1", "no single stationary"},
        {"1,0;0.5,0.5;0.5,0.5;0,1", "no single stationary"},
    };
    for (size_t i = 0; i < KTZ_COUNT(cases); i++) {
        theory_source source;
        theory_error error;
        REQUIRE(!theory_source_parse(&source, cases[i][0], &error));
        CU_ASSERT(strstr(error.message, cases[i][1]) != NULL);
    }
}

static void awkward_chains(void)
{
    static const struct {
        const char *rows;
        double first, entropy;
        uint32_t order;
    } cases[] = {
        {"0,1;1,0", 0.5, 0, 1},                           /* periodic */
        {"0.5,0.5;0,1", 0, 0, 1},                         /* state 0 is left for good */
        {"0.5,0.5;1,0", 2.0 / 3, 2.0 / 3, 1},             /* no two ones in a row */
        {"1,1e-20;3e-20,1", 0.75, 0, 1},                  /* all but falls apart */
        {"0.5,0.5;1,0;0.5,0.5;1,0", 1.0 / 3, 2.0 / 3, 1}, /* less memory than its rows */
        {"0.25,0.25,0.5", 1, 1.5, 0},
    };
    for (size_t i = 0; i < KTZ_COUNT(cases); i++) {
        theory_source source = source_of(cases[i].rows);
        CU_ASSERT(near(source.stationary[0], cases[i].first, 1e-12));
        CU_ASSERT(near(source.entropy, cases[i].entropy, 1e-12));
        CU_ASSERT(theory_source_order(&source) == cases[i].order);
        theory_source_free(&source);
    }
}

static void stationary_is_a_fixed_point(void)
{
    enum {
        STATES = 27
    };
    uint64_t random = 1;
    char rows[STATES * 32];
    for (size_t state = 0, used = 0; state < STATES; state++) {
        const unsigned a = (unsigned)ktz_random_below(&random, 4);
        const unsigned b = (unsigned)ktz_random_below(&random, 4);
        used += (size_t)sprintf(rows + used, "%u/7,%u/7,%u/7;", a, b, 7 - a - b);
    }
    theory_source source = source_of(rows);
    REQUIRE(source.memory == 3);
    double next[STATES] = {0};
    double total = 0;
    for (size_t step = 0; step < STATES * 3; step++) {
        next[step % STATES] += source.stationary[step / 3] * source.rows[step];
    }
    for (size_t state = 0; state < STATES; state++) {
        CU_ASSERT(near(next[state], source.stationary[state], 1e-14));
        total += next[state];
    }
    CU_ASSERT(near(total, 1, 1e-14));
    theory_source_free(&source);
}

UNIT_MAIN(UNIT_CASE(reference_chain_however_it_is_typed), UNIT_CASE(wrong_rows_are_refused),
          UNIT_CASE(awkward_chains), UNIT_CASE(stationary_is_a_fixed_point))
