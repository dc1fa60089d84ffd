"""Arguments that are numbers or arrays, for formulas that work element by element."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data.frames import without_masks
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats, Scores


class Elements:
    """Broadcasts named arguments to one shape, and keeps the labels of any Series among them."""

    def __init__(self, **arguments: Data) -> None:
        arrays = {name: _numbers(name, value) for name, value in arguments.items()}
        try:
            self.arrays: list[Floats] = list(np.broadcast_arrays(*arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
            raise InputError(f"the shapes do not broadcast: {shapes}") from None
        labelled = {k: v.index for k, v in arguments.items() if isinstance(v, pd.Series)}
        self._index = next(iter(labelled.values()), None)
        if not all(index.equals(self._index) for index in labelled.values()):
            raise InputError(
                f"{' and '.join(labelled)} must have the same labels in the same order"
            )

    def label(self, values: NDArray[Any]) -> Scores:
        if np.ndim(values) == 0:
            return values.item()
        if self._index is not None and values.shape == self._index.shape:
            return pd.Series(values, self._index)
        return values


def _numbers(name: str, value: Data) -> Floats:
    try:
        array = np.asarray(without_masks(value))
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be a number or an array of numbers, got {value!r}")
    return array.astype(np.float64, copy=False)
