"""The springs, and one step of an oscillator that may yield.

Every spring has unit elastic stiffness (see `_step` for the scaling), so its yield force is also its
yield displacement. Each is a rule that limits a trial force, reached elastically, to what the spring
can carry at that displacement. A new spring is one such rule, and a line in `elastic_range`.

A step is first taken as if elastic. What the rule then clips from the force is slip, Δ(u − f). It
goes back in as a load that grows evenly over the step, for which the motion is again exact. The
only error is in that evenness, and it falls with the square of the step.
"""

from typing import NamedTuple

from ._compile import inlined
from ._lanes import Lanes, filled, larger, smaller, where
from ._step import Step, linear_motion

BILINEAR, PEAK_ORIENTED, FLAG = range(3)
SPRINGS = {"bilinear": BILINEAR, "peak-oriented": PEAK_ORIENTED, "flag": FLAG}


class Spring(NamedTuple):
    kind: int
    strength: Lanes
    hardening: Lanes
    flag_height: Lanes


class State(NamedTuple):
    u: Lanes
    v: Lanes
    force: Lanes
    highest: Lanes  # the extremes of u so far
    lowest: Lanes
    crossing: Lanes  # u where the force last changed sign


@inlined
def at_rest(like: Lanes) -> State:
    zero = filled(like, 0.0)
    return State(zero, zero, zero, zero, zero, zero)


@inlined
def _clipped(x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return smaller(larger(x, low), high)


@inlined
def _bilinear(spring: Spring, trial: Lanes, u: Lanes) -> Lanes:
    """Between two parallel lines of the post-yield slope."""
    reach = (1.0 - spring.hardening) * spring.strength
    return _clipped(trial, spring.hardening * u - reach, spring.hardening * u + reach)


@inlined
def _flag(spring: Spring, trial: Lanes, u: Lanes) -> Lanes:
    """Between the backbone and the return path. Near the origin both are the elastic line."""
    returning = (1.0 - spring.flag_height) * spring.strength
    softening, hard = 1.0 - spring.hardening, spring.hardening * u
    low = hard + softening * _clipped(u, -spring.strength, returning)
    return _clipped(trial, low, hard + softening * _clipped(u, -returning, spring.strength))


@inlined
def _peak_oriented(spring: Spring, trial: Lanes, u: Lanes, before: State) -> tuple[Lanes, Lanes]:
    """Under the line from the last zero force to the furthest point on that side; then the backbone.

    It also returns that point of zero force.
    """
    reach = (1.0 - spring.hardening) * spring.strength
    unloaded = before.u - before.force
    was_pulling = before.force > 0.0
    # Each side's line is known before the trial is, which keeps the divisions off the critical path.
    from_up = where(was_pulling, before.crossing, unloaded)
    from_down = where(was_pulling, unloaded, before.crossing)
    top, bottom = larger(before.highest, spring.strength), smaller(before.lowest, -spring.strength)
    up = (spring.hardening * top + reach) / (top - from_up) * (u - from_up)
    down = (spring.hardening * bottom - reach) / (bottom - from_down) * (u - from_down)
    high = where(u < top, up, spring.hardening * u + reach)
    low = where(u > bottom, down, spring.hardening * u - reach)
    pulling = trial > 0.0
    force = where(pulling, smaller(trial, high), larger(trial, low))
    return force, where(pulling, from_up, from_down)


@inlined
def resist(spring: Spring, trial: Lanes, u: Lanes, before: State) -> tuple[Lanes, Lanes]:
    """The force at `u`, and the spring's new `crossing`."""
    if spring.kind == BILINEAR:
        return _bilinear(spring, trial, u), before.crossing
    if spring.kind == FLAG:
        return _flag(spring, trial, u), before.crossing
    return _peak_oriented(spring, trial, u, before)


@inlined
def elastic_range(spring: Spring, state: State) -> Lanes:
    """A force within which, on either side, the spring is sure to stay elastic from this state."""
    offset = abs(state.u - state.force)
    if spring.kind == BILINEAR:
        return spring.strength - spring.hardening / (1.0 - spring.hardening) * offset
    if spring.kind == FLAG:
        return where(offset < 1e-5 * spring.strength, spring.strength, 0.0)
    return where(peak_displacement(state) < spring.strength, spring.strength, 0.0)


@inlined
def peak_displacement(state: State) -> Lanes:
    return larger(state.highest, -state.lowest)


@inlined
def advance(step: Step, spring: Spring, state: State, a: float, rise: float) -> tuple[State, Lanes]:
    """The state after one step, in which the ground goes from `a` to `a + rise`; and the slip."""
    moved, v = linear_motion(step, state.v, state.force + a, rise)
    trial, u = state.force + moved, state.u + moved
    force, crossing = resist(spring, trial, u, state)
    # Slip moves the mass further, and that is slip too.
    gain = 1.0 / (1.0 - step.ramp_u)
    clipped = trial - force
    u, v = u + (step.ramp_u * gain) * clipped, v + (step.ramp_v * gain) * clipped
    after = State(u, v, force, larger(state.highest, u), smaller(state.lowest, u), crossing)
    return after, gain * clipped
