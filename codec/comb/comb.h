#ifndef KTZ_COMB_COMB_H
#define KTZ_COMB_COMB_H

#include "codec/codec.h"

extern const ktz_codec ktz_comb_codec;

#endif
