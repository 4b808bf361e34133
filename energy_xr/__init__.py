"""Energy spectra of earthquake ground motions, as labelled xarray arrays."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._errors import ExtrapolationWarning, RecordWarning
from ._version import __version__

if _TYPE_CHECKING:
    from . import fit, models, plot, process
    from ._compare import compare
    from ._datasets import catalog, fetch, record_table, reference
    from ._example import example
    from ._formats import from_obspy, read, write
    from ._intensity import intensity
    from ._records import from_array
    from ._select import select
    from ._spectra import combine, response_history, rotated_spectra, spectra, strength_spectra

# Each name is imported on first use, which keeps `import energy_xr` quick.
_SUBMODULES = ("fit", "models", "plot", "process")
_HOMES = {
    "catalog": "_datasets",
    "combine": "_spectra",
    "compare": "_compare",
    "example": "_example",
    "fetch": "_datasets",
    "from_array": "_records",
    "from_obspy": "_formats",
    "intensity": "_intensity",
    "read": "_formats",
    "record_table": "_datasets",
    "reference": "_datasets",
    "response_history": "_spectra",
    "rotated_spectra": "_spectra",
    "select": "_select",
    "spectra": "_spectra",
    "strength_spectra": "_spectra",
    "write": "_formats",
}

__all__ = [
    "ExtrapolationWarning",
    "RecordWarning",
    "__version__",
    "catalog",
    "combine",
    "compare",
    "example",
    "fetch",
    "fit",
    "from_array",
    "from_obspy",
    "intensity",
    "models",
    "plot",
    "process",
    "read",
    "record_table",
    "reference",
    "response_history",
    "rotated_spectra",
    "select",
    "spectra",
    "strength_spectra",
    "write",
]


def __getattr__(name: str) -> object:
    if name in _SUBMODULES:
        return _import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
