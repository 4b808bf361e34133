"""The shape that the design energy spectra share."""

from typing import Any

import numpy as np


def three_branch(period: Any, plateau: Any, t_rise: Any, t_fall: Any, exponent: Any) -> Any:
    """A line from 0 up to `plateau` at `t_rise`, level to `t_fall`, then a falling power."""
    rise = np.minimum(period / t_rise, 1)
    return plateau * rise * (t_fall / np.maximum(period, t_fall)) ** exponent
