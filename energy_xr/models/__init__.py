"""Published energy models, design-code spectra, and the site classes that they use.

`available()` lists the models, and `declare` makes a function of your own into one like them.
"""

import pkgutil as _pkgutil
from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

import pandas as _pd

from ._declaration import Declaration, declare
from ._declaration import summary as _summary

if _TYPE_CHECKING:
    from typing import Any

    def __getattr__(name: str) -> Any: ...


def _discover() -> dict[str, object]:
    """What the files of this folder offer: their declared models, and their `__all__`."""
    found = {}
    for file in _pkgutil.iter_modules(__path__):
        module = _import_module(f".{file.name}", __name__)
        for name, value in vars(module).items():
            is_model = hasattr(value, "declaration") and not name.startswith("_")
            if is_model or name in getattr(module, "__all__", ()):
                found[name] = value
    return dict(sorted(found.items()))


_FOUND = _discover()
globals().update(_FOUND)
__all__ = ["Declaration", "available", "declare", *_FOUND]


def available() -> _pd.DataFrame:
    """A table of the models and design codes by name: what each predicts, and its limits."""
    rows = {name: _summary(item) for name, item in _FOUND.items() if hasattr(item, "declaration")}
    return _pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
