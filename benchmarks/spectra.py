"""Time the spectra beside gmspy and eqsig, across threads and springs, and as the problem grows.

Run: python benchmarks/spectra.py
"""

import tempfile
import warnings
from functools import partial

import eqsig
import gmspy
import numpy as np
import xarray as xr
from numba import njit
from timing import best_times, run_command, seconds, traces

import energy_xr as ex
from energy_xr._oscillator import _demand, _response
from energy_xr._oscillator._ground import Ground
from energy_xr._oscillator._lanes import load, store

PERIOD = np.geomspace(0.05, 5, 100)
DUCTILITY = [2, 4, 6]
EL_CENTRO = ex.example().sel(record=["RSN6"], component=["H1"]).dropna("sample")


def report(title, times):
    """Each time, and its ratio to the first."""
    print(title)
    first = next(iter(times.values()))
    for name, taken in times.items():
        print(f"  {name:28}{1e3 * taken:10.1f} ms {taken / first:8.2f}×")


def repeated(times):
    ((values, dt),) = traces(EL_CENTRO)
    return ex.from_array(np.tile(values, times), dt, "m/s2")


def against_peers(fema):
    ((values, dt),) = traces(EL_CENTRO)
    peer = partial(gmspy.const_duct_spec, dt, values, PERIOD, harden_ratio=0.0)
    contenders = {
        "energy_xr": lambda: ex.spectra(EL_CENTRO, PERIOD, ductility=DUCTILITY, workers=1),
        "gmspy": lambda: [peer(mu=ductility) for ductility in DUCTILITY],
    }
    report("Ductility 2, 4 and 6 on El Centro 180, one thread", best_times(contenders, 30))

    pairs = traces(fema)
    signals = [eqsig.AccSignal(values, dt) for values, dt in pairs]
    contenders = {
        "energy_xr": lambda: ex.spectra(fema, PERIOD, workers=1),
        "gmspy": lambda: [gmspy.elas_resp_spec(dt, values, PERIOD) for values, dt in pairs],
        "eqsig": lambda: [eqsig.sdof.calc_input_energy_spectrum(s, PERIOD, 0.05) for s in signals],
    }
    report(f"Elastic, {len(pairs)} components of fema_p695_far, one thread", best_times(contenders))


def threads(fema):
    whole_record = ex.example().sel(record=["RSN6"])
    for title, records, ductility, repeats in [
        ("El Centro 180, ductility 2, 4 and 6", EL_CENTRO, DUCTILITY, 50),
        ("El Centro, three components, ductility 2, 4 and 6", whole_record, DUCTILITY, 30),
        ("El Centro 180 ten times over, ductility 2, 4 and 6", repeated(10), DUCTILITY, 20),
        ("fema_p695_far, ductility 2, 4 and 6", fema, DUCTILITY, 5),
        ("El Centro 180, elastic", EL_CENTRO, 1, 50),
        ("fema_p695_far, elastic", fema, 1, 20),
    ]:
        call = partial(ex.spectra, records, PERIOD, ductility=ductility)
        runs = {"two threads": partial(call, workers=2), "one thread": partial(call, workers=1)}
        report(title, best_times(runs, repeats))


def springs():
    for title, call in {
        "ductility 2, 4 and 6": partial(ex.spectra, ductility=DUCTILITY),
        "reduction factor 2, 4 and 6": partial(ex.strength_spectra, reduction_factor=DUCTILITY),
    }.items():
        runs = {
            hysteresis: partial(call, EL_CENTRO, PERIOD, hysteresis=hysteresis, workers=1)
            for hysteresis in ("bilinear", "peak-oriented", "flag")
        }
        report(f"Springs on El Centro 180, {title}, one thread", best_times(runs, 20))


def growth():
    many = xr.concat([EL_CENTRO.assign_coords(record=[f"{n}"]) for n in range(10)], "record")
    call = partial(ex.spectra, ductility=DUCTILITY, workers=1)
    runs = {
        "El Centro 180": partial(call, EL_CENTRO, PERIOD),
        "ten times the samples": partial(call, repeated(10), PERIOD),
        "ten times the records": partial(call, many, PERIOD),
        "ten times the periods": partial(call, EL_CENTRO, np.geomspace(0.05, 5, 1000)),
    }
    report("Growth, ductility 2, 4 and 6, one thread", best_times(runs))


@njit
def arithmetic(numbers, rounds):
    """Sixteen vector operations a round, half of them multiply-adds, with none kept waiting."""
    x = load(numbers, 0)
    a, b, c, d, e, f, g, h = x, x + 1.0, x + 2.0, x + 3.0, x + 4.0, x + 5.0, x + 6.0, x + 7.0
    p, q, r, s = a, b, c, d
    for _ in range(rounds):
        a, b, c, d = a * x + x, b * x + x, c * x + x, d * x + x
        e, f, g, h = e * x + x, f * x + x, g * x + x, h * x + x
        p, q, r, s = p + (a + e), q + (b + f), r + (c + g), s + (d + h)
    store(numbers, 8, p + q + r + s)


def kernel_steps():
    """Time for one step of one oscillator, with every lane in use and nothing to skip."""
    values = np.random.default_rng(0).normal(size=20_000)
    ground, count = Ground.of(values, 0.01), 64
    table = np.array([[0.45], [0.05], [0.0], [0.0]]) + np.linspace(0, 0.01, count)
    run = _response._Run(ground, table, "bilinear", keep=True)
    everyone = np.arange(count)
    substeps = run._substeps(everyone)
    oscillator = _demand.Oscillator(0, *table[:, 0], 8, run.elastic_force[0], run.kept[0], 0)
    trials = np.tile(np.float32([[0.05], [0], [1e9]]), (1, 1, 32))
    print("One step of one oscillator")
    for name, (function, steps) in {
        "elastic": (lambda: _response._Run(ground, table, "bilinear", keep=False), count),
        "scan": (
            lambda: _demand.ductility_demand(ground.values, oscillator, trials.copy()),
            8 * 32,
        ),
        "energies": (lambda: run.yield_at(everyone, run.elastic_force / 4), substeps.sum()),
    }.items():
        print(f"  {name:28}{1e9 * seconds(function, 20) / (steps * values.size):10.2f} ns")
    taken = seconds(partial(arithmetic, np.full(16, 0.5), 1_000_000), 20)
    print(f"One 512-bit operation, at the processor's best: {1e9 * taken / 16e6:.2f} ns")


def first_command():
    with tempfile.TemporaryDirectory() as folder:
        files = ("-o", f"{folder}/spectra.nc", "--plot", f"{folder}/spectra.png")
        command = ("spectra", "--example", "--ductility", "1", "2", "4", *files)
        taken, megabytes = min(run_command(*command) for _ in range(3))
    print(f"The README's first command, warm: {taken:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*jumps past")
    far_field = ex.fetch("fema_p695_far")
    against_peers(far_field)
    threads(far_field)
    springs()
    growth()
    kernel_steps()
    first_command()
