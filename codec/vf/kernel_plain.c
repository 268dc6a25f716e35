#include "codec/vf/lanes_plain.h"

#include "codec/vf/kernel.h"

void ktz_vf_code_plain(vf_model *model, uint32_t stop, uint32_t end)
{
    code_span(model, stop, end);
}
