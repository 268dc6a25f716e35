#include "codec/vf/profiles.h"

const vf_context ktz_vf_contexts[VF_LEVELS][VF_PROFILES]
                                [VF_CONTEXTS_MAX] =
                                    {{
                                         [VF_TEXT] =
                                             {
                                                 {0xFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFF, VF_WORD, VF_NOTHING},
                                             },
                                         [VF_BINARY] =
                                             {
                                                 {0xFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                             },
                                         [VF_RECORDS] =
                                             {
                                                 {0xFF, VF_COLUMN, VF_NOTHING},
                                                 {0xFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0x0, VF_ABOVE, VF_COLUMN},
                                             },
                                         [VF_X86] =
                                             {
                                                 {0x0, VF_INSTRUCTION, VF_NOTHING},
                                                 {0x0, VF_INSTRUCTION, VF_OPCODE_1},
                                                 {0xFFFFFF, VF_NOTHING, VF_NOTHING},
                                             },
                                         [VF_SIGNAL] =
                                             {
                                                 {0x0, VF_SPREAD, VF_NOTHING},
                                                 {0x0, VF_TEXTURE, VF_SPREAD},
                                                 {0x0, VF_PREDICTED, VF_NOTHING},
                                             },
                                         [VF_ADDRESS] =
                                             {
                                                 {0x0, VF_NOTHING, VF_NOTHING},
                                                 {0x0, VF_OPCODE_1, VF_NOTHING},
                                                 {0x0, VF_LAST_ADDRESS, VF_FIELD},
                                             },
                                     },
                                     {
                                         [VF_TEXT] =
                                             {
                                                 {0xFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFF, VF_STRAND, VF_NOTHING},
                                                 {0xFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFF, VF_WORD, VF_NOTHING},
                                                 {0x0, VF_WORD, VF_LAST_WORD},
                                             },
                                         [VF_BINARY] =
                                             {
                                                 {0xFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFF00, VF_NOTHING, VF_NOTHING},
                                                 {0x0, VF_GUESSED, VF_NOTHING},
                                             },
                                         [VF_RECORDS] =
                                             {
                                                 {0xFF, VF_COLUMN, VF_NOTHING},
                                                 {0xFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0x0, VF_ABOVE, VF_COLUMN},
                                                 {0x0, VF_ABOVE_MORE, VF_NOTHING},
                                                 {0x0, VF_GUESSED, VF_COLUMN},
                                             },
                                         [VF_X86] =
                                             {
                                                 {0x0, VF_INSTRUCTION, VF_NOTHING},
                                                 {0x0, VF_INSTRUCTION, VF_OPCODE_1},
                                                 {0x0, VF_INSTRUCTION, VF_OPCODE_2},
                                                 {0xFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0x0, VF_GUESSED, VF_FIELD},
                                             },
                                         [VF_SIGNAL] =
                                             {
                                                 {0x0, VF_SPREAD, VF_NOTHING},
                                                 {0x0, VF_TEXTURE, VF_SPREAD},
                                                 {0x0, VF_PREDICTED, VF_NOTHING},
                                                 {0x0, VF_WEST, VF_NOTHING},
                                                 {0x0, VF_NORTH, VF_NOTHING},
                                                 {0xFFFF, VF_NOTHING, VF_NOTHING},
                                             },
                                         [VF_ADDRESS] =
                                             {
                                                 {0x0, VF_NOTHING, VF_NOTHING},
                                                 {0x0, VF_OPCODE_1, VF_NOTHING},
                                                 {0x0, VF_LAST_ADDRESS, VF_FIELD},
                                                 {0x0, VF_HERE, VF_FIELD},
                                                 {0x0, VF_LAST_WORD, VF_FIELD},
                                                 {0xFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                             },
                                     },
                                     {
                                         [VF_TEXT] =
                                             {
                                                 {0xFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFF, VF_STRAND, VF_NOTHING},
                                                 {0xFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFFFFFF, VF_STRAND, VF_NOTHING},
                                                 {0xFFFFFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFF, VF_WORD, VF_NOTHING},
                                                 {0x0, VF_WORD, VF_LAST_WORD},
                                                 {0xFF, VF_SHAPE, VF_NOTHING},
                                                 {0xFF, VF_FIELD_ABOVE, VF_FIELD},
                                                 {0x0, VF_COLUMN, VF_LINE_HEAD},
                                                 {0x0, VF_SHAPE, VF_BRACKET},
                                             },
                                         [VF_BINARY] =
                                             {
                                                 {0x0, VF_STRAND, VF_NOTHING},
                                                 {0xF0FF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFF, VF_STRAND, VF_NOTHING},
                                                 {0xFFFF00, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFF0000, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFF, VF_STRAND, VF_NOTHING},
                                                 {0xFF, VF_GUESSED, VF_NOTHING},
                                                 {0xFF0000FF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFF000000, VF_NOTHING, VF_NOTHING},
                                             },
                                         [VF_RECORDS] =
                                             {
                                                 {0x0, VF_COLUMN, VF_NOTHING},
                                                 {0xFF, VF_COLUMN, VF_NOTHING},
                                                 {0xFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFFFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0x0, VF_ABOVE, VF_COLUMN},
                                                 {0x0, VF_ABOVE_MORE, VF_NOTHING},
                                                 {0xFF, VF_ABOVE_AROUND, VF_NOTHING},
                                                 {0x0, VF_NUMBER, VF_COLUMN},
                                                 {0x0, VF_GUESSED, VF_COLUMN},
                                                 {0xFF, VF_AFTER_TWO, VF_NOTHING},
                                                 {0xFFFF0000, VF_COLUMN, VF_NOTHING},
                                             },
                                         [VF_X86] =
                                             {
                                                 {0x0, VF_INSTRUCTION, VF_NOTHING},
                                                 {0x0, VF_INSTRUCTION, VF_OPCODE_1},
                                                 {0x0, VF_INSTRUCTION, VF_OPCODE_2},
                                                 {0x0, VF_INSTRUCTION, VF_OPCODE_3},
                                                 {0xFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0xFFFFFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0x0, VF_GUESSED, VF_FIELD},
                                                 {0xFFFF00, VF_FIELD, VF_NOTHING},
                                                 {0xFF, VF_AFTER_TWO, VF_NOTHING},
                                             },
                                         [VF_SIGNAL] =
                                             {
                                                 {0x0, VF_SPREAD, VF_NOTHING},
                                                 {0x0, VF_TEXTURE, VF_SPREAD},
                                                 {0x0, VF_PREDICTED, VF_NOTHING},
                                                 {0x0, VF_WEST, VF_NOTHING},
                                                 {0x0, VF_NORTH, VF_NOTHING},
                                                 {0xFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0x0, VF_PLANE, VF_NOTHING},
                                                 {0x0, VF_WEST, VF_NORTH},
                                                 {0xFF, VF_SPREAD, VF_NOTHING},
                                                 {0x0, VF_COLUMN, VF_TEXTURE},
                                                 {0x0, VF_GUESSED, VF_NOTHING},
                                                 {0x0, VF_PREDICTED, VF_WEST},
                                             },
                                         [VF_ADDRESS] =
                                             {
                                                 {0x0, VF_NOTHING, VF_NOTHING},
                                                 {0x0, VF_OPCODE_1, VF_NOTHING},
                                                 {0x0, VF_LAST_ADDRESS, VF_FIELD},
                                                 {0x0, VF_HERE, VF_FIELD},
                                                 {0x0, VF_LAST_WORD, VF_FIELD},
                                                 {0xFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0x0, VF_FIELD, VF_NOTHING},
                                                 {0x0, VF_OPCODE_2, VF_NOTHING},
                                                 {0x0, VF_OPCODE_3, VF_NOTHING},
                                                 {0xFFFFFFFFFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                                 {0x0, VF_GUESSED, VF_NOTHING},
                                                 {0xFFFFFFFFFFFF, VF_NOTHING, VF_NOTHING},
                                             },
                                     }};
