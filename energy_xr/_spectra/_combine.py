"""The two horizontal components as one."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from .._errors import check_choice, listing
from .._quantities import describe
from .._records import HORIZONTALS
from ._variables import ENERGIES, RATIOS

RULES: dict[str, Callable[[Any, Any], Any]] = {
    "geomean": lambda first, second: np.sqrt(first) * np.sqrt(second),
    "srss": np.hypot,
    "mean": lambda first, second: (first + second) / 2,
    "max": np.maximum,
}

# These go as an amplitude squared, so the rule applies to their roots.
_SQUARES = (*ENERGIES, "max_input_energy", "arias")
# These do not grow with amplitude, so a root of their summed squares has no meaning.
_SCALE_FREE = (
    *RATIOS,
    *("d5_95", "d5_75", "bracketed_duration", "manfredi_index"),
    *("characteristic_period", "mean_period", "ratio"),
)


def combine(spectra: xr.Dataset | xr.DataArray, how: str) -> Any:
    """The two horizontals as one, by "geomean", "srss", "mean" or "max". The vertical is left out.

    The rule applies to amplitudes, and energies follow from their velocities by E = V²/2, so under
    "srss" they add. "srss" drops ratios. A record that lacks a horizontal gives NaN. `component`
    becomes a scalar coordinate that names the rule. It takes intensity measures too, and a single
    named variable.
    """
    rule = RULES[check_choice("how", how, RULES)]
    if isinstance(spectra, xr.DataArray):
        return _combine_variable(spectra, how)
    if not isinstance(spectra, xr.Dataset) or "sample" in spectra.dims:
        raise ValueError("combine takes spectra, not records or histories: call ex.spectra first")
    first, second = _horizontals(spectra)
    result = spectra.drop_dims("component")
    for name, values in spectra.data_vars.items():
        if "component" not in values.dims or (how == "srss" and name in _SCALE_FREE):
            continue
        one, two = first[name].variable, second[name].variable
        both = rule(np.sqrt(one), np.sqrt(two)) ** 2 if name in _SQUARES else rule(one, two)
        result[name] = xr.Variable(one.dims, both.data, values.attrs)
    kept = [name for name in spectra.data_vars if name in result]
    return describe(result[kept].assign_coords(component=how))


def _horizontals(spectra: xr.Dataset) -> list[xr.Dataset]:
    if "component" not in spectra.dims or "component" not in spectra.coords:
        has = f"only {spectra['component'].values}" if "component" in spectra.coords else "none"
        raise ValueError(f"combine needs the components H1 and H2, and these spectra have {has}")
    present = list(spectra["component"].values)
    if not set(present) <= {*HORIZONTALS, "V"} or len(set(present)) < len(present):
        raise ValueError(f"combine needs the components H1 and H2, not {listing(present)}")
    values = spectra.reset_coords(drop=True).reindex(component=list(HORIZONTALS))
    return [values.isel(component=0), values.isel(component=1)]


def _combine_variable(values: xr.DataArray, how: str) -> xr.DataArray:
    if values.name is None:
        raise ValueError("combine needs the array's name, to tell an energy from an amplitude")
    combined = combine(values.to_dataset(), how)
    if values.name not in combined:
        raise ValueError(
            f"{values.name} does not grow with amplitude, so 'srss' has no meaning for it"
        )
    return combined[values.name]
