"""The BLAS routines that kernels call. Each call takes one of the library's buffers, so it first waits for a turn."""

from scipy.linalg cimport cython_blas

from .team cimport enter_blas, leave_blas


cdef inline void dgemm(char* transa, char* transb, int* m, int* n, int* k, double* alpha, double* a, int* lda,
                       double* b, int* ldb, double* beta, double* c, int* ldc) noexcept nogil:
    cdef bint counted = enter_blas()
    cython_blas.dgemm(transa, transb, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
    leave_blas(counted)


cdef inline void dsyrk(char* uplo, char* trans, int* n, int* k, double* alpha, double* a, int* lda, double* beta,
                       double* c, int* ldc) noexcept nogil:
    cdef bint counted = enter_blas()
    cython_blas.dsyrk(uplo, trans, n, k, alpha, a, lda, beta, c, ldc)
    leave_blas(counted)


cdef inline void dtrsm(char* side, char* uplo, char* transa, char* diag, int* m, int* n, double* alpha, double* a,
                       int* lda, double* b, int* ldb) noexcept nogil:
    cdef bint counted = enter_blas()
    cython_blas.dtrsm(side, uplo, transa, diag, m, n, alpha, a, lda, b, ldb)
    leave_blas(counted)
