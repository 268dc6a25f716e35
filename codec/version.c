#include "ktz.h"

const char *ktz_version(void)
{
    return KTZ_VERSION_TEXT;
}
