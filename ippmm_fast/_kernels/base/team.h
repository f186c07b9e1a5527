/* What the parts of a parallel job share: the clock, the cuts of a range, and atomics. pool.h runs the parts. */
#ifndef IPPMM_TEAM_H
#define IPPMM_TEAM_H

#include <sched.h>
#include <stdint.h>
#include <time.h>

typedef void (*part_function)(void *context, int part, int parts);
typedef void (*idle_function)(void *context);

typedef struct { /* one wait in progress; it starts as zeros */
    int64_t spins;
    double began;
} Wait;

static inline double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

/* Where a part's share of `size` items begins. Shares of doubles start on different cache lines. */
static inline int64_t share(int64_t size, int part, int parts) {
    return part == parts ? size : (size * part / parts) & ~(int64_t)7;
}

static inline int32_t take_ticket(int32_t *counter) { return __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED); }
static inline int32_t load_flag(const int32_t *flag) { return __atomic_load_n(flag, __ATOMIC_ACQUIRE); }
static inline void store_flag(int32_t *flag, int32_t value) { __atomic_store_n(flag, value, __ATOMIC_RELEASE); }
/* Whether it was this call that raised it. */
static inline int raise_flag(int32_t *flag) {
    return !load_flag(flag) && !__atomic_exchange_n(flag, 1, __ATOMIC_ACQ_REL);
}

#endif
