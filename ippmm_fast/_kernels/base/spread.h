/* The vector loops of dense.h, spread over threads once a vector is long enough to repay them. */
#ifndef IPPMM_SPREAD_H
#define IPPMM_SPREAD_H

#include "dense.h"
#include "team.h"

#define SPREAD_ENTRIES 6000 /* repay one more thread */
#define SPREAD_PARTS 64     /* memory is saturated long before */

static inline int spread_parts(int64_t n, int threads) {
    int64_t parts = n / SPREAD_ENTRIES < threads ? n / SPREAD_ENTRIES : threads;
    return parts < 1 ? 1 : parts > SPREAD_PARTS ? SPREAD_PARTS : (int)parts;
}

typedef struct {
    int64_t n;
    double a, b;
    const double *x, *z;
    double *y;
} Spread;

static inline void dot_part(void *context, int part, int parts) {
    const Spread *s = context;
    int64_t begin = share(s->n, part, parts);
    s->y[part] = dot(share(s->n, part + 1, parts) - begin, s->x + begin, s->z + begin);
}

static inline double spread_dot(int threads, int64_t n, const double *x, const double *z) {
    double sums[SPREAD_PARTS], total = 0;
    int parts = spread_parts(n, threads);
    run_parts(dot_part, &(Spread){.n = n, .x = x, .z = z, .y = sums}, parts);
    for (int part = 0; part < parts; part++) total += sums[part];
    return total;
}

static inline void axpby_part(void *context, int part, int parts) {
    const Spread *s = context;
    int64_t begin = share(s->n, part, parts), count = share(s->n, part + 1, parts) - begin;
    if (s->b == 0)
        scale_into(count, s->a, s->x + begin, s->y + begin);
    else
        axpby(count, s->a, s->x + begin, s->b, s->y + begin);
}

/* y = a * x + b * y. With b = 0, y is not read. */
static inline void spread_axpby(int threads, int64_t n, double a, const double *x, double b, double *y) {
    run_parts(axpby_part, &(Spread){.n = n, .a = a, .b = b, .x = x, .y = y}, spread_parts(n, threads));
}

static inline void multiply_part(void *context, int part, int parts) {
    const Spread *s = context;
    int64_t end = share(s->n, part + 1, parts);
    for (int64_t i = share(s->n, part, parts); i < end; i++) s->y[i] = s->x[i] * s->z[i];
}

/* y = x * z */
static inline void spread_multiply(int threads, int64_t n, const double *x, const double *z, double *y) {
    run_parts(multiply_part, &(Spread){.n = n, .x = x, .z = z, .y = y}, spread_parts(n, threads));
}

#endif
