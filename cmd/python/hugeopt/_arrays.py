"""Users' arrays of every kind: NumPy's, PyTorch's, .npy files, and HDF5 or NetCDF variables."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from typing import Any, Union

import numpy as np
from numpy.typing import NDArray

PathLike = Union[str, "os.PathLike[str]"]

SLAB = 1 << 17  # the most values that are read at once


def is_path(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def describe(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} with shape {value.shape}"
    return "None" if value is None else f"a {type(value).__name__}"


def detached(value: Any) -> Any:
    """Return a PyTorch tensor as a NumPy array, and anything else as it is."""
    if not hasattr(value, "detach"):
        return value
    tensor = value.detach().cpu().resolve_conj()
    return (tensor.float() if "bfloat" in str(tensor.dtype) else tensor).numpy()


def is_stored(value: Any) -> bool:
    """Whether value is an array that reads from its file when sliced, as h5py's and netCDF4's do.

    The other attributes mark arrays in memory, pandas's tables and sparse matrices.
    """
    return (
        hasattr(value, "shape") and hasattr(value, "__getitem__")
        and not any(hasattr(value, name) for name in ("strides", "__dlpack__", "iloc", "toarray"))
    )


def as_array(value: Any, name: str) -> NDArray[Any]:
    """Return value as an array of numbers, without a copy if it is one or names one."""
    if is_path(value):
        try:
            value = np.lib.format.open_memmap(os.fspath(value), "r")  # type: ignore
        except ValueError as error:
            raise ValueError(
                f"{name}: {value} is not a whole .npy file of numbers ({error}); "
                "read raw files with numpy.memmap, and text with numpy.loadtxt"
            ) from None
    value = value[...] if is_stored(value) else detached(value)
    if np.ma.is_masked(value):  # type: ignore
        raise ValueError(f"{name} has masked entries; give them values")
    array: NDArray[Any] = value if isinstance(value, np.memmap) else np.asarray(value)
    if array.dtype == object:
        array = array.astype(np.float64)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    return array


def sliceable(value: Any, name: str) -> Any:
    """As as_array, but a large array that is stored in a file is left there."""
    large = is_stored(value) and math.prod(value.shape) > SLAB
    return value if large else as_array(value, name)


def dtype_of(array: Any, name: str) -> np.dtype[Any]:
    """Return the type that reading gives, which NetCDF's scaling makes other than the file's."""
    sample = array if isinstance(array, np.ndarray) else array[(slice(1),) * len(array.shape)]
    return as_array(sample, name).dtype


def slabs(array: Any, name: str, at: tuple[int, ...] = ()) -> Iterator[NDArray[Any]]:
    """Yield the values of a sliceable array in C order, flat, and at most SLAB at a time."""
    shape = array.shape[len(at):]
    row = math.prod(shape[1:])
    if math.prod(shape) <= SLAB:
        yield as_array(array[(*at, ...)], name).ravel()
    elif row > SLAB:
        for i in range(shape[0]):
            yield from slabs(array, name, (*at, i))
    else:
        for i in range(0, shape[0], SLAB // row):
            yield as_array(array[(*at, slice(i, i + SLAB // row))], name).ravel()


def check_shape(shape: tuple[int, ...], wanted: tuple[int, ...], name: str) -> None:
    """Accept the wanted shape, flat or with other axes of length 1, but never transposed."""
    axes = [length for length in shape if length != 1]
    if axes not in ([math.prod(wanted)], [length for length in wanted if length != 1]):
        raise ValueError(f"{name} has shape {shape}, but x has {wanted}")


def spread(array: Any, shape: tuple[int, ...], name: str) -> Any:
    """Give a sliceable array one value for each entry of shape, by broadcasting if need be."""
    if math.prod(array.shape) == math.prod(shape):
        check_shape(tuple(array.shape), shape, name)
        return array.reshape(shape) if isinstance(array, np.ndarray) else array
    array = as_array(array, name)
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"{name} has shape {array.shape}, but x has {shape}") from None
