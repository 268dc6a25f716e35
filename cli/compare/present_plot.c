#include "cli/compare/present.h"

#include "cli/common/message.h"
#include "cli/common/number.h"

#include <stdlib.h>

static bool has_baseline(const comparison *outcome)
{
    return !outcome->total.results[outcome->options->baseline].failed;
}

static double size_of(const comparison *outcome, size_t codec)
{
    return has_baseline(outcome)
               ? result_relative_size(&outcome->total, codec, outcome->options->baseline)
               : result_bits_per_byte(&outcome->total, codec);
}

/* Returns the smallest codec on the frontier that is larger than `size`, or the number of codecs if
 * there is none. */
static size_t next_on_frontier(const comparison *outcome, direction way, double size)
{
    const result_table *total = &outcome->total;
    size_t next = total->count;
    for (size_t codec = 0; codec < total->count; codec++) {
        if (result_on_frontier(total, codec, way) && size_of(outcome, codec) > size &&
            (next == total->count || size_of(outcome, codec) < size_of(outcome, next))) {
            next = codec;
        }
    }
    return next;
}

static void add_frontier(plot *figure, const comparison *outcome, direction way)
{
    plot_add_series(figure, "Pareto frontier", PLOT_GUIDE);
    for (size_t codec = next_on_frontier(outcome, way, 0); codec < outcome->total.count;
         codec = next_on_frontier(outcome, way, size_of(outcome, codec))) {
        plot_add_point(figure, result_speed(&outcome->total, codec, way), size_of(outcome, codec),
                       NULL);
    }
}

/* The name of a method alone would pass for that of another program. */
static void add_series(plot *figure, const codec_spec *codec)
{
    const bool is_method = codec->engine == ENGINE_KTZ && strcmp(codec->family, "ktz") != 0;
    char *name = cli_format("%s%s", is_method ? "ktz --method=" : "", codec->family);
    plot_add_series(figure, name, PLOT_POINTS);
    free(name);
}

static void add_panel(plot *figure, const comparison *outcome, direction way)
{
    const compare_options *options = outcome->options;
    const codec_list *codecs = &options->codecs;
    char *speed = cli_format("%s speed, MB per %s second on %u thread%s (faster to the right)",
                             way == COMPRESS ? "Compression" : "Decompression",
                             options->clock == TIMING_CPU ? "CPU" : "elapsed", options->threads,
                             options->threads == 1 ? "" : "s");
    char *size = has_baseline(outcome) ? cli_format("Size against %s (lower is smaller)",
                                                    codec_at(codecs, options->baseline)->name)
                                       : cli_format("Bits per byte");
    plot_add_panel(figure, (plot_axis){speed, PLOT_LOG}, (plot_axis){size, PLOT_LOG});
    free(speed);
    free(size);
    for (size_t codec = 0; codec < options->codecs.count; codec++) {
        if (!outcome->total.results[codec].failed) {
            add_series(figure, codec_at(codecs, codec));
            plot_add_point(figure, result_speed(&outcome->total, codec, way),
                           size_of(outcome, codec), codec_at(codecs, codec)->name);
        }
    }
    add_frontier(figure, outcome, way);
}

static char *title_of(const comparison *outcome)
{
    const compare_options *options = outcome->options;
    const result_table *total = &outcome->total;
    if (options->title != NULL) {
        return cli_format("%s", options->title);
    }
    const char *sampled = result_is_sample(total) ? " sampled, without distant repeats" : "";
    const cli_text size = cli_size_text(total->input_bytes);
    return options->path_count == 1
               ? cli_format("Size against speed: %s, %s%s", options->paths[0], size.text, sampled)
               : cli_format("Size against speed: %zu inputs, %s%s", options->path_count, size.text,
                            sampled);
}

plot *present_as_plot(const comparison *outcome)
{
    char *title = title_of(outcome);
    plot *figure = plot_new(title);
    free(title);
    add_panel(figure, outcome, COMPRESS);
    add_panel(figure, outcome, DECOMPRESS);
    return figure;
}
