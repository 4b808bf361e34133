"""Checks of a channel against its header, and against what a processed record looks like."""

import numpy as np

from .._quantities import G
from ._channel import Channel

_PEAK_DOUBT, _PEAK_REFUSAL = 0.005, 0.05  # misfit beyond the header's rounding
_LARGEST_PEAK, _SMALLEST_PEAK = 5 * G, 1e-7 * G  # the largest on record is about 4 g
_OFFSET = 0.5  # mean over standard deviation
_DRIFT = 0.7  # velocity over the last twentieth, as a share of its peak
_CHANCE = 2.0  # standard errors by which the mean of zero-mean noise may differ from zero

UNPROCESSED = "may be unprocessed: see ex.process.baseline and ex.process.bandpass"
IMPLAUSIBLE = "has an implausible peak: check its units"
UNLIKE_HEADER = "does not quite have the peak that its header states"


def check_peak(channel: Channel, where: str) -> None:
    if _peak_misfit(channel) > _PEAK_REFUSAL:
        raise ValueError(
            f"{where} disagrees with its header: {_peaks(channel)}. The file is damaged, or was "
            "scaled without its header. Get it again, or correct the header"
        )


def doubts(channel: Channel) -> dict[str, str]:
    """Each doubt about a channel, with its evidence."""
    values, found = channel.values, {}
    peak = np.abs(values).max()
    if not _SMALLEST_PEAK <= peak <= _LARGEST_PEAK:
        found[IMPLAUSIBLE] = f"{peak / G:.3g} g"
    if _peak_misfit(channel) > _PEAK_DOUBT:
        found[UNLIKE_HEADER] = _peaks(channel)
    mean, spread = values.mean(), values.std()
    if abs(mean) > _CHANCE * spread / np.sqrt(values.size):
        velocity = np.cumsum(values) * channel.dt
        final = velocity[-(values.size // 20 + 1) :].mean()
        if abs(mean) > _OFFSET * spread:
            found[UNPROCESSED] = f"an offset of {mean:.3g} m/s²"
        elif abs(final) > _DRIFT * np.abs(velocity).max():
            found[UNPROCESSED] = f"an offset or drift takes its velocity to {velocity[-1]:.3g} m/s"
    return found


def _peak_misfit(channel: Channel) -> float:
    """Agencies measure the peak with or without the mean, so the nearer of the two counts."""
    if channel.peak is None:
        return 0.0
    stated, resolution, offset = channel.peak
    extremes = np.array([channel.values.min(), channel.values.max()])
    peaks = [np.abs(extremes + shift).max() for shift in (offset, -channel.values.mean())]
    return float(min(abs(peak - stated) for peak in peaks) - resolution) / stated


def _peaks(channel: Channel) -> str:
    assert channel.peak is not None
    found = np.abs(channel.values + channel.peak.offset).max()
    return f"the peak is {found:.5g} m/s² in the data and {channel.peak.value:.5g} in the header"
