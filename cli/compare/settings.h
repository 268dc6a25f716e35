/* The command line. */
#ifndef KTZ_CLI_COMPARE_SETTINGS_H
#define KTZ_CLI_COMPARE_SETTINGS_H

#include "cli/compare/trial.h"
#include "cli/report/report.h"

/* A file to write besides standard output. */
typedef struct destination {
    const char *path;
    bool is_plot;
    report_format format;
} destination;

typedef struct settings {
    roster codecs;
    size_t baseline, speed_baseline; /* indexes into `codecs` */
    bool show_relative_speed;
    uint32_t repeats;
    uint32_t threads;
    timing clock;
    uint64_t sample_size; /* 0 for all of the data */
    report_format format;
    bool total_only;
    const char *title;
    destination *destinations;
    size_t destination_count;
    char **paths;
    size_t path_count;
} settings;

/* Does not return after --help, --version or a usage error. */
void settings_parse(settings *chosen, int argc, char **argv);

void settings_free(settings *chosen);

#endif
