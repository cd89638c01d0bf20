"""Growing an array that is indexed by node."""

from typing import Any

import numpy as np

from engine.primitives.compiled import Records


def grown(array: Records, size: int, fill: Any = 0) -> Records:
    """The array itself if it has `size` items, else a longer copy."""
    if len(array) >= size:
        return array
    shape = size, *array.shape[1:]
    longer = np.zeros(shape, array.dtype) if fill == 0 else np.full(shape, fill, array.dtype)
    longer[: len(array)] = array
    return longer
