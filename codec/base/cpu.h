/* Which instruction set the kernels use. Every choice gives the same bytes. */
#ifndef KTZ_BASE_CPU_H
#define KTZ_BASE_CPU_H

typedef enum ktz_cpu {
    KTZ_CPU_SCALAR,
    KTZ_CPU_AVX2 /* with BMI1, BMI2, LZCNT and POPCNT */
} ktz_cpu;

#if defined(__x86_64__)
#define KTZ_HAVE_AVX2 1
#define KTZ_TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,lzcnt,popcnt")))
#else
#define KTZ_HAVE_AVX2 0
#endif

/* The best that this CPU runs, or plain C if the environment has KTZ_CPU=scalar. */
ktz_cpu ktz_cpu_detect(void);

#endif
