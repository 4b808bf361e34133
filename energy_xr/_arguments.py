"""How arguments become labelled arrays, and the ranges that the oscillator's must keep."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from ._errors import listing

Values: TypeAlias = ArrayLike | xr.DataArray
Floats: TypeAlias = NDArray[np.float64]

MAX_GRID = 25_000_000  # values in one variable of a result: 4 GB for a full set of spectra
# Two lists this long are far more likely to be columns of one table than axes of a grid.
_LONG_LIST = 200
_MAX_CROSSED = 5_000_000

MIN_PERIOD, MAX_PERIOD = 1e-3, 1e3
MAX_DUCTILITY = 100.0

#: Counted in hundredths of a second, so that each period equals its decimal literal.
DEFAULT_PERIODS: Floats = (
    np.r_[2:10:1, 10:50:2, 50:100:5, 100:300:10, 300:600:25, 600:1001:50] / 100
)
DEFAULT_PERIODS.flags.writeable = False


def labelled(name: str, value: Any, dtype: type = float) -> xr.DataArray:
    """A number as a scalar coordinate, a list as a dimension, and a `DataArray` as it is."""
    try:
        if np.iscomplexobj(value):
            raise TypeError
        if isinstance(value, xr.DataArray):
            return _own_dimensions(name, value.astype(dtype))
        values: NDArray[Any] = np.array(value, dtype=dtype)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number or numbers, not {value!r:.60}") from None
    if values.ndim > 1:
        raise ValueError(
            f"{name} has {values.ndim} dimensions: pass an xarray.DataArray, which names them"
        )
    if values.size == 0:
        raise ValueError(f"{name} is empty: give at least one value")
    return xr.DataArray(values, dims=[name] * values.ndim, coords={name: values})


def _own_dimensions(name: str, array: xr.DataArray) -> xr.DataArray:
    # Arithmetic on a coordinate keeps its old labels, which would then misname the values.
    if array.dims == (name,):
        return array.assign_coords({name: array.values})
    return array


def check_grid(
    arguments: Mapping[str, xr.DataArray], others: Mapping[Hashable, int] | None = None
) -> None:
    """Refuse arguments whose broadcast, with any `others`, is too large to have been meant."""
    sizes = {dim: size for array in arguments.values() for dim, size in array.sizes.items()}
    sizes |= others or {}
    total = math.prod(sizes.values())
    lists = {dim: size for dim, size in sizes.items() if dim in arguments and dim != "period"}
    columns = [dim for dim, size in lists.items() if size >= _LONG_LIST]
    crossed = len(columns) > 1 or (len(lists) > 1 and math.prod(lists.values()) > _MAX_CROSSED)
    if total > MAX_GRID or crossed:
        shape = listing(f"{dim} ({size:,})" for dim, size in sizes.items())
        raise ValueError(
            f"the grid of {shape} has {total:,} points, too many to compute. Each list becomes a "
            "dimension of its own: if these are columns of one table, pass each as an "
            "xarray.DataArray along one shared dimension; if not, work in parts"
        )


def require(
    name: str, values: Values, valid: Callable[[Floats], Any], rule: str, *, nan_ok: bool = False
) -> None:
    """Raise an error that names the first of `values` to break `rule`."""
    flat = np.asarray(values, dtype=float).ravel()
    bad = ~(valid(flat) & np.isfinite(flat))
    if nan_ok:
        bad &= ~np.isnan(flat)
    if bad.any():
        raise ValueError(f"{name}={flat[bad][0]:g} is out of range: it must be {rule}")


def check_fraction(name: str, values: Values, *, nan_ok: bool = False) -> None:
    """Check a damping or hardening ratio, which people often give in per cent."""
    flat = np.asarray(values, dtype=float).ravel()
    percents = flat[(flat >= 1) & (flat < 100)]
    if percents.size:
        raise ValueError(
            f"{name}={percents[0]:g} must be a fraction below 1: "
            f"did you mean {percents[0] / 100:g}?"
        )
    require(name, flat, lambda x: (x >= 0) & (x < 1), "at least 0 and below 1", nan_ok=nan_ok)


def check_period(values: Values) -> None:
    require("period", values, lambda t: t >= 0, "in seconds, and not negative")
    require(
        "period",
        values,
        lambda t: (t == 0) | ((t >= MIN_PERIOD) & (t <= MAX_PERIOD)),
        f"from {MIN_PERIOD:g} to {MAX_PERIOD:g} s, or 0 for a rigid structure",
    )


def check_ductility(values: Values, *, nan_ok: bool = False) -> None:
    require(
        "ductility",
        values,
        lambda mu: (mu >= 1) & (mu <= MAX_DUCTILITY),
        f"at least 1 (elastic) and at most {MAX_DUCTILITY:g}",
        nan_ok=nan_ok,
    )
