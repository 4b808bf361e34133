"""Targets: checking them, and finding the observed spectra that answer to each."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from .._arguments import check_fraction, require
from .._compare._observed import by_rule, narrowed, quantity_of, source_of
from .._errors import listing, warn
from .._quantities import VELOCITY_OF
from .._records import HORIZONTALS
from .._units import in_si
from ..models._inputs import STRENGTHS, USUAL_SPRING

#: The power of a record's scale factor by which each quantity grows. It holds at constant
#: ductility too, since the strength grows with the record.
POWERS = (
    dict.fromkeys([*VELOCITY_OF.values(), "sd", "sv", "sa", "psv", "psa", "yield_coefficient"], 1)
    | dict.fromkeys(VELOCITY_OF, 2)
    | dict.fromkeys(["n_absorbed", "reduction_factor", "ductility_demand"], 0)
)
#: What is taken from spectra that offer a choice, for a target that does not say.
USUAL = {"damping": 0.05, "ductility": 1.0, "hardening": 0.0}
SPRING = ("hysteresis", "flag_height")

_WIDE_GAP = 1.51  # between two periods; the default periods are never so far apart


def checked_targets(target: Any) -> list[xr.DataArray]:
    """One or several targets, each in SI units, with `period` as its last dimension, rising."""
    if isinstance(target, xr.Dataset):
        # NaN here is the padding of variables that have periods of their own.
        medians = [array for name, array in target.items() if name in POWERS]
        given = [m.dropna("period", how="all") if "period" in m.dims else m for m in medians]
    elif isinstance(target, Mapping):
        given = list(target.values())
    else:
        given = list(target) if isinstance(target, list | tuple) else [target]
    if not given or not all(isinstance(one, xr.DataArray) for one in given):
        raise ValueError(
            "target must be a named DataArray along 'period', such as a model's .v_input, "
            "or a list of them"
        )
    targets = [_checked(one) for one in given]
    if len({one.name for one in targets}) < len(targets):
        raise ValueError(
            "two targets are of the same quantity: join them with xr.concat, along 'ductility' "
            "or 'damping'"
        )
    return targets


def _checked(target: xr.DataArray) -> xr.DataArray:
    name = str(target.name)
    if name not in POWERS:
        raise ValueError(
            f"the target's name is {target.name!r}, which is no spectral quantity: "
            f"give it one of {listing(POWERS, 30)} with .rename()"
        )
    if "period" not in target.coords or target.size == 0:
        raise ValueError(f"the target {name} has no periods")
    target = target.squeeze([d for d, n in target.sizes.items() if n == 1 and d != "period"])
    if others := [dim for dim in target.dims if dim not in ("period", *USUAL)]:
        raise ValueError(f"the target {name} varies along {listing(others)}: choose with .sel()")
    target = target if "period" in target.dims else target.expand_dims("period")
    periods = target["period"].values.astype(float)
    require("period", periods, lambda t: t >= 0, "in seconds, and not negative")
    check_fraction("damping", target.coords.get("damping", 0))
    if np.unique(periods).size < periods.size:
        raise ValueError(f"the target {name} has a period twice: give each one value")
    target = target.assign_coords(period=periods).sortby("period").transpose(..., "period")
    unusable = ~(np.isfinite(target.values) & (target.values > 0))
    unusable = unusable.reshape(-1, periods.size).any(axis=0)
    if unusable.any():
        elastic = "hysteretic" in name and not (target > 0).any()
        raise ValueError(
            f"the target {name} is NaN, zero or negative at "
            f"{listing((f'{t:g}' for t in target['period'][unusable].values), 5)} s: "
            + ("hysteretic energy needs a ductility above 1" if elastic else "cut these periods")
        )
    return in_si(target.astype(float).compute())


def counterpart(observed: xr.Dataset, target: xr.DataArray) -> xr.DataArray:
    """The observed spectra at the target's oscillator, component rule and periods.

    They keep the dimension `component` if the target is for a single component.
    """
    name = str(target.name)
    if source_of(observed, name) not in observed.data_vars:
        raise ValueError(f"the spectra have no {name}, only {listing(observed.data_vars, 30)}")
    spectra = quantity_of(observed, name)
    if "period" not in spectra.coords:
        raise ValueError(f"the spectra of {name} have no periods")
    if "yield_coefficient" in spectra.coords:
        raise ValueError(
            "spectra at a fixed yield_coefficient do not follow the record's scale factor: "
            "select on spectra at constant ductility, from ex.spectra"
        )
    if "reduction_factor" in spectra.coords and "ductility" in target.coords:
        raise ValueError(
            f"the target {name} is at constant ductility, and the spectra are at a given "
            "reduction_factor: compute them with ex.spectra"
        )
    if strengths := [
        key for key in STRENGTHS if key in target.coords and key not in spectra.coords
    ]:
        raise ValueError(
            f"the target {name} is at a given {strengths[0]}, and the spectra are not: compute "
            "both at a ductility, or both at a reduction_factor"
        )
    try:
        spectra = _by_rule(_at_oscillator(spectra, target).compute(), target)
    except ValueError as error:
        raise ValueError(f"the target {name}: {error}") from None
    return _at_periods(spectra, target["period"].values)


def _at_oscillator(spectra: xr.DataArray, target: xr.DataArray) -> xr.DataArray:
    for key in ("damping", "ductility"):
        spectra = _at_value(spectra, target, key)
    is_elastic = np.atleast_1d(spectra.coords.get("ductility", 0) == 1)
    if "hysteretic" in str(target.name) and is_elastic.any():
        raise ValueError(
            "it is 0 at ductility 1: say which ductility the target is for, with "
            ".assign_coords(ductility=4) or the like, and give spectra at that ductility"
        )
    spring = ["hardening", *SPRING]
    if is_elastic.all():  # it does not matter how a spring would have yielded
        target = target.drop_vars(set(spring) - set(target.dims), errors="ignore")
    further = [str(dim) for dim in spectra.dims if dim not in ("record", "component", "period")]
    for key in dict.fromkeys([*spring, "reduction_factor", *further]):
        if key not in ("damping", "ductility"):
            spectra = _at_value(spectra, target, key)

    unlike = {
        key: spectra[key].item()
        for key, usual in USUAL_SPRING.items()
        if key in spectra.coords and key not in target.coords and spectra[key].item() != usual
    }
    if unlike and "ductility" in target.coords and not is_elastic.all():
        stated = listing(f"{key}={value!r}" for key, value in unlike.items())
        warn(
            f"the target {target.name} counts as bilinear with no hardening, but is fitted by "
            f"spectra with {stated}: if it holds for those, say so with .assign_coords({stated})"
        )
    return spectra


def _at_value(spectra: xr.DataArray, target: xr.DataArray, key: str) -> xr.DataArray:
    """The spectra at the target's `key`, or else at their only value or the usual one."""
    usual = (USUAL | USUAL_SPRING).get(key)
    wanted: Any = target[key].values if key in target.coords else None
    if key not in spectra.coords:
        if key in target.dims:
            raise ValueError(f"it varies along {key}, and the spectra do not")
        if wanted is not None and wanted.item() != usual:
            warn(f"the spectra do not state their {key}, and are taken to be at the target's")
        return spectra
    if wanted is None:
        present = np.unique(spectra[key])
        wanted = present[0] if present.size == 1 else usual
    if wanted is None:
        raise ValueError(f"the spectra vary along {key}: choose one value with .sel()")
    return narrowed(spectra, key, wanted)


def _by_rule(spectra: xr.DataArray, target: xr.DataArray) -> xr.DataArray:
    rule = str(target["component"].item()) if "component" in target.coords else None
    rule = "single" if rule in HORIZONTALS else rule
    if "component" not in spectra.coords:
        if rule not in (None, "geomean"):
            warn(f"the spectra do not state their component rule, and are taken to be {rule!r}")
        return spectra
    if spectra["component"].dims == ("record",):
        raise ValueError("the spectra's component differs from record to record: give them all")
    if "component" not in spectra.dims:
        spectra = spectra.expand_dims("component")
    if rule is None:
        present = [str(name) for name in spectra["component"].values]
        horizontals = len(set(HORIZONTALS) & set(present))
        rule = (present[0], "single", "geomean")[horizontals]
    return by_rule(spectra, rule)


def _at_periods(spectra: xr.DataArray, periods: Any) -> xr.DataArray:
    """Spectra at `periods`, interpolated on logarithmic axes where the coordinate says so."""
    spectra = spectra if "period" in spectra.dims else spectra.expand_dims("period")
    spectra = spectra.sortby("period").transpose(..., "period")
    grid = spectra["period"].values.astype(float)
    same = np.isclose(periods[:, None], grid, rtol=1e-6, atol=0)
    between = ~same.any(axis=1)
    wanted = periods[between]
    outside = (wanted < grid[grid > 0].min(initial=np.inf)) | (wanted > grid[-1])
    if outside.any():
        raise ValueError(
            f"the target has periods ({listing((f'{t:g}' for t in wanted[outside]), 5)} s) beyond "
            f"those of the spectra, {grid[0]:g} to {grid[-1]:g} s: cut it to the periods that "
            "matter, with .sel(period=slice(...))"
        )
    above = np.searchsorted(grid, wanted)
    gaps = grid[above] / grid[above - 1]
    if (gaps > _WIDE_GAP).any():
        widest = above[gaps.argmax()]
        warn(
            f"the spectra have no period between {grid[widest - 1]:g} and {grid[widest]:g} s, so "
            "the fit there is only a rough one: compute them at the target's periods"
        )
    share = np.log(wanted / grid[above - 1]) / np.log(gaps)
    values = np.where(np.isfinite(spectra.values) & (spectra.values > 0), spectra.values, np.nan)
    values = values.astype(float)
    result = values[..., same.argmax(axis=1)]
    result[..., between] = values[..., above - 1] ** (1 - share) * values[..., above] ** share
    template = spectra.isel(period=same.argmax(axis=1))
    return template.copy(data=result).assign_coords(
        period=periods, interpolated=("period", between)
    )
