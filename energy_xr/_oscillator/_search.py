"""The largest strength at which an oscillator reaches each target ductility.

Ductility does not fall steadily as strength rises, so a root finder may land on any of several
answers. Instead, strengths are scanned down from the elastic one, in a scan that all targets share.
For each target, a closer look goes to the first interval that crosses it, and to each earlier one
that could hide a hump above it: one where the line through the two points on either side would get
there. The first crossing is then divided until linear interpolation across it is safe.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats
from ._compile import inlined, kernel
from ._demand import Oscillator, ductility_demand
from ._lanes import DOUBLE_LANES, SINGLE_LANES

_SCAN_RATIO = 0.975  # from one trial strength to the next
_SCAN_LENGTH = 20 * SINGLE_LANES  # down to 1e-7 of the elastic strength
_NEAR = 0.995  # of the target: a hump that may come this close is looked at
_POINTS = 8  # inside an interval, at each closer look
_LOOKS = 5  # after which single precision has nothing left to divide
_BEND = 2e-3  # the second difference of ductility, over the target, below which a line will do

# An interval to look at: the target's index, then the strength and ductility at each end.
_TARGET, _STRONG, _STRONG_DEMAND, _WEAK, _WEAK_DEMAND = range(5)


@inlined
def _put(
    intervals: Floats, row: int, target: int, strengths: Floats, demands: Floats, at: int
) -> None:
    intervals[row, _TARGET] = target
    intervals[row, _STRONG], intervals[row, _STRONG_DEMAND] = strengths[at], demands[at]
    intervals[row, _WEAK], intervals[row, _WEAK_DEMAND] = strengths[at + 1], demands[at + 1]


@inlined
def _scan(ground: Floats, oscillator: Oscillator, ladder: Floats, highest: float) -> Floats:
    """The ductility at each strength of `ladder`, up to a group that reaches the highest target."""
    demands = np.empty(ladder.size, np.float32)
    demands[0] = 1
    for end in range(1 + SINGLE_LANES, ladder.size + 1, SINGLE_LANES):
        group = slice(end - SINGLE_LANES, end)
        ductility_demand(ground, oscillator, ladder[group], demands[group])
        for demand in demands[group]:
            if demand >= highest:
                return demands[:end]
    return demands


@inlined
def _candidates(ladder: Floats, demands: Floats, targets: Floats) -> Floats:
    """The intervals of the scan that may hold each target's answer, strongest first."""
    intervals = np.empty((targets.size * demands.size, 5))
    count = 0
    for index, target in enumerate(targets):
        for at in range(demands.size - 1):
            crosses = demands[at + 1] >= target
            from_above = 2 * demands[at] - demands[max(at - 1, 0)]
            from_below = 2 * demands[at + 1] - demands[min(at + 2, demands.size - 1)]
            if crosses or max(from_above, from_below) >= _NEAR * target:
                _put(intervals, count, index, ladder, demands, at)
                count += 1
            if crosses:
                break
    return intervals[:count]


@inlined
def _look_closer(
    ground: Floats, oscillator: Oscillator, intervals: Floats, targets: Floats, answers: Floats
) -> Floats:
    """Improve `answers` from points inside `intervals`. Returns those that need another look."""
    size = math.ceil(len(intervals) * _POINTS / SINGLE_LANES) * SINGLE_LANES
    trials, reached = np.ones(size, np.float32), np.empty(size, np.float32)
    for row, interval in enumerate(intervals):
        spacing = (interval[_WEAK] - interval[_STRONG]) / (_POINTS + 1)
        for point in range(_POINTS):
            trials[row * _POINTS + point] = interval[_STRONG] + spacing * (point + 1)
    ductility_demand(ground, oscillator, trials, reached)

    strengths, demands = np.empty(_POINTS + 2), np.empty(_POINTS + 2)
    answered, unsettled = -1, 0
    for row, interval in enumerate(intervals):
        index = int(interval[_TARGET])
        strengths[0], demands[0] = interval[_STRONG], interval[_STRONG_DEMAND]
        strengths[-1], demands[-1] = interval[_WEAK], interval[_WEAK_DEMAND]
        for point in range(_POINTS):
            strengths[point + 1] = trials[row * _POINTS + point]
            demands[point + 1] = reached[row * _POINTS + point]
        for at in range(_POINTS + 1):
            if index == answered or demands[at + 1] < targets[index]:
                continue
            answered = index
            fraction = (targets[index] - demands[at]) / (demands[at + 1] - demands[at])
            answers[index] = strengths[at] + fraction * (strengths[at + 1] - strengths[at])
            bend = 0.0
            for middle in range(max(at, 1), min(at + 1, _POINTS) + 1):
                bend = max(
                    bend, abs(demands[middle - 1] - 2 * demands[middle] + demands[middle + 1])
                )
            if bend > _BEND * targets[index]:
                _put(intervals, unsettled, index, strengths, demands, at)
                unsettled += 1
    return intervals[:unsettled]


@kernel
def largest_strengths(
    ground: Floats,
    kind: int,
    oscillators: Floats,
    substeps: NDArray[np.intp],
    kept: Floats,
    places: NDArray[np.intp],
    targets: Floats,
) -> Floats:
    """The strength over the elastic one, for each of `targets`, which are above 1.

    `oscillators` has rows of radians to a sample, damping, hardening, flag height and elastic peak.
    `places` finds each in the elastic kernel's `kept`. Neighbours that are equal share one scan.
    """
    ladder = np.empty(_SCAN_LENGTH + 1, np.float32)
    for rung in range(ladder.size):
        ladder[rung] = _SCAN_RATIO**rung
    answers = np.full(targets.size, np.nan)
    first, highest = 0, 1.0
    for point in range(targets.size):
        highest = max(highest, targets[point])
        if point + 1 < targets.size and places[point + 1] == places[point]:
            continue
        oscillator = Oscillator(
            kind,
            oscillators[0, point],
            oscillators[1, point],
            oscillators[2, point],
            oscillators[3, point],
            substeps[point],
            oscillators[4, point],
            kept[places[point] // DOUBLE_LANES],
            places[point] % DOUBLE_LANES,
        )
        own = slice(first, point + 1)
        intervals = _candidates(ladder, _scan(ground, oscillator, ladder, highest), targets[own])
        for _ in range(_LOOKS):
            if len(intervals):
                intervals = _look_closer(ground, oscillator, intervals, targets[own], answers[own])
        first, highest = point + 1, 1.0
    return answers
