/* What -c, -t and -x do. Each returns false if it has printed an error. */
#ifndef KTZ_CLI_TAR_COMMANDS_H
#define KTZ_CLI_TAR_COMMANDS_H

#include "cli/tar/places.h"
#include "cli/tar/request.h"

bool tar_create(const tar_request *request, const tar_roots *roots);

/* Lists or extracts. */
bool tar_read(const tar_request *request, const tar_roots *roots);

#endif
