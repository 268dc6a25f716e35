#include "cli/report/allocation.h"
#include "cli/report/axis_scale.h"
#include "cli/report/escape.h"
#include "cli/report/label_placement.h"
#include "cli/report/plot.h"

#include <math.h>
#include <stdlib.h>

/* The layout, in pixels. */
#define WIDTH 880.0
#define LEFT 84.0
#define RIGHT (WIDTH - 28)
#define TITLE_HEIGHT 44.0
#define LEGEND_ROW 20.0
#define LEGEND_SAMPLE 26.0
#define PANEL_HEIGHT 400.0
#define PANEL_FOOT 60.0

/* Text is monospaced, so that its width is known without the viewer's fonts. */
#define FONT "'DejaVu Sans Mono', Menlo, Consolas, monospace"
#define EM_PER_COLUMN 0.61
#define TITLE_SIZE 15.0
#define TEXT_SIZE 12.0
#define LABEL_SIZE 11.0
/* From the middle of a line of text to its baseline. */
#define BASELINE 4.0

#define INK "#222222"
#define GREY "#888888"
#define GRID "#E6E6E6"

/* Colours and shapes both differ, for those who cannot tell the colours apart. Their counts have
 * no common factor, so that pairs repeat late. */
static const char *const colours[] = {"#0065A8", "#C94F00", "#00835F", "#A8478A", "#8A6D00",
                                      "#444444", "#6A4FC9", "#B3202C", "#1F8FA8"};
static const char *const shapes[] = {"m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0z",
                                     "m-4-4h8v8h-8z", "m0-5l5 9h-10z", "m0-5l5 5l-5 5l-5-5z",
                                     "m0 5l5-9h-10z"};

static const char *colour_of(const figure_entry *entry)
{
    return entry->style == PLOT_GUIDE ? GREY : colours[entry->look % KTZ_COUNT(colours)];
}

static bool has_markers(const figure_entry *entry)
{
    return entry->style == PLOT_POINTS || entry->style == PLOT_MARKED_LINE;
}

static double text_width(const char *text, double size)
{
    return (double)escape_width(text) * size * EM_PER_COLUMN;
}

/* The font size at which the text fits the room. */
static double size_to_fit(const char *text, double size, double room)
{
    return fmin(size, room / text_width(text, 1));
}

static KTZ_PRINTF(4, 5) void draw_text(FILE *out, spot middle, const char *text,
                                       const char *attributes, ...)
{
    va_list arguments;
    va_start(arguments, attributes);
    fprintf(out, "<text x=\"%.1f\" y=\"%.1f\" ", middle.x, middle.y + BASELINE);
    vfprintf(out, attributes, arguments);
    va_end(arguments);
    fputc('>', out);
    escape_xml(out, text);
    fputs("</text>\n", out);
}

static void draw_segment(FILE *out, segment line, const char *colour)
{
    fprintf(out, "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"%s\"/>\n", line.from.x, line.from.y,
            line.to.x, line.to.y, colour);
}

static void draw_line(FILE *out, const figure_entry *entry, const spot *spots, size_t count)
{
    if (entry->style == PLOT_POINTS || count < 2) {
        return;
    }
    const bool dashed = entry->style == PLOT_DASHED_LINE || entry->style == PLOT_GUIDE;
    fprintf(out, "<polyline fill=\"none\" stroke=\"%s\" stroke-width=\"1.5\"%s points=\"",
            colour_of(entry), dashed ? " stroke-dasharray=\"5 4\"" : "");
    for (size_t i = 0; i < count; i++) {
        fprintf(out, "%s%.1f,%.1f", i > 0 ? " " : "", spots[i].x, spots[i].y);
    }
    fputs("\"/>\n", out);
}

static void draw_marker(FILE *out, const figure_entry *entry, spot at, const char *tooltip)
{
    fprintf(out, "<path d=\"M%.1f %.1f%s\" fill=\"%s\" stroke=\"white\" stroke-width=\"0.7\">",
            at.x, at.y, shapes[entry->look % KTZ_COUNT(shapes)], colour_of(entry));
    fputs("<title>", out);
    escape_xml(out, tooltip != NULL ? tooltip : entry->name);
    fputs("</title></path>\n", out);
}

/* Returns where the legend ends. Draws nothing if `out` is NULL. */
static double lay_out_legend(FILE *out, const plot *figure)
{
    spot at = {LEFT, TITLE_HEIGHT + LEGEND_ROW / 2};
    for (size_t i = 0; i < figure->legend.count; i++) {
        const figure_entry *entry = legend_at(figure, i);
        const double width = LEGEND_SAMPLE + text_width(entry->name, TEXT_SIZE) + 2 * TEXT_SIZE;
        if (at.x > LEFT && at.x + width > WIDTH) {
            at = (spot){LEFT, at.y + LEGEND_ROW};
        }
        if (out != NULL) {
            const spot sample[] = {at, {at.x + LEGEND_SAMPLE, at.y}};
            draw_line(out, entry, sample, KTZ_COUNT(sample));
            if (has_markers(entry)) {
                draw_marker(out, entry, (spot){at.x + LEGEND_SAMPLE / 2, at.y}, NULL);
            }
            draw_text(out, (spot){sample[1].x + TEXT_SIZE / 2, at.y}, entry->name,
                      "class=\"legend\"");
        }
        at.x += width;
    }
    return at.y + LEGEND_ROW;
}

static void draw_axes(FILE *out, const figure_panel *panel, const scale *x, const scale *y)
{
    char number[32];
    for (size_t i = 0; i < x->tick_count; i++) {
        const double at = scale_pixel(x, x->ticks[i]);
        snprintf(number, sizeof number, "%.7g", x->ticks[i]);
        draw_segment(out, (segment){{at, y->start}, {at, y->end}}, GRID);
        draw_text(out, (spot){at, y->start + TEXT_SIZE}, number, "text-anchor=\"middle\"");
    }
    for (size_t i = 0; i < y->tick_count; i++) {
        const double at = scale_pixel(y, y->ticks[i]);
        snprintf(number, sizeof number, "%.7g", y->ticks[i]);
        draw_segment(out, (segment){{LEFT, at}, {RIGHT, at}}, GRID);
        draw_text(out, (spot){LEFT - TEXT_SIZE / 2, at}, number, "text-anchor=\"end\"");
    }
    fprintf(out, "<path d=\"M%.1f %.1fH%.1fV%.1fH%.1fz\" fill=\"none\" stroke=\"" GREY "\"/>\n",
            LEFT, y->start, RIGHT, y->end, LEFT);
    draw_text(out, (spot){(LEFT + RIGHT) / 2, y->start + 2.7 * TEXT_SIZE}, panel->x.label,
              "text-anchor=\"middle\" font-size=\"%.1f\"",
              size_to_fit(panel->x.label, TEXT_SIZE, RIGHT - LEFT));
    draw_text(out, (spot){-(y->start + y->end) / 2, TEXT_SIZE}, panel->y.label,
              "text-anchor=\"middle\" font-size=\"%.1f\" transform=\"rotate(-90)\"",
              size_to_fit(panel->y.label, TEXT_SIZE, PANEL_HEIGHT));
}

/* A point that has a marker or a label. */
typedef struct landmark {
    const figure_entry *entry;
    const char *text;
} landmark;

typedef struct scene {
    scale x, y;
    label_field field;
    landmark *landmarks; /* one for each of field.labels */
} scene;

/* Draws the series' line, and notes what its labels must keep clear of. */
static void add_series(FILE *out, scene *view, const figure_entry *entry,
                       const figure_series *series)
{
    label_field *field = &view->field;
    spot *spots = report_allocate(series->points.count, sizeof *spots);
    for (size_t i = 0; i < series->points.count; i++) {
        const figure_point *point = point_at(series, i);
        spots[i] = (spot){scale_pixel(&view->x, point->x), scale_pixel(&view->y, point->y)};
        if (i > 0 && entry->style != PLOT_POINTS) {
            field->lines[field->line_count++] = (segment){spots[i - 1], spots[i]};
        }
        if (has_markers(entry) || point->label != NULL) {
            const double width = point->label != NULL ? text_width(point->label, LABEL_SIZE) : 0;
            view->landmarks[field->label_count] = (landmark){entry, point->label};
            field->labels[field->label_count++] = (label){.point = spots[i], .width = width};
        }
    }
    draw_line(out, entry, spots, series->points.count);
    free(spots);
}

/* In a crowd, a label may have to lie on a line, which would strike it through. */
static void clear_behind_labels(FILE *out, const label_field *field)
{
    for (size_t i = 0; i < field->label_count; i++) {
        const box area = field->labels[i].place;
        if (field->labels[i].placed) {
            fprintf(out,
                    "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" fill=\"white\" "
                    "opacity=\"0.8\"/>\n",
                    area.left, area.top, area.right - area.left, area.bottom - area.top);
        }
    }
}

static void draw_landmarks(FILE *out, const scene *view)
{
    const label *labels = view->field.labels;
    clear_behind_labels(out, &view->field);
    for (size_t i = 0; i < view->field.label_count; i++) {
        if (labels[i].has_leader) {
            draw_segment(out, labels[i].leader, GREY);
        }
    }
    for (size_t i = 0; i < view->field.label_count; i++) {
        const landmark *mark = &view->landmarks[i];
        draw_marker(out, mark->entry, labels[i].point, mark->text);
        if (labels[i].placed) {
            draw_text(out, (spot){labels[i].place.left, labels[i].place.top + LABEL_HEIGHT / 2},
                      mark->text, "class=\"label\" font-size=\"%.0f\" fill=\"%s\"", LABEL_SIZE,
                      colour_of(mark->entry));
        }
    }
}

static void draw_panel(FILE *out, const plot *figure, const figure_panel *panel, double top)
{
    size_t points = 0;
    for (size_t i = 0; i < panel->series.count; i++) {
        points += series_at(panel, i)->points.count;
    }
    scene view = {.x = scale_fit(&panel->x, LEFT, RIGHT),
                  .y = scale_fit(&panel->y, top + PANEL_HEIGHT, top),
                  .field = {.bounds = {LEFT + 2, top + 2, RIGHT - 2, top + PANEL_HEIGHT - 2},
                            .labels = report_allocate(points, sizeof(label)),
                            .lines = report_allocate(points, sizeof(segment))},
                  .landmarks = report_allocate(points, sizeof(landmark))};
    draw_axes(out, panel, &view.x, &view.y);
    for (size_t i = 0; i < panel->series.count; i++) {
        add_series(out, &view, legend_at(figure, series_at(panel, i)->entry), series_at(panel, i));
    }
    labels_place(&view.field);
    draw_landmarks(out, &view);
    free(view.field.labels);
    free(view.field.lines);
    free(view.landmarks);
}

bool plot_write(const plot *figure, FILE *out)
{
    const double top = lay_out_legend(NULL, figure);
    const double height = top + (double)figure->panels.count * (PANEL_HEIGHT + PANEL_FOOT);
    fprintf(out,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" "
            "viewBox=\"0 0 %.0f %.0f\" font-family=\"" FONT "\" font-size=\"%.0f\" fill=\"" INK
            "\">\n<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
            WIDTH, height, WIDTH, height, TEXT_SIZE);
    draw_text(out, (spot){LEFT, TITLE_HEIGHT / 2}, figure->title,
              "font-size=\"%.1f\" font-weight=\"bold\"",
              size_to_fit(figure->title, TITLE_SIZE, RIGHT - LEFT));
    lay_out_legend(out, figure);
    for (size_t i = 0; i < figure->panels.count; i++) {
        draw_panel(out, figure, panel_at(figure, i), top + (double)i * (PANEL_HEIGHT + PANEL_FOOT));
    }
    fputs("</svg>\n", out);
    return fflush(out) == 0 && !ferror(out);
}
