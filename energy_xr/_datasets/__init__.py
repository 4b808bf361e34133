"""Public record sets, their archived spectra, and the intake catalog of both."""

from typing import Any

from ._fetch import fetch
from ._reference import reference
from ._sets import record_table

__all__ = ["catalog", "fetch", "record_table", "reference"]


def catalog() -> Any:
    """The intake catalog that is also `intake.cat.energy_xr`.

    It lists each record set under its name and each reference as `<name>_spectra`. An entry's
    `metadata` holds its description, source and terms, and `.read()` gives its Dataset.
    """
    from ._intake import CATALOG

    return CATALOG
