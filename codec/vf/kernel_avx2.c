#include "codec/base/cpu.h"
#include "codec/vf/model.h"

#if KTZ_HAVE_AVX2
#include "codec/vf/lanes_avx2.h"

#include "codec/vf/kernel.h"

KTZ_TARGET_AVX2 void ktz_vf_code_avx2(vf_model *model, uint32_t stop, uint32_t end)
{
    code_span(model, stop, end);
}
#endif
