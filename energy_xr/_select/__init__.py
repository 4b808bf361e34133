"""Choose and scale records to fit a target spectrum."""

from ._selection import select

__all__ = ["select"]
