/* What the model looks at, for each level and each kind of data. */
#ifndef KTZ_VF_PROFILES_H
#define KTZ_VF_PROFILES_H

#include "codec/base/basics.h"

enum {
    VF_MIN_LEVEL = 7,
    VF_MAX_LEVEL = 9,
    VF_LEVELS = VF_MAX_LEVEL - VF_MIN_LEVEL + 1,
    VF_CONTEXTS_MAX = 14,
    VF_FOLLOWERS = 2
};

typedef enum vf_profile {
    VF_TEXT,
    VF_BINARY,
    VF_RECORDS,
    VF_X86,
    VF_SIGNAL,
    VF_ADDRESS, /* no span has it: it is for the addresses within x86 code */
    VF_PROFILES
} vf_profile;

/* Things besides the last letters that a context can depend on. */
typedef enum vf_feature {
    VF_NOTHING,
    VF_GUESSED,
    VF_STRAND,
    VF_WORD,
    VF_LAST_WORD,
    VF_EARLIER_WORD,
    VF_COLUMN,
    VF_ABOVE,
    VF_ABOVE_MORE,
    VF_ABOVE_AROUND,
    VF_FIELD,
    VF_FIELD_ABOVE,
    VF_LINE_HEAD,
    VF_SHAPE,
    VF_BRACKET,
    VF_AFTER_ONE,
    VF_AFTER_TWO,
    VF_NUMBER,
    VF_PREFIX,
    VF_LAST_ADDRESS,
    VF_HERE,
    VF_SPREAD,
    VF_TEXTURE,
    VF_PREDICTED,
    VF_WEST,
    VF_NORTH,
    VF_PLANE,
    VF_INSTRUCTION,
    VF_OPCODE_1,
    VF_OPCODE_2,
    VF_OPCODE_3,
    VF_FEATURES
} vf_feature;

typedef struct vf_context {
    uint64_t mask; /* over the last 8 letters, the newest lowest */
    vf_feature first, second;
} vf_context;

typedef struct vf_shape {
    uint32_t level;
    uint32_t contexts;
    uint32_t context_inputs; /* 1 for its counters, or 2 with the nibble that it saw last */
    uint32_t selectors;
    uint32_t followers;
    int32_t gate_from; /* the logit, in 256ths, from which a guess is coded as right or wrong */
    int32_t rate, boost;
    uint32_t table_mib;
    uint32_t place_bits;
} vf_shape;

KTZ_INLINE vf_shape vf_shape_of(uint32_t level)
{
    const vf_shape shapes[VF_LEVELS] = {
        {7, 3, 1, 1, 1, 200, 250, 1200, 32, 22},
        {8, 5, 2, 1, 2, 700, 180, 900, 192, 22},
        {9, 11, 2, 3, 2, 1200, 110, 600, 512, 23},
    };
    return shapes[level - VF_MIN_LEVEL];
}

extern const vf_context ktz_vf_contexts[VF_LEVELS][VF_PROFILES][VF_CONTEXTS_MAX];

#endif
