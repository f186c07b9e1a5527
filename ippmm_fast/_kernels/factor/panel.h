#ifndef IPPMM_PANEL_H
#define IPPMM_PANEL_H

#include <stdint.h>

/* Columns first .. first + width of L, stored as a dense column-major block of `height` rows. Its rows start with its
   own columns. */
typedef struct {
    int32_t first, width, height;
    int32_t parent;
    int64_t rows;   /* offset into Symbolic.rows */
    int64_t values; /* offset into the factor's values */
} Panel;

#endif
