/* One run of a library's codec in one direction, from one file to another. */
#ifndef KTZ_CLI_COMPARE_JOB_H
#define KTZ_CLI_COMPARE_JOB_H

#include "cli/compare/contender.h"
#include "codec/base/basics.h"

#include <time.h>

#define JOB_BUFFER_SIZE (256 * KTZ_KIB)
#define JOB_MESSAGE_SIZE 320

typedef struct job {
    const contender *codec;
    uint32_t threads; /* those offered; the codec leaves here how many it took */
    int original;     /* only to look at */
    int from, to;
    uint64_t size;           /* of the original */
    uint8_t *input, *output; /* JOB_BUFFER_SIZE bytes each, which do not count as the codec's */
    double file_seconds;     /* CPU time spent on the two files, which does not count either */
    char failure[JOB_MESSAGE_SIZE]; /* the first one */
} job;

/* As the callbacks of ktz_source and ktz_sink, with a job for context. */
int job_read(void *context, void *buffer, size_t capacity, size_t *size);
int job_write(void *context, const void *data, size_t size);

/* Keeps the reason unless there is an earlier one. Returns false. */
bool job_fail(job *work, const char *format, ...) KTZ_PRINTF(2, 3);

double clock_seconds(clockid_t clock);

/* The engines. False if work->failure says why. */
bool job_ktz_compress(job *work);
bool job_ktz_decompress(job *work);
bool job_zstd_compress(job *work);
bool job_zstd_decompress(job *work);
bool job_libarchive_compress(job *work);
bool job_libarchive_decompress(job *work);

#endif
