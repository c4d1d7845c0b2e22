"""An array in MessagePack: {"dtype": "<f8", "shape": [rows, columns], "data": <bin>}, row by row."""

import math
from typing import Any

import numpy as np

from intercut_core.arrays import MAX_INDEX

DTYPES = ("<f8", "<f4", "<i8", "<i4")


def pack_array(array: Any) -> dict[str, Any]:
    """For the float and index arrays of a checked request or reply. Indices fit 32 bits."""
    dtype = "<f8" if array.dtype.kind == "f" else "<i4"
    data = np.ascontiguousarray(array, dtype=dtype).reshape(-1).view(np.uint8).data
    return {"dtype": dtype, "shape": array.shape, "data": data}


def unpack_array(value: Any) -> Any:
    """The array if `value` is a packed one, and otherwise `value`. Raises ValueError on a broken one."""
    if not isinstance(value, dict) or "dtype" not in value:
        return value
    if set(value) != {"dtype", "shape", "data"}:
        raise ValueError("a packed array must have exactly the keys dtype, shape, data")
    dtype, shape, data = value["dtype"], value["shape"], value["data"]
    if dtype not in DTYPES:
        raise ValueError(f"dtype must be one of {', '.join(DTYPES)}")
    if not isinstance(shape, list) or not 1 <= len(shape) <= 3:
        raise ValueError("shape must list one to three sizes")
    # Rows of no entries take no bytes, so the data could not bound how many are claimed.
    if any(type(size) is not int or not (axis > 0) <= size <= MAX_INDEX for axis, size in enumerate(shape)):
        raise ValueError("shape must hold positive integers, of which only the first may be 0")
    if not isinstance(data, bytes):
        raise ValueError("data must be MessagePack bin")
    expected = math.prod(shape) * np.dtype(dtype).itemsize
    if len(data) != expected:
        raise ValueError(f"data must have {expected} bytes for this dtype and shape, not {len(data)}")
    return np.frombuffer(data, dtype).reshape(shape)
