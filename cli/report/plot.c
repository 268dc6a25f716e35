#include "cli/report/figure.h"
#include "cli/report/memory.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

plot *plot_new(const char *title)
{
    plot *figure = report_allocate(1, sizeof *figure);
    figure->title = report_copy(title);
    return figure;
}

static void free_panel(const figure_panel *panel)
{
    for (size_t i = 0; i < panel->series_count; i++) {
        for (size_t j = 0; j < panel->series[i].point_count; j++) {
            free(panel->series[i].points[j].label);
        }
        free(panel->series[i].points);
    }
    free(panel->series);
    free(panel->x.label);
    free(panel->y.label);
}

void plot_free(plot *figure)
{
    if (figure == NULL) {
        return;
    }
    for (size_t i = 0; i < figure->panel_count; i++) {
        free_panel(&figure->panels[i]);
    }
    for (size_t i = 0; i < figure->entry_count; i++) {
        free(figure->legend[i].name);
    }
    free(figure->panels);
    free(figure->legend);
    free(figure->title);
    free(figure);
}

static figure_axis empty_axis(plot_axis axis)
{
    return (figure_axis){report_copy(axis.label), axis.scale, INFINITY, -INFINITY};
}

void plot_add_panel(plot *figure, plot_axis x, plot_axis y)
{
    figure->panels = report_grow(figure->panels, figure->panel_count, sizeof(figure_panel));
    figure->panels[figure->panel_count++] = (figure_panel){.x = empty_axis(x), .y = empty_axis(y)};
}

static figure_panel *newest_panel(plot *figure)
{
    assert(figure->panel_count > 0);
    return &figure->panels[figure->panel_count - 1];
}

static size_t legend_entry(plot *figure, const char *name, plot_style style)
{
    size_t looks_taken = 0;
    for (size_t i = 0; i < figure->entry_count; i++) {
        if (strcmp(figure->legend[i].name, name) == 0) {
            return i;
        }
        looks_taken += figure->legend[i].style != PLOT_GUIDE;
    }
    figure->legend = report_grow(figure->legend, figure->entry_count, sizeof(figure_entry));
    figure->legend[figure->entry_count] = (figure_entry){report_copy(name), style, looks_taken};
    return figure->entry_count++;
}

void plot_add_series(plot *figure, const char *name, plot_style style)
{
    const size_t entry = legend_entry(figure, name, style);
    figure_panel *panel = newest_panel(figure);
    panel->series = report_grow(panel->series, panel->series_count, sizeof(figure_series));
    panel->series[panel->series_count++] = (figure_series){.entry = entry};
}

static bool can_show(const figure_axis *axis, double value)
{
    return isfinite(value) && (axis->scale != PLOT_LOG || value > 0);
}

static void widen(figure_axis *axis, double value)
{
    axis->least = fmin(axis->least, value);
    axis->most = fmax(axis->most, value);
}

void plot_add_point(plot *figure, double x, double y, const char *label)
{
    figure_panel *panel = newest_panel(figure);
    assert(panel->series_count > 0);
    if (!can_show(&panel->x, x) || !can_show(&panel->y, y)) {
        return;
    }
    figure_series *series = &panel->series[panel->series_count - 1];
    series->points = report_grow(series->points, series->point_count, sizeof(figure_point));
    series->points[series->point_count++] = (figure_point){x, y, report_copy(label)};
    widen(&panel->x, x);
    widen(&panel->y, y);
}

bool plot_save(const plot *figure, const char *path)
{
    FILE *out = fopen(path, "we");
    if (out == NULL) {
        return false;
    }
    const bool written = plot_write(figure, out);
    return fclose(out) == 0 && written;
}
