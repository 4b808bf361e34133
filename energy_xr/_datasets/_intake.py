"""The intake catalog. Catalogs that users save name these readers, so they must not move."""

from typing import Any

import xarray as xr
from intake import BaseReader, Catalog

from ._fetch import fetch
from ._reference import reference
from ._sets import read_catalog


class RecordSetReader(BaseReader):
    """A set's records. `read` takes the keywords of `ex.fetch`."""

    imports = frozenset({"energy_xr"})
    func = "energy_xr:fetch"
    output_instance = "xarray:Dataset"

    def _read(self, name: str, **options: Any) -> xr.Dataset:
        return fetch(name, **options)


class ReferenceReader(BaseReader):
    """A set's archived spectra. `read` takes the keywords of `ex.reference`."""

    imports = frozenset({"energy_xr"})
    func = "energy_xr:reference"
    output_instance = "xarray:Dataset"

    def _read(self, name: str, **options: Any) -> xr.Dataset:
        return reference(name, **options)


# Not from_yaml_file, which would take a bracket in the folder's name for a pattern.
CATALOG = Catalog.from_dict(read_catalog())
CATALOG.container = "python"  # intake.cat asks this of every entry point
