"""Record files: one module for each format, behind a single `read`."""

from ._read import from_obspy, read

__all__ = ["from_obspy", "read"]
