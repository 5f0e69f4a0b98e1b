"""A Plotly figure that stays a dictionary until someone looks inside it.

Building Plotly's objects, only to turn them back into a dictionary, took half of a page's time.
"""

import base64
from typing import Any

import numpy as np
import plotly.graph_objects as go

# Plotly.js reads no binary arrays under these keys.
_AS_LISTS = ("geojson", "range")
_NESTED = (dict, list, tuple, np.ndarray)


class PlainFigure(go.Figure):
    def __init__(self, plain: dict[str, Any]) -> None:
        self._plain = plain

    def __getattr__(self, name: str) -> Any:
        """Build the real Plotly figure on first use of any attribute, and return that one."""
        if "_plain" not in vars(self):
            raise AttributeError(f"A figure has no attribute {name!r}.")
        super().__init__(self.__dict__.pop("_plain"), _validate=False)
        return getattr(self, name)

    def to_dict(self) -> Any:
        return _encoded(self._plain) if "_plain" in vars(self) else super().to_dict()


def _encoded(value: Any) -> Any:
    """A copy with its arrays as Plotly.js reads them."""
    if isinstance(value, dict):
        return {
            key: each if key in _AS_LISTS else _encoded(each)
            for key, each in value.items()
            if each is not None
        }
    if isinstance(value, list | tuple):
        nested = value and isinstance(value[0], _NESTED)
        return [_encoded(each) for each in value] if nested else list(value)
    return _encoded_array(np.asarray(value)) if hasattr(value, "__array__") else value


def _encoded_array(array: np.ndarray) -> Any:
    if array.dtype.kind == "M":
        return array  # Plotly serialises dates itself.
    if array.dtype.kind not in "fiu" or not (array.ndim and array.size):
        return array.tolist()
    if array.dtype.kind != "f" and array.itemsize == 8:  # Plotly.js has no 64-bit integer arrays.
        narrow = array.astype(np.int32)
        array = narrow if np.array_equal(narrow, array) else array.astype(float)
    binary = {"dtype": array.dtype.str[1:], "bdata": base64.b64encode(array.tobytes()).decode()}
    return binary | ({"shape": str(array.shape)[1:-1]} if array.ndim > 1 else {})
