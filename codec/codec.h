/*
 * The interface between the stream and a method. A codec turns one block into one payload and
 * back. It keeps nothing between calls, works in the arena that it is lent, and knows nothing of
 * threads, files, checksums or parity.
 */
#ifndef KTZ_CODEC_H
#define KTZ_CODEC_H

#include "codec/base/arena.h"
#include "codec/base/cpu.h"
#include "ktz.h"

/* No block holds more original bytes than this, and no segment does. */
#define KTZ_BLOCK_MAX ((size_t)256 << 20)

/* Settings of an encoder. Whatever the decoder needs of them, the codec puts in its payload. */
typedef struct ktz_codec_params {
    uint32_t level;         /* within the codec's range of levels, if it has one */
    size_t segment_size;    /* original bytes that one worker takes at a time */
    size_t codeword_size;   /* variable-to-fixed only; includes the block's header */
    uint32_t block_bits;    /* comb-fixed and comb-kt */
    uint32_t markov_memory; /* markov-huffman: letters of context, or KTZ_MEMORYLESS */
    uint32_t markov_length; /* markov-huffman: letters in a block */
} ktz_codec_params;

/* What a codec is lent for one call. */
typedef struct ktz_codec_env {
    ktz_arena arena; /* as large as the codec asked for; holds stale bytes */
    ktz_cpu cpu;
    /* Set from another thread when the result is no longer wanted. May be NULL. */
    const _Atomic bool *cancelled;
    /* Original bytes done in this call, for a codec that is slow enough to report. May be NULL. */
    _Atomic size_t *progress;
} ktz_codec_env;

/* Slow loops call this every few hundred KiB, and return KTZ_ERR_CANCELLED when it is false. */
static inline bool ktz_codec_tick(const ktz_codec_env *env, size_t done)
{
    if (env->progress != NULL) {
        *env->progress = done;
    }
    return env->cancelled == NULL || !*env->cancelled;
}

typedef struct ktz_encoded {
    size_t consumed; /* original bytes in the payload; 0 asks the stream to store them */
    size_t written;  /* payload bytes */
} ktz_encoded;

typedef struct ktz_codec {
    ktz_method method;
    uint8_t revision;
    uint8_t min_level, max_level; /* both 0 for a method without levels */
    bool variable_to_fixed;

    /* Replaces zeros in *params with defaults. Returns NULL, or why the settings are refused. */
    const char *(*configure)(ktz_codec_params *params);

    /* Arena bytes for encoding up to `size` bytes. Never falls as `size` grows. */
    size_t (*encode_memory)(const ktz_codec_params *params, size_t size);

    /*
     * Encodes `size` >= 1 bytes into at most `capacity`.
     *
     * A fixed-to-variable codec consumes all of them, or none if they do not fit. A
     * variable-to-fixed codec consumes one phrase and writes exactly `capacity` bytes, or fewer if
     * the phrase reaches the end of the input. Its time depends on the phrase and not on `size`,
     * and its payload decodes the same with any number of zeros appended.
     */
    ktz_status (*encode)(ktz_codec_env *env, const ktz_codec_params *params, const uint8_t *input,
                         size_t size, uint8_t *payload, size_t capacity, ktz_encoded *result);

    /* Arena bytes for decoding. The payload is hostile: the result is bounded all the same. */
    size_t (*decode_memory)(const uint8_t *payload, size_t payload_size, size_t size);

    /* Decodes exactly `size` bytes, 1 to KTZ_BLOCK_MAX, or returns KTZ_ERR_CORRUPT. It stays inside
     * its buffers, and gives up as soon as the payload runs out. The stream checks the content. */
    ktz_status (*decode)(ktz_codec_env *env, const uint8_t *payload, size_t payload_size,
                         uint8_t *output, size_t size);
} ktz_codec;

/* The revision of a method that is written today. NULL for stored blocks and unknown methods. */
const ktz_codec *ktz_codec_current(ktz_method method);

/* The decoder for a block. NULL if this release does not have it. */
const ktz_codec *ktz_codec_find(ktz_method method, uint8_t revision);

#endif
