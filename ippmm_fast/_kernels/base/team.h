/* The package's only use of OpenMP, and the atomics that its workers need. */
#ifndef IPPMM_TEAM_H
#define IPPMM_TEAM_H

#include <math.h>
#include <sched.h>
#include <stdint.h>
#include <time.h>
#ifdef _OPENMP
#include <omp.h>
#define HAS_OPENMP 1
#else
#define HAS_OPENMP 0
#endif

typedef void (*part_function)(void *context, int part, int parts);

static inline double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

/* A wait this much longer than the caller's own part means that a worker has lost its core to another process.
   Later waits may be as long, so the caller works alone for a multiple of it. The multiple doubles while stalls
   recur as soon as the team is back, so that a passing hiccup costs little and a busy machine not much more. */
#define STALL_SECONDS 1e-3
#define LONGEST_STALL 1e-2
#define RECURRENCE_SECONDS 2e-2
#define MOST_STALLS_ALONE 32

/* Calls function(context, part, parts) once for each part, part 0 first and on the calling thread. Results may
   depend on the number of parts, but never on the number of threads that run them. */
static inline void run_parts(part_function function, void *context, int parts) {
#ifdef _OPENMP
    static __thread double alone_until, multiple;
    double began;
    if (parts > 1 && (began = now()) >= alone_until) {
        double own_end = began;
#pragma omp parallel num_threads(parts)
        {
            int thread = omp_get_thread_num(), team = omp_get_num_threads();
            if (thread == 0) began = now();
            for (int part = thread; part < parts; part += team) function(context, part, parts);
            if (thread == 0) own_end = now();
        }
        double wait = now() - own_end, stall = wait - (own_end - began);
        if (stall > STALL_SECONDS) {
            multiple = began - alone_until > RECURRENCE_SECONDS ? 1 : fmin(2 * multiple, MOST_STALLS_ALONE);
            alone_until = own_end + wait + multiple * fmin(stall, LONGEST_STALL);
        }
        return;
    }
#endif
    for (int part = 0; part < parts; part++) function(context, part, parts);
}

/* Where a part's share of `size` items begins. Shares of doubles start on different cache lines. */
static inline int64_t share(int64_t size, int part, int parts) {
    return part == parts ? size : (size * part / parts) & ~(int64_t)7;
}

/* GCC's runtime hangs in a forked child that inherits a pool of threads. Other runtimes handle fork themselves. */
static inline void release_threads(void) {
#if defined(_OPENMP) && !defined(__clang__) && __GNUC__ >= 9
    omp_pause_resource_all(omp_pause_soft);
#endif
}

static inline int32_t take_ticket(int32_t *counter) { return __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED); }
static inline int32_t load_flag(const int32_t *flag) { return __atomic_load_n(flag, __ATOMIC_ACQUIRE); }
static inline void store_flag(int32_t *flag, int32_t value) { __atomic_store_n(flag, value, __ATOMIC_RELEASE); }
/* Whether it was this call that raised it. */
static inline int raise_flag(int32_t *flag) {
    return !load_flag(flag) && !__atomic_exchange_n(flag, 1, __ATOMIC_ACQ_REL);
}

#define SPINS 2000 /* before a waiting thread offers its core to others */

static inline void await_flag(const int32_t *flag, int32_t least) {
    for (unsigned spins = 1; load_flag(flag) < least; spins++)
        if (spins % SPINS == 0) sched_yield();
}

#endif
