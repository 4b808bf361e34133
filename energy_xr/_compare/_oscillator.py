"""Which of the observed oscillators a model is to be scored on."""

from typing import Any

import numpy as np
import xarray as xr

from .._errors import listing, warn
from ..models._inputs import STRENGTHS, USUAL_SPRING, as_input
from ..models._limits import outside
from ._candidate import Candidate

_ZERO_IF_ELASTIC = ("v_hysteretic", "hysteretic_energy")


def oscillators(model: Candidate, observed: xr.Dataset, within_limits: bool) -> dict[str, Any]:
    """The values of each coordinate to select: one, or an array that stays a dimension.

    A partial's value comes first. A model that takes the argument gets all that `observed` has,
    and any other is held to what it declares.
    """
    wanted: dict[str, Any] = {}
    for key in ("damping", "ductility", "period", "hardening", "hysteresis"):
        declared = getattr(model.declaration, key, None)
        if key in model.fixed:
            wanted[key] = as_input(key, model.fixed[key]).values
        elif key in observed.coords and (key in model.open or declared is None):
            values = observed[key].values
            wanted[key] = values if key in observed.dims else np.asarray(values.flat[0])
        elif declared is not None and key not in model.open:
            wanted[key] = np.asarray(declared)

    if strengths := [key for key in STRENGTHS if key in observed.coords]:
        if strengths[0] not in model.open | model.fixed:
            raise ValueError(
                f"observed is at a given {strengths[0]}, and the model at a given ductility: "
                "use ex.spectra in place of ex.strength_spectra"
            )
        wanted.pop("ductility", None)
        wanted |= {key: np.asarray(model.fixed[key]) for key in strengths if key in model.fixed}

    limits = model.declaration.limits
    for key in ("damping", "ductility", "period") if within_limits else ("period",):
        if key in wanted and (strays := outside(limits, {key: xr.DataArray(wanted[key])})):
            why = f"is outside its limits ({limits[key].text(key)})"
            wanted[key] = _without(key, wanted[key], strays[key].values, why)
    quantities = model.declaration.quantities
    if "ductility" in wanted and quantities and set(quantities) <= set(_ZERO_IF_ELASTIC):
        ductility = wanted["ductility"]
        wanted["ductility"] = _without("ductility", ductility, ductility == 1, "never yields")
    return wanted


def _without(key: str, values: Any, unusable: Any, why: str) -> Any:
    if np.all(unusable):
        raise ValueError(f"there is nothing to score: {key} {listing(values.ravel())} {why}")
    return values[~unusable] if values.ndim else values


def settle_spring(
    label: str, model: Candidate, observed: xr.Dataset, wanted: dict[str, Any]
) -> dict[str, Any]:
    """Let hardening and hysteresis differ from the model's, with a warning if the spring yields."""
    is_elastic = np.all(wanted.get("ductility", 0) == 1)
    wanted = dict(wanted)
    for key in USUAL_SPRING:
        held = np.ravel(observed[key] if key in observed.coords else observed.attrs.get(key, []))
        if key not in wanted or key in model.open or held.size == 0:
            continue
        if is_elastic:
            wanted[key] = held[0]
        elif np.all(held == held[0]) and np.ndim(wanted[key]) == 0 and held[0] != wanted[key]:
            warn(f"{label} is for {key} {wanted[key]}, but is scored on spectra for {held[0]}")
            wanted[key] = held[0]
    return wanted
