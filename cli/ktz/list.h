/* ktz -l. */
#ifndef KTZ_CLI_KTZ_LIST_H
#define KTZ_CLI_KTZ_LIST_H

#include "cli/common/message.h"
#include "cli/ktz/settings.h"

cli_exit list_files(const run_settings *settings);

#endif
