# Pointers into NumPy arrays, and array allocation. A typed memoryview costs about a microsecond to take,
# which small models would pay hundreds of times. A module that cimports this calls cnp.import_array().

cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t, uint8_t


cdef inline void* _data(object array, int kind, Py_ssize_t size) except NULL:
    if not (cnp.PyArray_Check(array) and cnp.PyArray_EquivTypenums(cnp.PyArray_TYPE(<cnp.ndarray>array), kind)
            and cnp.PyArray_IS_C_CONTIGUOUS(<cnp.ndarray>array)):
        raise TypeError("a kernel needs a contiguous array of its own dtype")
    if cnp.PyArray_SIZE(<cnp.ndarray>array) < size:
        raise ValueError(f"a kernel needs {size} entries, and got {array.size}")
    return cnp.PyArray_DATA(<cnp.ndarray>array)


# Each checks the dtype, and that there are at least `size` entries.
cdef inline double* f64(object array, Py_ssize_t size) except NULL:
    return <double*>_data(array, cnp.NPY_FLOAT64, size)


cdef inline int32_t* i32(object array, Py_ssize_t size) except NULL:
    return <int32_t*>_data(array, cnp.NPY_INT32, size)


cdef inline int64_t* i64(object array, Py_ssize_t size) except NULL:
    return <int64_t*>_data(array, cnp.NPY_INT64, size)


cdef inline uint8_t* flags(object array, Py_ssize_t size) except NULL:
    return <uint8_t*>_data(array, cnp.NPY_BOOL, size)


cdef inline object _zeros(cnp.npy_intp size, int kind):
    return cnp.PyArray_ZEROS(1, &size, kind, 0)


cdef inline object new_f64(Py_ssize_t size):
    return _zeros(size, cnp.NPY_FLOAT64)


cdef inline object new_i32(Py_ssize_t size):
    return _zeros(size, cnp.NPY_INT32)


cdef inline object new_i64(Py_ssize_t size):
    return _zeros(size, cnp.NPY_INT64)


# Zeroed workspace that lives as long as the list `owner`. A failed allocation is NumPy's MemoryError.
cdef inline void* _work(list owner, Py_ssize_t size, int kind) except NULL:
    array = _zeros(size, kind)
    owner.append(array)
    return cnp.PyArray_DATA(<cnp.ndarray>array)


cdef inline double* work_f64(list owner, Py_ssize_t size) except NULL:
    return <double*>_work(owner, size, cnp.NPY_FLOAT64)


cdef inline int32_t* work_i32(list owner, Py_ssize_t size) except NULL:
    return <int32_t*>_work(owner, size, cnp.NPY_INT32)


cdef inline int64_t* work_i64(list owner, Py_ssize_t size) except NULL:
    return <int64_t*>_work(owner, size, cnp.NPY_INT64)


cdef inline uint8_t* work_flags(list owner, Py_ssize_t size) except NULL:
    return <uint8_t*>_work(owner, size, cnp.NPY_BOOL)


# A borrowed view of a model.Csc.
cdef struct Columns:
    int32_t rows
    int32_t count
    const int32_t* start
    const int32_t* index
    const double* value


cdef inline Columns columns_of(object matrix) except *:
    """None gives a matrix with no columns."""
    cdef Columns view = Columns(0, 0, NULL, NULL, NULL)
    if matrix is None:
        return view
    view.rows = matrix[3]
    view.count = len(matrix[0]) - 1
    view.start = i32(matrix[0], 1)
    view.index = i32(matrix[1], view.start[view.count])
    view.value = f64(matrix[2], view.start[view.count])
    return view


# A borrowed view of a model.Pattern.
cdef struct Links:
    int32_t size
    const int64_t* start
    const int32_t* index


cdef inline Links links_of(object pattern) except *:
    cdef Links view
    view.size = len(pattern[0]) - 1
    view.start = i64(pattern[0], 1)
    view.index = i32(pattern[1], view.start[view.size])
    return view
