/* A comparison as a report and as a plot. Free what these return. */
#ifndef KTZ_CLI_COMPARE_PRESENT_H
#define KTZ_CLI_COMPARE_PRESENT_H

#include "cli/compare/measure.h"
#include "cli/report/plot.h"

/* For people: a short table for each input, between the method and the advice. */
report *present_for_people(const comparison *outcome);

/* For programs: every figure, in rows that each stand alone. */
report *present_as_csv(const comparison *outcome);
report *present_as_json(const comparison *outcome);

/* The total's size against each speed. */
plot *present_as_plot(const comparison *outcome);

#endif
