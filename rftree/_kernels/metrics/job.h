/* What every computation here needs from its caller: scratch memory, and a way to be stopped. */
#ifndef RFTREE_JOB_H
#define RFTREE_JOB_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

enum { RUNNING, INTERRUPTED, OUT_OF_MEMORY };
enum { STEPS_PER_CHECK = 1 << 25 }; /* a step is about a nanosecond */
enum { CACHE_LINE = 64 };

/* Once `status` has left RUNNING, functions return early and their results mean nothing. */
typedef struct {
    int path; /* the vector path */
    int (*check_signals)(void);
    int status;
    int64_t steps;   /* since the last check */
    void *allocated; /* the latest block, which starts with the address of the one before */
} Job;

static inline Job new_job(int path, int (*check_signals)(void)) {
    return (Job){path, check_signals, RUNNING, 0, NULL};
}

static inline int must_stop(Job *job, int64_t steps) {
    job->steps += steps;
    if (job->steps > STEPS_PER_CHECK && job->status == RUNNING) {
        job->steps = 0;
        if (job->check_signals() < 0) job->status = INTERRUPTED;
    }
    return job->status != RUNNING;
}

/* Memory that lasts until `release`. Check `status` after a run of allocations. */
static void *allocate(Job *job, size_t count, size_t size) {
    void **block = count < SIZE_MAX / 2 / size ? malloc(count * size + 2 * CACHE_LINE) : NULL;
    if (!block) {
        if (job->status == RUNNING) job->status = OUT_OF_MEMORY;
        return NULL;
    }
    *block = job->allocated;
    job->allocated = block;
    return (char *)block + CACHE_LINE - (uintptr_t)block % CACHE_LINE;
}

#define ALLOCATE(job, type, count) ((type *)allocate(job, count, sizeof(type)))

/* Free whatever came after `job->allocated` had the value `mark`. */
static void release(Job *job, void *mark) {
    while (job->allocated != mark) {
        void **block = job->allocated;
        job->allocated = *block;
        free(block);
    }
}

static inline int least_of(int a, int b) { return a < b ? a : b; }
static inline int most_of(int a, int b) { return a > b ? a : b; }

#endif
