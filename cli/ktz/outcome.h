/* Puts the result of a transfer into words and an exit status. */
#ifndef KTZ_CLI_KTZ_OUTCOME_H
#define KTZ_CLI_KTZ_OUTCOME_H

#include "cli/common/message.h"
#include "cli/ktz/transfer.h"

cli_exit report_success(const transfer *job);

/* Does not return if the failure comes only from the output's reader having left. */
cli_exit report_failure(const transfer *job);

#endif
