#include "cli/common/message.h"
#include "cli/common/number.h"
#include "tests/support/unit.h"

#include <locale.h>

static void sizes_are_parsed(void)
{
    static const struct {
        const char *text;
        uint64_t size;
    } good[] = {{"0", 0},
                {"010", 10},
                {"512B", 512},
                {"4k", 4096},
                {"4KiB", 4096},
                {"4kb", 4096},
                {"3MIB", 3 << 20},
                {"5G", UINT64_C(5) << 30},
                {"2t", UINT64_C(2) << 40},
                {"18446744073709551615", UINT64_MAX}};
    for (size_t i = 0; i < KTZ_COUNT(good); i++) {
        uint64_t size = 1;
        CU_ASSERT(cli_parse_size(good[i].text, &size));
        CU_ASSERT_EQUAL(size, good[i].size);
    }
}

static void wrong_sizes_are_refused(void)
{
    static const char *const bad[] = {"",     "K",   "-1",        "+1",
                                      " 1",   "1 K", "1.5M",      "1KK",
                                      "0x10", "1iB", "16777216T", "18446744073709551616"};
    for (size_t i = 0; i < KTZ_COUNT(bad); i++) {
        uint64_t size = 0;
        CU_ASSERT_FALSE(cli_parse_size(bad[i], &size));
    }
}

static void numbers_keep_their_bounds(void)
{
    uint64_t value = 0;
    CU_ASSERT(cli_parse_number("9", 1, 9, &value) && value == 9);
    CU_ASSERT(cli_parse_number("1", 1, 9, &value) && value == 1);
    CU_ASSERT_FALSE(cli_parse_number("0", 1, 9, &value));
    CU_ASSERT_FALSE(cli_parse_number("10", 1, 9, &value));
    CU_ASSERT_FALSE(cli_parse_number("1K", 1, 9999, &value));
}

static void expect_text(cli_text actual, const char *expected)
{
    CU_ASSERT_STRING_EQUAL(actual.text, expected);
}

static void numbers_are_printed(void)
{
    expect_text(cli_size_text(1023), "1023 B");
    expect_text(cli_size_text(1536), "1.5 KiB");
    expect_text(cli_size_text(KTZ_MIB - 1), "1.0 MiB");
    expect_text(cli_size_text(UINT64_MAX), "16.0 EiB");
    expect_text(cli_count_text(999), "999");
    expect_text(cli_count_text(UINT64_MAX), "18,446,744,073,709,551,615");
    expect_text(cli_duration_text(59.6), "1:00");
    expect_text(cli_duration_text(3723), "1:02:03");
}

static void expect_escaped(const char *text, const char *expected)
{
    char *escaped = cli_escape(text);
    CU_ASSERT_STRING_EQUAL(escaped, expected);
    free(escaped);
}

static void text_is_made_safe(void)
{
    /* Not a string, which linters would take for a direction override in this file. */
    const char reversal[] = {'\xE2', '\x80', '\xAE', '\0'};
    REQUIRE(setlocale(LC_CTYPE, "C.UTF-8") != NULL);
    expect_escaped("a b\n\x1B[2J\\\x7F", "a b\\n\\033[2J\\\\\\177");
    expect_escaped("\xD2\x9B\xE6\x97\xA5", "\xD2\x9B\xE6\x97\xA5");
    expect_escaped("\xFF.\xC2\x9B.\xE6\x97", "\\377.\\302\\233.\\346\\227");
    expect_escaped(reversal, "\\342\\200\\256");
    REQUIRE(setlocale(LC_CTYPE, "C") != NULL);
    expect_escaped("\xD2\x9B", "\\322\\233");
}

static void failure_outranks_repairable_damage(void)
{
    CU_ASSERT_EQUAL(cli_worse(CLI_EXIT_OK, CLI_EXIT_REPAIRABLE), CLI_EXIT_REPAIRABLE);
    CU_ASSERT_EQUAL(cli_worse(CLI_EXIT_REPAIRABLE, CLI_EXIT_OK), CLI_EXIT_REPAIRABLE);
    CU_ASSERT_EQUAL(cli_worse(CLI_EXIT_REPAIRABLE, CLI_EXIT_FAILURE), CLI_EXIT_FAILURE);
    CU_ASSERT_EQUAL(cli_worse(CLI_EXIT_FAILURE, CLI_EXIT_REPAIRABLE), CLI_EXIT_FAILURE);
}

UNIT_MAIN(UNIT_CASE(sizes_are_parsed), UNIT_CASE(wrong_sizes_are_refused),
          UNIT_CASE(numbers_keep_their_bounds), UNIT_CASE(numbers_are_printed),
          UNIT_CASE(text_is_made_safe), UNIT_CASE(failure_outranks_repairable_damage))
