#include "cli/report/escape.h"
#include "cli/report/report.h"
#include "tests/support/unit.h"

#include <math.h>

typedef struct capture {
    FILE *stream;
    char *text;
    size_t size;
} capture;

static FILE *begin(capture *out)
{
    out->stream = open_memstream(&out->text, &out->size);
    REQUIRE(out->stream != NULL);
    return out->stream;
}

static void expect(capture *out, const char *wanted)
{
    REQUIRE(fclose(out->stream) == 0);
    if (strcmp(out->text, wanted) != 0) {
        fprintf(stderr, "got:\n%s\nwanted:\n%s\n", out->text, wanted);
    }
    CU_ASSERT_STRING_EQUAL(out->text, wanted);
    free(out->text);
}

static void expect_printed(const report *document, report_format format, const char *wanted)
{
    capture out;
    CU_ASSERT(report_print(document, format, begin(&out)));
    expect(&out, wanted);
}

static void expect_escaped(void (*escape)(FILE *, const char *), const char *text,
                           const char *wanted)
{
    capture out;
    escape(begin(&out), text);
    expect(&out, wanted);
}

static report *example(void)
{
    static const report_column columns[] = {{"name", NULL}, {"count", "how many"}, {"best", NULL}};
    report *document = report_new();
    report_add_record(document, "setup", NULL);
    report_field(document, "big", "a big number");
    report_big_integer(document, "123456789012345678901234567890");
    report_field(document, "low", NULL);
    report_fixed(document, -1.5, 2);
    report_add_table(document, "rows", "Title", columns, KTZ_COUNT(columns));
    report_text(document, "日本語");
    report_integer(document, UINT64_MAX);
    report_mark(document, true);
    report_textf(document, "b%d", 2);
    report_number(document, NAN, 3);
    report_mark(document, false);
    report_add_note(document, "advice", "Pick %s.", "b2");
    return document;
}

static void a_document_in_each_format(void)
{
    report *document = example();
    expect_printed(document, REPORT_TABLE,
                   "a big number  123456789012345678901234567890\n"
                   "low           -1.50\n"
                   "\n"
                   "Title\n"
                   "name                how many  best\n"
                   "日本語  18446744073709551615  *\n"
                   "b2                         -\n"
                   "\n"
                   "Pick b2.\n");
    expect_printed(document, REPORT_CSV,
                   "big,low\n123456789012345678901234567890,-1.50\n\n"
                   "name,count,best\n\"日本語\",18446744073709551615,true\nb2,,false\n");
    expect_printed(document, REPORT_JSON,
                   "{\n"
                   "  \"setup\": {\"big\": \"123456789012345678901234567890\", \"low\": -1.50},\n"
                   "  \"rows\": [\n"
                   "    {\"name\": \"日本語\", \"count\": 18446744073709551615, \"best\": true},\n"
                   "    {\"name\": \"b2\", \"count\": null, \"best\": false}\n"
                   "  ],\n"
                   "  \"advice\": \"Pick b2.\"\n"
                   "}\n");
    expect_printed(document, REPORT_MARKDOWN,
                   "- a big number: 123456789012345678901234567890\n- low: -1.50\n\n"
                   "### Title\n\n"
                   "| name | how many | best |\n| --- | ---: | --- |\n"
                   "| 日本語 | 18446744073709551615 | \\* |\n| b2 | - |  |\n\n"
                   "Pick b2.\n");
    report_free(document);
}

static void numbers_have_their_significant_digits(void)
{
    static const double values[] = {0, -0.0, 9.996, 1234.5, -0.00123456, 1.5e-7, 2e20, INFINITY};
    report *document = report_new();
    report_add_table(document, "t", NULL, &(report_column){"x", NULL}, 1);
    for (size_t i = 0; i < KTZ_COUNT(values); i++) {
        report_number(document, values[i], 3);
    }
    expect_printed(document, REPORT_CSV, "x\n0\n0\n10.0\n1230\n-0.00123\n1.50e-07\n2.00e+20\n\n");
    report_free(document);
}

static void invalid_utf8_is_spelled_out(void)
{
    /* Stray, cut short, overlong, a surrogate, and beyond U+10FFFF. */
    expect_escaped(escape_plain, "\xFF", "\\xFF");
    expect_escaped(escape_plain, "\xE2\x82", "\\xE2\\x82");
    expect_escaped(escape_plain, "\xE0\x80\xAF", "\\xE0\\x80\\xAF");
    expect_escaped(escape_plain, "\xED\xA0\x80", "\\xED\\xA0\\x80");
    expect_escaped(escape_plain, "\xF4\x90\x80\x80", "\\xF4\\x90\\x80\\x80");
    expect_escaped(escape_plain, "é€\xF0\x9F\x98\x80", "é€\xF0\x9F\x98\x80");
    expect_escaped(escape_json, "\xFF", "\"\\\\xFF\"");
    expect_escaped(escape_csv, "\xFF", "\"\\xFF\"");
    expect_escaped(escape_xml, "\xFF\xEF\xBF\xBF", "\\xFF\\xEF\\xBF\\xBF");
    CU_ASSERT_EQUAL(escape_width("é\xFF日"), 7);
}

static void markup_and_controls_stay_text(void)
{
    expect_escaped(escape_plain, "\x1B[2J\n\xC2\x9B", "\\x1B[2J\\x0A\\xC2\\x9B");
    expect_escaped(escape_json, "\"\\\n\xE2\x80\xA8", "\"\\\"\\\\\\u000A\\u2028\"");
    expect_escaped(escape_xml, "<a b='\"'>&\x01", "&#60;a b=&#39;&#34;&#39;&#62;&#38;\\x01");
    expect_escaped(escape_markdown, "a|<b>&[c](d)`*_\\\n",
                   "a\\|&lt;b&gt;&amp;\\[c\\](d)\\`\\*\\_\\\\\\\\x0A");
    expect_escaped(escape_csv, "a,\"b\"\n", "\"a,\"\"b\"\"\n\"");
    expect_escaped(escape_csv, "a;=1", "\"a;=1\"");
}

static void no_field_is_a_formula(void)
{
    static const char *const formulas[] = {"=1+1", "+1", "-1", "@A1", "\t1", "\r1", " =1", "＝1"};
    for (size_t i = 0; i < KTZ_COUNT(formulas); i++) {
        char wanted[16];
        snprintf(wanted, sizeof wanted, "\"'%s\"", formulas[i]);
        expect_escaped(escape_csv, formulas[i], wanted);
    }
    expect_escaped(escape_csv, "zstd:-5", "zstd:-5");
    expect_escaped(escape_csv, "", "");
}

static void a_failed_write_is_reported(void)
{
    FILE *full = fopen("/dev/full", "w");
    REQUIRE(full != NULL);
    report *document = example();
    CU_ASSERT_FALSE(report_print(document, REPORT_TABLE, full));
    report_free(document);
    fclose(full);
}

UNIT_MAIN(UNIT_CASE(a_document_in_each_format), UNIT_CASE(numbers_have_their_significant_digits),
          UNIT_CASE(invalid_utf8_is_spelled_out), UNIT_CASE(markup_and_controls_stay_text),
          UNIT_CASE(no_field_is_a_formula), UNIT_CASE(a_failed_write_is_reported))
