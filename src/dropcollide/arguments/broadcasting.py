"""The arguments of a function that works on each point, and its results in their shape."""

import math
from typing import Any

import numpy as np

from dropcollide.arguments.reading import floats
from dropcollide.arguments.units import is_a
from dropcollide.errors import InputError


class Broadcast:
    """Each keyword is `(value, unit)`. `known` has a flat array for each, of the complete points.

    xarray's arrays are matched by the names of their dimensions, and pandas' by their index.
    A missing value among many costs its own point. A lone one is a mistake, and so is infinity,
    unless `strict` is off.
    """

    def __init__(self, strict: bool = True, **arguments: tuple[Any, str]) -> None:
        arrays = {key: floats(key, value, unit) for key, (value, unit) in arguments.items()}
        self._labels: Any = None
        given = {key: value for key, (value, _) in arguments.items() if arrays[key].ndim}
        if given:
            arrays |= _by_index(arrays, given)
            if any(is_a(value, "xarray", "DataArray", "Variable") for value in given.values()):
                by_name = _by_name(arrays, given)
                arrays |= {key: array.values for key, array in by_name.items()}
                self._labels = _all_labels(list(by_name.values()))

        shapes = {array.shape for array in arrays.values()}
        try:
            self.shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        except ValueError:
            listed = ", ".join(f"{key} {array.shape}" for key, array in arrays.items())
            raise InputError(f"these shapes do not broadcast: {listed}") from None

        self._complete: Any = None  # or which points are, if some are not
        for key, array in arrays.items():
            if np.isfinite(array).all() if array.ndim else math.isfinite(array):
                continue
            if strict and (array.ndim == 0 or np.isinf(array).any()):
                raise InputError(f"{key} must be a finite number", key)
            finite = self._flat(np.isfinite(array))
            self._complete = finite if self._complete is None else self._complete & finite
        self.known = [self._flat(array) for array in arrays.values()]
        if self._complete is not None:
            self.known = [array[self._complete] for array in self.known]

    def result(self, values: Any, name: str, missing: Any = np.nan, along: str = "") -> Any:
        """`values` at the known points, in the arguments' shape and with their labels.

        If `values` has a first axis of its own, `along` names it.
        """
        values = np.asarray(values)
        if self._complete is not None:
            kind = np.result_type(values, np.asarray(missing))
            every = np.full((*values.shape[:-1], self._complete.size), missing, kind)
            every[..., self._complete] = values
            values = every
        values = values.reshape(values.shape[:-1] + self.shape)
        if self._labels is None or self._labels.shape != self.shape:
            return values[()]
        import xarray as xr

        dims = (along, *self._labels.dims) if along else self._labels.dims
        coords = {key: coord for key, coord in self._labels.coords.items() if key != name}
        return xr.DataArray(values, coords, dims, name)

    def _flat(self, array: np.ndarray) -> np.ndarray:
        return (array if array.shape == self.shape else np.broadcast_to(array, self.shape)).ravel()


def _by_index(arrays: dict[str, np.ndarray], given: dict[str, Any]) -> dict[str, np.ndarray]:
    """The columns of pandas, each in the order of the first one's rows."""
    indexes = {key: value.index for key, value in given.items() if is_a(value, "pandas", "Series")}
    ordered = {}
    for key, index in list(indexes.items())[1:]:
        first, rows = next(iter(indexes.items()))
        if index.equals(rows):
            continue
        if not (index.is_unique and len(index) == len(rows) and index.isin(rows).all()):
            raise InputError(
                f"{first} and {key} have different indexes. To pair them by position, "
                "give .to_numpy(); for every combination, give .to_xarray().",
                key,
            )
        ordered[key] = arrays[key][index.get_indexer(rows)]
    return ordered


def _by_name(arrays: dict[str, np.ndarray], given: dict[str, Any]) -> dict[str, Any]:
    """The labelled arguments, all with the same dimensions."""
    import xarray as xr

    labelled = {
        key: xr.DataArray(arrays[key], getattr(value, "coords", None), value.dims)
        for key, value in given.items()
        if is_a(value, "xarray", "DataArray", "Variable")
    }
    columns = {key: value for key, value in given.items() if is_a(value, "pandas", "Series")}
    for key in columns:  # They are all in the first one's order by now.
        rows = next(iter(columns.values())).index
        if rows.name is not None:
            labelled[key] = xr.DataArray(arrays[key], {rows.name: rows}, [rows.name])
    refusal = f"{' and '.join(labelled)} share a dimension, but not its labels or its size"
    try:
        aligned = xr.align(*labelled.values(), join="inner", copy=False)
    except ValueError:
        raise InputError(refusal) from None
    if [array.shape for array in aligned] != [array.shape for array in labelled.values()]:
        raise InputError(refusal)
    return dict(zip(labelled, xr.broadcast(*aligned), strict=True))


def _all_labels(arrays: list[Any]) -> Any:
    """The first array, with the coordinates of them all."""
    coords = {key: coord for array in arrays[1:] for key, coord in array.coords.items()}
    first = arrays[0]
    return first.assign_coords({k: c.variable for k, c in coords.items() if k not in first.coords})
