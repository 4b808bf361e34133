"""Taking from observed spectra exactly the oscillator and component rule that a model means."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from .._errors import listing
from .._quantities import VELOCITY_OF
from .._records import COMPONENTS, HORIZONTALS, METADATA
from .._spectra._combine import RULES, combine
from .._units import in_si
from ..models._inputs import positions

#: Each of Merter's maxima, and the spectrum that it is taken from.
MAXIMA = {"max_psv": "psv", "max_input_energy": "peak_input_energy"}
_MAXIMUM_PERIODS = np.arange(1, 31) / 10
_ENERGY_OF = {velocity: energy for energy, velocity in VELOCITY_OF.items()}
TWINS = VELOCITY_OF | _ENERGY_OF


def checked(observed: Any) -> xr.Dataset:
    """Spectra as a Dataset along `record`, with their metadata as coordinates."""
    if isinstance(observed, xr.DataArray) and observed.name is not None:
        observed = observed.to_dataset()
    if not isinstance(observed, xr.Dataset) or "sample" in observed.dims:
        raise ValueError(
            "observed must be spectra, as ex.reference(name) and ex.spectra(records) give, or one "
            "named variable of them"
        )
    if "record" not in observed.dims:
        if "record" not in observed.coords:
            raise ValueError("observed needs the dimension 'record'")
        observed = observed.expand_dims("record")
    if observed.sizes["record"] == 0:
        raise ValueError("observed holds no records")
    names = observed.get_index("record")
    if names.has_duplicates:
        raise ValueError(
            f"observed holds {listing(names[names.duplicated()])} more than once: "
            "use .drop_duplicates('record'), or rename them"
        )
    unlabelled = {dim: observed[dim].values for dim in observed.dims if dim not in observed.coords}
    if vague := unlabelled.keys() & {"component", "damping", "ductility", "period"}:
        raise ValueError(f"observed has the dimension {listing(vague)}, but no values for it")
    return observed.assign_coords(unlabelled).set_coords(METADATA.keys() & set(observed))


def source_of(observed: xr.Dataset, name: str) -> str | None:
    """The variable of `observed` that is `name`, or from which `name` follows."""
    spectrum = MAXIMA.get(name, name)
    candidates = (name, spectrum, TWINS.get(spectrum))
    return next((source for source in candidates if source in observed.variables), None)


def quantity_of(
    observed: xr.Dataset,
    name: str,
    wanted: Mapping[str, Any] | None = None,
    rule: str | None = None,
) -> xr.DataArray:
    """A variable of `observed`, or one that follows from it.

    `wanted` has the values to select by coordinate, and `rule` is the component rule to apply.
    """
    source, wanted = source_of(observed, name), dict(wanted or {})
    if source is None:
        raise ValueError(
            f"observed has no {MAXIMA.get(name, name)}: it holds {listing(observed.data_vars, 30)}"
        )
    is_maximum = name in MAXIMA and source != name
    if name in MAXIMA:
        wanted.pop("period", None)
    array = in_si(observed[source])
    if is_maximum:
        if "period" not in array.dims or positions(array["period"], _MAXIMUM_PERIODS) is None:
            raise ValueError(
                f"{name} is the largest {MAXIMA[name]} from 0.1 to 3 s in steps of 0.1 s, and "
                "observed lacks some of those periods: use the default periods"
            )
        wanted["period"] = _MAXIMUM_PERIODS
    for key, values in wanted.items():
        array = narrowed(array, key, values)
    if rule is not None:
        array = by_rule(array, rule)
    if source not in (name, MAXIMA.get(name)):
        array = twin_of(array, source)
    return (array.max("period", skipna=False) if is_maximum else array).rename(name)


def twin_of(array: xr.DataArray, name: str) -> xr.DataArray:
    """An energy as its velocity, or a velocity as its energy."""
    return (2 * array) ** 0.5 if name in VELOCITY_OF else array**2 / 2


def narrowed(array: xr.DataArray, key: str, values: Any) -> xr.DataArray:
    """Select `values` of a coordinate, all of which must be there if the array has it."""
    if key not in array.coords:
        return array
    held = array[key]
    if held.dims not in ((), (key,)):
        if (held != held.values.flat[0]).any():
            raise ValueError(f"{key} differs along {listing(held.dims)}: pass each part by itself")
        return narrowed(array.assign_coords({key: held.values.flat[0]}), key, values)
    at = positions(held, values)
    if at is None:
        raise ValueError(
            f"it needs {array.name} at {key} {listing(np.ravel(values))}, but observed has "
            f"{key} {listing(held.values.ravel())}: pass spectra that include it"
        )
    if held.ndim == 0:
        return array
    return array.isel({key: at if np.ndim(values) else at[0]})


def by_rule(array: xr.DataArray, rule: str) -> xr.DataArray:
    """The horizontals one by one for the rule `single`, and else as one."""
    if "component" not in array.coords:
        if rule != "geomean":
            example = "H1" if rule == "single" else rule
            raise ValueError(
                f"its component rule is {rule}, but observed has no component, and so counts as a "
                f"geometric mean: if it is not, say so with .assign_coords(component={example!r})"
            )
        return array.assign_coords(component=rule)
    held = [str(label) for label in array["component"].values.ravel()]
    is_dimension = "component" in array.dims
    if same := [label for label in held if label.lower() == rule.lower()]:
        if is_dimension:
            return array.sel(component=same[0])
        if len(same) == len(held):
            return array.assign_coords(component=same[0])
    horizontals = [label for label in HORIZONTALS if label in held]
    if rule == "single" and horizontals and (is_dimension or len(held) == 1):
        return array.sel(component=horizontals) if is_dimension else array
    if rule in RULES and is_dimension and len(horizontals) == 2:
        return combine(array, rule)
    remedy = "pass spectra that hold both H1 and H2" if rule in (*RULES, "single") else ""
    if rule != "single" and not set(held) & set(COMPONENTS):
        remedy += f", or accept the difference with .assign_coords(component={rule!r})"
    raise ValueError(
        f"its component rule is {rule}, but observed holds {listing(dict.fromkeys(held))}: "
        + (remedy.removeprefix(", or ") or "pass spectra under that rule")
    )
