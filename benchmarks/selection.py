"""Time ex.select on the nga_west2 reference, and set its fit beside that of the usual method.

The usual method scales each record to the target by least squares, and takes those that fit best
alone. Run: python benchmarks/selection.py
"""

import time
from collections import Counter

import numpy as np

import energy_xr as ex

COUNT, MAX_SCALE, PER_EVENT = 11, 4, 3


def timed(function):
    start = time.perf_counter()
    result = function()
    return result, time.perf_counter() - start


def worst_of_the_best_alone(reference, targets):
    ratios = []
    for target in targets:
        at = {name: target[name].values for name in ("period", "damping", "ductility")}
        spectra = ex.combine(reference[target.name].sel(at), "geomean")
        ratios.append(np.log(spectra.values / target.values))
    ratios = np.hstack(ratios)
    ratios -= ratios.mean(axis=1, keepdims=True).clip(-np.log(MAX_SCALE), np.log(MAX_SCALE))
    taken, members = Counter(), []
    for record in np.argsort((ratios**2).mean(axis=1)):
        event = reference.event.values[record]
        taken[event] += 1
        if taken[event] <= PER_EVENT:
            members.append(record)
    return np.abs(np.expm1(ratios[members[:COUNT]].mean(axis=0))).max()


def main():
    periods = {"period": slice(0.2, 3)}
    model = ex.models.chou_uang_2000(magnitude=7, rjb=10, vs30=300, ductility=4).sel(periods)
    code = ex.models.asce7(1.0, 0.6).sel(periods)
    cases = {
        "Chou and Uang's v_absorbed": [model.v_absorbed],
        "ASCE 7 psa": [code.psa],
        "ASCE 7 psa and v_input": [
            code.psa,
            ex.models.alici_sucuoglu_2016_scaling(code.psv).v_input,
        ],
    }
    reference, seconds = timed(lambda: ex.reference("nga_west2"))
    print(f"Opening nga_west2 ({reference.sizes['record']} records): {seconds:.2f} s")
    print(f"{COUNT} records, factors up to {MAX_SCALE}, {PER_EVENT} an earthquake, 0.2-3 s\n")
    print(f"{'target':28}{'seconds':>8}{'worst misfit':>14}{'usual method':>14}")
    limits = {"count": COUNT, "max_scale": MAX_SCALE, "max_per_event": PER_EVENT}
    for name, targets in cases.items():
        chosen, seconds = timed(lambda targets=targets: ex.select(reference, targets, **limits))
        usual = worst_of_the_best_alone(reference, targets)
        print(f"{name:28}{seconds:8.2f}{float(chosen.worst_misfit):14.1%}{usual:14.1%}")


if __name__ == "__main__":
    main()
