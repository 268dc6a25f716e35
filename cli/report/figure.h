/* What plot.c builds and plot_svg.c draws. */
#ifndef KTZ_CLI_REPORT_FIGURE_H
#define KTZ_CLI_REPORT_FIGURE_H

#include "cli/report/plot.h"

typedef struct figure_point {
    double x, y;
    char *label;
} figure_point;

typedef struct figure_series {
    size_t entry; /* in the legend */
    figure_point *points;
    size_t point_count;
} figure_series;

typedef struct figure_axis {
    char *label;
    plot_scale scale;
    double least, most; /* of the points; least > most while there are none */
} figure_axis;

typedef struct figure_panel {
    figure_axis x, y;
    figure_series *series;
    size_t series_count;
} figure_panel;

typedef struct figure_entry {
    char *name;
    plot_style style;
    size_t look; /* picks the colour and the marker */
} figure_entry;

struct plot {
    char *title;
    figure_panel *panels;
    size_t panel_count;
    figure_entry *legend;
    size_t entry_count;
};

#endif
