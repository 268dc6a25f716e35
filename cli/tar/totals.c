#include "cli/tar/totals.h"

#include "cli/common/number.h"
#include "cli/common/progress.h"

#include <inttypes.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

static atomic_bool is_due;

static void note_signal(int number)
{
    (void)number;
    is_due = true;
}

bool tar_totals_on_signal(const char *name)
{
    static const struct {
        const char *name;
        int number;
    } signals[] = {
        {"HUP", SIGHUP}, {"INT", SIGINT}, {"QUIT", SIGQUIT}, {"USR1", SIGUSR1}, {"USR2", SIGUSR2}};
    name += strncmp(name, "SIG", strlen("SIG")) == 0 ? strlen("SIG") : 0;
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        if (strcmp(name, signals[i].name) == 0) {
            const struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
            return sigaction(signals[i].number, &action, NULL) == 0;
        }
    }
    return false;
}

bool tar_totals_are_due(void)
{
    return is_due && atomic_exchange(&is_due, false);
}

static uint64_t round_up(double value)
{
    const uint64_t whole = (uint64_t)value;
    return whole + ((double)whole < value);
}

/* It is rounded up, and has a decimal only below 10. */
static cli_text size_text(double size)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    size_t unit = 0;
    for (; size > 1023 && unit + 1 < sizeof units / sizeof *units; unit++) {
        size /= 1024;
    }
    cli_text result;
    const uint64_t tenths = round_up(size * 10);
    if (unit > 0 && tenths < 100) {
        snprintf(result.text, sizeof result.text, "%d.%d%s", (int)tenths / 10, (int)tenths % 10,
                 units[unit]);
    } else {
        snprintf(result.text, sizeof result.text, "%" PRIu64 "%s", round_up(size), units[unit]);
    }
    return result;
}

void tar_print_totals(const char *verb, uint64_t bytes, double start)
{
    const double seconds = cli_seconds() - start;
    cli_progress_clear();
    fprintf(stderr, "Total bytes %s: %" PRIu64 " (%s, %s/s)\n", verb, bytes,
            size_text((double)bytes).text,
            seconds > 0 ? size_text((double)bytes / seconds).text : "?");
}
