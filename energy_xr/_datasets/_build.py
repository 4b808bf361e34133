"""Make a version of the archived spectra."""

import json
import secrets
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._arguments import DEFAULT_PERIODS
from .._errors import listing
from .._intensity import intensity
from .._quantities import FORMAT_ATTRIBUTE, FORMAT_VERSION, describe
from .._records import HORIZONTALS
from .._spectra import spectra
from .._storage import PathLike, netcdf_errors, open_netcdf
from .._version import __version__
from ._fetch import fetch
from ._folders import IN_CHECKOUT
from ._packing import pack
from ._reference import MANIFEST, processed, restored, version_name, versions_folder
from ._registry import sha256
from ._sets import RecordSet, open_set, read_catalog, set_names

#: How far, as a fraction, an archived value may be from the computed one.
TOLERANCE = 5e-4

RECIPE: dict[str, Any] = {
    "components": list(HORIZONTALS),
    "spectra": {
        "period": DEFAULT_PERIODS.tolist(),
        "damping": [0.02, 0.05, 0.1],
        "ductility": [1, 2, 4, 6],
        "hardening": 0,
        "hysteresis": "bilinear",
    },
}


def build(
    version: int | str,
    names: Sequence[str] = (),
    *,
    folder: PathLike | None = None,
    workers: int | None = None,
) -> Path:
    """Archive the sets named, by default all. The version appears whole or not at all."""
    target = versions_folder(folder) / version_name(version)
    if target.exists():
        raise ValueError(f"{target} exists, and a version never changes: build a new one")
    if folder is None and not IN_CHECKOUT:
        raise ValueError("the installed references are not to be added to: give --folder")
    sets = [open_set(name) for name in names or set_names()]
    if len({record_set.name for record_set in sets}) < len(sets):
        raise ValueError(f"two of the sets have the same name: {listing(names)}")
    scratch = target.with_name(f".{secrets.token_hex(6)}.part")
    scratch.mkdir(parents=True)
    try:
        manifest = {
            FORMAT_ATTRIBUTE: FORMAT_VERSION,
            "version": target.name,
            "package_version": __version__,
            "recipe": RECIPE,
            "sets": {s.name: _archive(s, scratch, target.name, workers) for s in sets},
        }
        (scratch / MANIFEST).write_bytes(f"{json.dumps(manifest, indent=1)}\n".encode())
        scratch.rename(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return target


def compute(
    records: xr.Dataset,
    recipe: Mapping[str, Any],
    processing: Sequence[Mapping[str, Any]],
    workers: int | None,
) -> xr.Dataset:
    """The spectra and intensity measures that a recipe asks for."""
    records = records.sel(component=records["component"].isin(recipe["components"]))
    records = processed(records, processing)
    measures = intensity(records, workers=workers)
    return spectra(records, **recipe["spectra"], workers=workers).assign(measures.data_vars)


def differences(archived: xr.Dataset, computed: xr.Dataset) -> xr.Dataset:
    """|archived / computed - 1|: zero where the two are alike, infinite where one alone is NaN."""

    def relative(old: xr.DataArray, new: xr.DataArray) -> xr.DataArray:
        alike = (old == new) | (old.isnull() & new.isnull())
        return abs(old / new - 1).fillna(np.inf).where(~alike, 0)

    archived, computed = xr.align(archived, computed, join="exact", copy=False)
    return xr.Dataset({name: relative(archived[name], computed[name]) for name in archived})


def _archive(
    record_set: RecordSet, folder: Path, version: str, workers: int | None
) -> dict[str, Any]:
    """Write one set's file, and return its entry in the manifest."""
    entry = read_catalog()["entries"].get(f"{record_set.address}_spectra", {})
    processing = entry.get("metadata", {}).get("processing", [])
    records = fetch(record_set.address)
    computed = compute(records, RECIPE, processing, workers)
    computed.attrs |= records.attrs | {"reference_version": version}
    path = folder / f"{record_set.name}.nc"
    _save(pack(computed), path)
    errors = differences(restored(open_netcdf(path)), computed).max()
    if beyond := [name for name in errors if errors[name] > TOLERANCE]:
        raise ValueError(
            f"{record_set.name}: {listing(beyond)} would be stored with an error above "
            f"{TOLERANCE:.2%}, so nothing was archived"
        )
    return {
        "file": path.name,
        "sha256": sha256(path),
        "records": computed.sizes["record"],
        "processing": processing,
        "inputs": record_set.hashes(RECIPE["components"]),
    }


def _save(packed: xr.Dataset, path: Path) -> None:
    packed = describe(packed)
    for variable in packed.data_vars.values():
        if "period" in variable.dims:
            chunks = (1, 1, *variable.shape[2:])
            variable.encoding = {
                "zlib": True,
                "complevel": 6,
                "shuffle": True,
                "chunksizes": chunks,
            }
    with netcdf_errors():
        packed.to_netcdf(path, engine="netcdf4")
