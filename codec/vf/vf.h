#ifndef KTZ_VF_VF_H
#define KTZ_VF_VF_H

#include "codec/codec.h"

extern const ktz_codec ktz_vf_codec;

#endif
