#include "cli/common/progress.h"

#include "cli/common/message.h"
#include "cli/common/number.h"

#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>
#include <wchar.h>

#define FIRST_DRAW_SECONDS 0.5
#define REDRAW_SECONDS 0.2
#define LOG_LINE_SECONDS 5.0
#define BAR_CELLS 20
#define LEAST_LABEL_COLUMNS 12

static struct {
    cli_progress_choice choice;
    bool running;
    bool on_terminal;
    char *label;
    uint64_t total;
    uint64_t done;
    double start;
    double last_advance; /* work arrives a block at a time, so the rate is taken up to here */
    double next_draw;
    int drawn_columns;
} bar;

double cli_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

void cli_progress_choose(cli_progress_choice choice)
{
    bar.choice = choice;
}

bool cli_progress_wanted(void)
{
    return bar.choice == CLI_PROGRESS_AUTO ? cli_verbosity() >= 0 && isatty(STDERR_FILENO)
                                           : bar.choice == CLI_PROGRESS_ALWAYS;
}

void cli_progress_begin(const char *label, uint64_t total)
{
    cli_progress_end();
    cli_set_line_clearer(cli_progress_clear);
    bar.running = cli_progress_wanted();
    bar.on_terminal = bar.running && isatty(STDERR_FILENO);
    bar.total = total;
    bar.done = 0;
    bar.start = bar.last_advance = cli_seconds();
    bar.next_draw = bar.start + FIRST_DRAW_SECONDS;
    cli_progress_label(label);
}

void cli_progress_label(const char *label)
{
    if (bar.running) {
        free(bar.label);
        bar.label = cli_escape(label);
    }
}

static bool in_background(void)
{
    const pid_t foreground = tcgetpgrp(STDERR_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

/* One less than the terminal has, since some terminals wrap as the last column is written. */
static int usable_columns(void)
{
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col - 1 : 79;
}

/* Prints as much of the label's start as fits, and returns the columns that it took. */
static int print_label(int room)
{
    const size_t size = strlen(bar.label);
    size_t taken = 0;
    int columns = 0;
    while (taken < size) {
        mbstate_t state = {0};
        wchar_t character = 0;
        const size_t length = mbrtowc(&character, bar.label + taken, size - taken, &state);
        if (length > size - taken || columns + wcwidth(character) > room) {
            break;
        }
        columns += wcwidth(character);
        taken += length;
    }
    fwrite(bar.label, 1, taken, stderr);
    return columns;
}

static void format_figures(char *text, size_t size, double now, bool with_bar)
{
    const double rate = bar.done > 0 ? (double)bar.done / (bar.last_advance - bar.start + 1e-6) : 0;
    const cli_text done_text = cli_size_text(bar.done);
    const cli_text rate_text = cli_size_text((uint64_t)rate);
    if (bar.total == 0 || bar.done > bar.total) {
        snprintf(text, size, "  %s  %s/s  %s", done_text.text, rate_text.text,
                 cli_duration_text(now - bar.start).text);
        return;
    }
    const double share = (double)bar.done / (double)bar.total;
    char cells[BAR_CELLS + 4] = "";
    if (with_bar) {
        snprintf(cells, sizeof cells, " [%*s]", BAR_CELLS, "");
        memset(cells + 2, '#', (size_t)(share * BAR_CELLS));
    }
    cli_text left_text = {"-:--"};
    /* The first few bytes say too little about the rate for an estimate. */
    if (rate > 0 && (bar.done >= KTZ_MIB || share >= 0.02)) {
        const double left = (double)(bar.total - bar.done) / rate - (now - bar.last_advance);
        left_text = cli_duration_text(left > 0 ? left : 0);
    }
    snprintf(text, size, "%s %3d%%  %s  %s/s  %s left", cells, (int)(share * 100), done_text.text,
             rate_text.text, left_text.text);
}

static void draw(double now)
{
    const int room = usable_columns();
    char figures[160];
    format_figures(figures, sizeof figures, now, true);
    if ((int)strlen(figures) + LEAST_LABEL_COLUMNS > room) {
        format_figures(figures, sizeof figures, now, false);
    }
    fputc('\r', stderr);
    int columns = print_label(room - (int)strlen(figures));
    columns += fprintf(stderr, "%.*s", room - columns, figures);
    /* Spaces wipe the rest of the last line on any terminal, also one without escape codes. */
    const int stale = (bar.drawn_columns < room ? bar.drawn_columns : room) - columns;
    fprintf(stderr, "%*s\r", stale > 0 ? stale : 0, "");
    fflush(stderr);
    bar.drawn_columns = columns;
}

static void print_line(double now)
{
    char figures[160];
    format_figures(figures, sizeof figures, now, true);
    fprintf(stderr, "%s%s\n", bar.label, figures);
}

void cli_progress_update(uint64_t done)
{
    if (!bar.running) {
        return;
    }
    const double now = cli_seconds();
    if (done != bar.done) {
        bar.done = done;
        bar.last_advance = now;
    }
    if (now < bar.next_draw) {
        return;
    }
    bar.next_draw = now + (bar.on_terminal ? REDRAW_SECONDS : LOG_LINE_SECONDS);
    if (!bar.on_terminal) {
        print_line(now);
    } else if (!in_background()) {
        draw(now);
    }
}

void cli_progress_clear(void)
{
    if (bar.drawn_columns > 0 && !in_background()) {
        fprintf(stderr, "\r%*s\r", bar.drawn_columns, "");
        fflush(stderr);
    }
    bar.drawn_columns = 0;
}

void cli_progress_end(void)
{
    cli_progress_clear();
    if (bar.running && bar.choice == CLI_PROGRESS_ALWAYS) {
        print_line(cli_seconds());
    }
    free(bar.label);
    bar.label = NULL;
    bar.running = false;
}

bool cli_progress_original(void *context, uint64_t original_bytes, uint64_t compressed_bytes)
{
    (void)context;
    (void)compressed_bytes;
    cli_progress_update(original_bytes);
    return true;
}

bool cli_progress_compressed(void *context, uint64_t original_bytes, uint64_t compressed_bytes)
{
    (void)context;
    (void)original_bytes;
    cli_progress_update(compressed_bytes);
    return true;
}
