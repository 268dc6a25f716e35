/* ktz-lab vf with a source: redundancy against codeword size. */
#ifndef KTZ_CLI_LAB_VF_CURVE_H
#define KTZ_CLI_LAB_VF_CURVE_H

#include "cli/lab/lab.h"
#include "codec/theory/source.h"

/* The first call starts the table and the plot, and later calls add to them. */
void lab_vf_curve(lab_run *run, const char *name, const theory_source *source);

#endif
