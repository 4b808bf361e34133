"""The single oscillator, in numba: plain arrays in SI units go in, and plain arrays come out."""

from .._arguments import Floats
from ._history import History, history
from ._response import (
    Oscillators,
    Response,
    constant_ductility,
    constant_strength,
    distinct_columns,
    elastic,
)
from ._rotation import rotated_displacement

__all__ = [
    "History",
    "Oscillators",
    "Response",
    "constant_ductility",
    "constant_strength",
    "distinct_columns",
    "elastic",
    "elastic_peaks",
    "history",
    "rotated_displacement",
]


def elastic_peaks(
    values: Floats, dt: float, period: Floats, damping: Floats
) -> tuple[Floats, Floats]:
    """The peak displacement and total acceleration of each elastic oscillator."""
    response = elastic(values, dt, period, damping)
    return response.sd, response.sa
