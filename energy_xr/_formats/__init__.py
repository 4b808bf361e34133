"""Record files: one module for each format, behind a single `read`."""

from ._read import from_obspy, read
from ._write import write

__all__ = ["from_obspy", "read", "write"]
