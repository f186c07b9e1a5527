/* Visits the columns of a sparse matrix. Most columns of an LP are so short that a loop over their entries costs more
   than the entries do, so each run of equally short columns gets a copy of the visitor with that length built in. */
#ifndef IPPMM_COLUMNS_H
#define IPPMM_COLUMNS_H

#include <stdint.h>

/* Column j has `length` entries from position p on. A visitor must be inline, and named directly in the call. */
typedef void (*column_visitor)(const void *context, int64_t j, int64_t p, int64_t length);

/* Left to itself, the compiler stops inlining part of the way through so many copies. */
#undef CYTHON_INLINE
#define CYTHON_INLINE __attribute__((always_inline)) inline

#define SHORT_COLUMN 8 /* the longest that has its own copy */

#define RUN_OF(length)                                                                                                 \
    case length:                                                                                                       \
        do {                                                                                                           \
            visit(context, j++, p, length);                                                                            \
            p += length;                                                                                               \
        } while (j < end && start[j + 1] == p + length);                                                               \
        break;

__attribute__((always_inline)) static inline void
each_column(column_visitor visit, const void *context, const int32_t *start, int64_t j, int64_t end) {
    while (j < end) {
        int64_t p = start[j], length = start[j + 1] - p;
        switch (length) {
            RUN_OF(1) RUN_OF(2) RUN_OF(3) RUN_OF(4) RUN_OF(5) RUN_OF(6) RUN_OF(7) RUN_OF(8)
        default:
            visit(context, j++, p, length);
        }
    }
}

#endif
