"""Labelled grids of oscillators over the kernels."""

from ._combine import combine
from ._grids import spectra, strength_spectra
from ._history import response_history
from ._rotated import rotated_spectra

__all__ = ["combine", "response_history", "rotated_spectra", "spectra", "strength_spectra"]
