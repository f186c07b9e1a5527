"""Turns whatever the caller passes into checked, read-only arrays that share no memory with it.

SciPy is imported only for input that needs it: loading it costs more than solving a small model.
"""

import math
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._kernels.base.sparse import transpose
from .._kernels.check.intake import BadArray, copy_compressed, copy_vector, is_symmetric
from ..errors import InputError, ModelWarning
from ..model import Csc, Floats, Ints
from .zeros import LONG, compacted

if TYPE_CHECKING:
    from scipy.sparse import csc_array

T = TypeVar("T")

FINITE, LOWER, UPPER = 0, -1, 1  # the infinity that a vector may hold
MAX_SIZE = 2**31 - 2  # rows, columns or nonzeros: the kernels index with 32 bits
MOSTLY_FILLED = 4  # an array with fewer entries than this for each nonzero is read without looking for them first
# Q[i, j] and Q[j, i] may differ in the last half of their digits, as they do in a computed inverse.
ASYMMETRY = 1e-8
SINGLE_PRECISION_ASYMMETRY = 1e-4
# Relative to Q's largest entry, what cancellation leaves in a row that should be zero.
CANCELLATION = 1e-14


def _take(copy: Callable[..., T], *arguments: Any) -> T:
    try:
        return copy(*arguments)
    except BadArray as error:
        raise InputError(str(error)) from None


def numbers(label: str, values: Any) -> Floats:
    """`values` as float64, in any shape. It may be the caller's own array."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    if hasattr(values, "toarray"):
        return _dense(label, values)
    if hasattr(values, "mask") and np.ma.is_masked(values):
        raise InputError(f"{_place(label, values.shape, values.mask.argmax())} is masked: fill it with a number")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} is not a rectangular array of numbers: {error}") from None
    if array.dtype.kind in "biuf":
        with np.errstate(over="ignore"):  # a long double that overflows is reported as infinite, with its place
            return array.astype(np.float64, copy=False)
    if array.dtype.kind == "c" and array.size:
        k = np.argmax(array.imag != 0)
        raise InputError(f"{_place(label, array.shape, k)} is {array.flat[k]}: complex values are not accepted")
    # NumPy turns every entry of a list into text if one is, which would hide the culprit.
    objects = np.array(values, dtype=object) if array.dtype.kind in "SU" else array
    return np.reshape([_real(label, objects, k) for k in range(objects.size)], objects.shape)


def _real(label: str, array: NDArray[Any], k: int) -> float:
    value = array.flat[k]
    if not isinstance(value, str | bytes | np.complexfloating | np.datetime64 | np.timedelta64):
        try:
            return float(value)
        except OverflowError:
            return math.inf if value > 0 else -math.inf
        except (TypeError, ValueError):
            pass
    hint = " (a missing bound is -inf or inf)" if value is None and label.endswith(("lower", "upper")) else ""
    raise InputError(f"{_place(label, array.shape, k)} must be a real number, not {value!r:.60}{hint}")


def _place(label: str, shape: tuple[int, ...], k: Any) -> str:
    return f"{label}[{', '.join(map(str, np.unravel_index(k, shape)))}]" if shape else label


def _dense(label: str, sparse: Any) -> Floats:
    """A sparse vector, whose indices are checked before SciPy follows them."""
    if sparse.ndim > 2 or (sparse.ndim == 2 and 1 not in sparse.shape):
        raise InputError(f"{label} must be a vector, but has shape {sparse.shape}")
    return to_scipy(matrix(label, sparse if sparse.ndim == 2 else sparse.reshape(1, -1))).toarray()


def vector(label: str, values: Any, size: int, side: int) -> Floats:
    """A scalar is repeated. A row or column matrix counts as a vector."""
    copy = _take(copy_vector, label, values, size, side)
    if copy is None:
        array = numbers(label, values)
        if array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape):
            raise InputError(f"{label} must be a vector, but has shape {array.shape}")
        copy = _take(copy_vector, label, array.ravel() if array.ndim else float(array), size, side)
        if copy is None:
            each = "row" if label.startswith("row") else "variable"
            raise InputError(f"{label} must have one entry for each {each} ({size}), but has {array.size}")
    return copy if size < LONG else compacted(copy)


def scalar(label: str, value: Any) -> float:
    if type(value) is not float:
        array = numbers(label, value)
        if array.size != 1:
            raise InputError(f"{label} must be one number, but has shape {array.shape}")
        value = array.item()
    if not math.isfinite(value):
        raise InputError(f"{label} is {value}: it must be finite")
    return value


def names(label: str, given: Any, size: int) -> tuple[str, ...] | None:
    if given is None:
        return None
    if isinstance(given, str | bytes | set | frozenset) or not np.iterable(given):
        raise InputError(f"{label} must be a sequence of strings, not {type(given).__name__}")
    kept = tuple(given)
    if len(kept) != size:
        raise InputError(f"{label} must have {size} names, but has {len(kept)}")
    if set(map(type, kept)) <= {str}:
        return kept
    for k, name in enumerate(kept):
        if not isinstance(name, str):
            raise InputError(f"{label}[{k}] must be a string, not {name!r:.60}")
    return tuple(map(str, kept))


def matrix(label: str, given: Any, columns: int = 0) -> Csc:
    """Any matrix, with its duplicate entries summed. None and `[]` have no rows and this many columns."""
    if isinstance(given, Csc):
        return _from_compressed(label, given, (given.rows, given.columns), by_rows=False)
    if not hasattr(given, "tocsc"):
        array = numbers(label, () if given is None else given)
        return _from_dense(label, array.reshape(0, columns) if array.shape == (0,) else array)
    shape, layout = given.shape, given.format
    _check_shape(label, shape)
    if layout in ("csc", "csr"):
        return _from_compressed(label, given, shape, by_rows=layout == "csr")
    if layout == "coo":
        return _from_coordinates(label, given)
    return matrix(label, _convertible(label, given))


def coordinates(label: str, given: Any) -> tuple[Ints, Ints, Floats]:
    """The rows, columns and values of a matrix's nonzeros. A plain one takes no time for its empty lines."""
    if isinstance(given, np.ndarray) and given.ndim == 2 and given.size <= MAX_SIZE:
        flat = given.ravel()
        places = (flat != 0).nonzero()[0].astype(np.int32)
        if np.isfinite(values := flat[places]).all():
            return *np.divmod(places, np.int32(given.shape[1])), values
    elif (layout := getattr(given, "format", None)) in ("csr", "csc") and given.ndim == 2:
        _check_shape(label, given.shape)
        lines, is_ordered = _compressed(label, given, given.shape, by_rows=layout == "csr")
        if is_ordered:
            return (_owners(lines), lines.indices, lines.data) if layout == "csr" else _coordinates_of(lines)
    return _coordinates_of(matrix(label, given))


def _coordinates_of(columns: Csc) -> tuple[Ints, Ints, Floats]:
    return columns.indices, _owners(columns), columns.data


def _owners(lines: Csc) -> Ints:
    return np.arange(lines.columns, dtype=np.int32).repeat(lines.indptr[1:] - lines.indptr[:-1])


def _check_shape(label: str, shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise InputError(f"{label} must be a matrix, with two dimensions, but has shape {shape}")
    if shape[0] > MAX_SIZE or shape[1] > MAX_SIZE:
        raise InputError(f"{label} has shape {shape}: the limit is {MAX_SIZE:,} rows or columns")


def _check_count(label: str, count: int) -> None:
    if count > MAX_SIZE:
        raise InputError(f"{label} has {count:,} entries: the limit is {MAX_SIZE:,}")


def _from_dense(label: str, array: Floats) -> Csc:
    _check_shape(label, array.shape)
    rows, columns = array.shape
    if 0 < array.size < min(MOSTLY_FILLED * int(np.count_nonzero(array)), MAX_SIZE):
        starts = np.arange(columns + 1, dtype=np.int32) * np.int32(rows)
        places = np.tile(np.arange(rows, dtype=np.int32), columns)
        return Csc(*_take(copy_compressed, label, starts, places, array.ravel("F"), columns, rows, False)[:3], rows)
    column, row = np.nonzero(array.T)
    _check_count(label, len(row))
    indptr = np.searchsorted(column, np.arange(columns + 1))
    return Csc(*_take(copy_compressed, label, indptr, row, array[row, column], columns, rows, False)[:3], rows)


def _indices(label: str, part: str, array: Any) -> NDArray[Any]:
    if not isinstance(array, np.ndarray) or array.ndim != 1 or array.dtype.kind not in "iu":
        raise InputError(f"{label} is corrupt: {part} is not a vector of integers")
    return array if array.dtype.kind == "i" else array.astype(np.int64)


def _compressed(label: str, given: Any, shape: tuple[int, int], by_rows: bool) -> tuple[Csc, bool]:
    """A copy with the given lines as its columns, and whether the indices rise within each."""
    indptr, indices = _indices(label, "indptr", given.indptr), _indices(label, "indices", given.indices)
    _check_count(label, len(indices))
    lines, width = shape if by_rows else shape[::-1]
    data = numbers(label + ".data", given.data)
    indptr, indices, data, ordered = _take(copy_compressed, label, indptr, indices, data, lines, width, by_rows)
    return Csc(indptr, indices, data, width), ordered


def _from_compressed(label: str, given: Any, shape: tuple[int, int], by_rows: bool) -> Csc:
    copy, ordered = _compressed(label, given, shape, by_rows)
    if ordered and not by_rows:
        return copy
    copy = transpose(copy if by_rows else transpose(copy))  # which sorts it
    indptr, indices, data, ordered = _take(copy_compressed, label, *copy[:3], copy.columns, copy.rows, False)
    if ordered:
        return Csc(indptr, indices, data, copy.rows)
    import scipy.sparse as sp

    tidy = sp.csc_array(copy[2::-1], shape=shape)
    tidy.sum_duplicates()
    return _from_compressed(label, tidy, shape, by_rows=False)  # a sum may be zero, or overflow


def _from_coordinates(label: str, given: Any) -> Csc:
    import scipy.sparse as sp

    data = numbers(label + ".data", given.data)  # before duplicates are summed, which overflows a small dtype
    for part, index, size in zip(("row", "col"), given.coords, given.shape, strict=True):
        if _indices(label, part, index).shape != data.shape:
            raise InputError(f"{label} is corrupt: {part} has {index.size} indices for {data.size} values")
        if index.size and (index.min() < 0 or index.max() >= size):
            k = np.argmax((index < 0) | (index >= size))
            raise InputError(f"{label} is corrupt: {part}[{k}] is {index[k]}, outside its dimension of {size}")
    return matrix(label, sp.csc_array((data, given.coords), shape=given.shape))


def _convertible(label: str, given: Any) -> Any:
    """BSR, DIA, DOK or LIL in a format that can be checked. SciPy's converters trust their input."""
    try:
        if given.format == "lil":
            if len(given.rows) != given.shape[0] or list(map(len, given.rows)) != list(map(len, given.data)):
                raise ValueError("its lists of indices and of values differ in length")
            return given.tocsr()
        copy = given.copy()  # the constructor checks the arrays' shapes
        if given.format == "bsr":
            copy.check_format(full_check=True)
        return copy.tocoo()
    except (ValueError, TypeError, IndexError, OverflowError) as error:
        raise InputError(f"{label} is corrupt: {error}") from None


def to_scipy(M: Csc) -> "csc_array":
    """A view of the same arrays."""
    import scipy.sparse as sp

    view = sp.csc_array((M.data, M.indices, M.indptr), shape=(M.rows, M.columns))
    view.has_canonical_format = True
    return view


def hessian(given: Any, size: int) -> Csc | None:
    """An exactly symmetric Q, or None if it has no entry."""
    if given is None:
        return None
    Q = matrix("Q", given)
    if Q.rows != size or Q.columns != size:
        raise InputError(f"Q must have shape {(size, size)}, to match the variables, but has {(Q.rows, Q.columns)}")
    if not is_symmetric(Q):
        single = getattr(given, "dtype", None) in (np.float32, np.float16)
        tolerance = SINGLE_PRECISION_ASYMMETRY if single else ASYMMETRY
        Q = _symmetrized_if_full(Q, tolerance) or _symmetrized(to_scipy(Q), tolerance)
    return Q if len(Q.data) else None


def _symmetrized_if_full(Q: Csc, tolerance: float) -> Csc | None:
    """What `_symmetrized` gives for a plain case, such as a covariance matrix, in a fraction of the time."""
    if len(Q.data) < Q.rows**2:
        return None
    half = Q.data.reshape(Q.rows, Q.rows) / 2
    mirrored, root = np.ascontiguousarray(half.T), np.sqrt(np.abs(half.diagonal()))
    is_near = (np.abs(half - mirrored) <= np.outer(tolerance * root, root)).all()
    return matrix("Q", (half + mirrored).T) if is_near else None


def _symmetrized(Q: "csc_array", tolerance: float) -> Csc:
    difference = (Q - Q.T).tocoo()
    (row, column), gap = difference.coords, np.abs(difference.data)
    # The diagonal bounds a semidefinite matrix's entries, in whatever units the variables are.
    root = np.sqrt(np.abs(Q.diagonal()))
    beyond = gap > tolerance * np.maximum(root[row] * root[column], np.abs(Q[row, column]))
    if beyond.any():
        k = np.argmax(gap * beyond)
        i, j = row[k], column[k]
        found = f"Q[{i}, {j}] is {Q[i, j]} but Q[{j}, {i}] is {Q[j, i]}"
        if gap[k] > CANCELLATION * np.abs(Q.data).max():
            raise InputError(f"Q is not symmetric: {found}. {_remedy(Q)}")
        note = f"{found}; beside Q's largest entry that is round-off, so (Q + Q.T) / 2 is used"
        warnings.warn(note, ModelWarning, stacklevel=4)
    return matrix("Q", Q / 2 + Q.T / 2)


def _remedy(Q: "csc_array") -> str:
    row, column = Q.tocoo().coords
    average = "pass (Q + Q.T) / 2"
    if np.all(row <= column) or np.all(row >= column):
        return (
            "It is triangular, and the whole matrix is needed: if it is one triangle of a symmetric matrix, pass "
            f"Q + Q.T - scipy.sparse.diags_array(Q.diagonal()); if the objective is x'Qx/2 as it stands, {average}"
        )
    return f"For the same x'Qx/2, {average}"
