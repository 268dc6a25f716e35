#include "codec/comb/model.h"

#if KTZ_HAVE_AVX2
#include "codec/comb/lanes_avx2.h"

#include "codec/comb/model_kernel.h"

const ktz_model_kernels ktz_model_kernels_avx2 = MODEL_KERNELS;
#endif
