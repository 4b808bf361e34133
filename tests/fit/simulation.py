"""Seeded records whose spectra follow known equations, written out apart from the package."""

import numpy as np
import xarray as xr

CHOU = {"a": -0.2, "b": 0.4, "c": -0.1, "d": -0.8, "h": 6.0, "e": 0.15, "f": 0.25}
ALICI = {
    **{"b1": -6.7, "b2": 1.7, "b3": -0.09, "b4": 0.1, "b5": -0.12, "b6": 7.0},
    **{"b7": 0.1, "b8": -0.12, "b9": 0.04},
}
TAU, PHI = 0.1, 0.2
MECHANISMS = ["strike-slip", "normal", "reverse", "normal-oblique", "reverse-oblique"]


def catalogue(events=40, most=20, seed=0):
    """Records of earthquakes that have from 1 to `most` each, in no order."""
    rng = np.random.default_rng(seed)
    index = rng.permutation(np.repeat(np.arange(events), rng.integers(1, most + 1, events)))
    rjb = np.exp(rng.uniform(0, np.log(150), index.size)) - 1
    columns = {
        "event": np.array([f"quake {j}" for j in index]),
        "magnitude": rng.permutation(np.linspace(5.5, 7.5, events))[index],
        "mechanism": np.resize(MECHANISMS, events)[index],
        "rjb": rjb,
        "repi": rjb + rng.uniform(0, 5, index.size),
        "vs30": rng.choice([250.0, 360.0, 500.0, 760.0, 900.0], index.size),
    }
    coords = {name: ("record", values) for name, values in columns.items()}
    return xr.Dataset(coords={"record": [f"R{i}" for i in range(index.size)], **coords})


def chou(magnitude, rjb, vs30, k=CHOU):
    m = magnitude - 6
    site = xr.where(vs30 > 760, 0, xr.where(vs30 > 360, k["e"], k["f"]))
    return k["a"] + k["b"] * m + k["c"] * m**2 + k["d"] * np.log10(np.hypot(rjb, k["h"])) + site


def alici(magnitude, repi, vs30, mechanism, k=ALICI):
    return (
        k["b1"]
        + k["b2"] * magnitude
        + k["b3"] * magnitude**2
        + (k["b4"] + k["b5"] * magnitude) * np.log10(np.hypot(repi, k["b6"]))
        + k["b7"] * (vs30 < 360)
        + k["b8"] * mechanism.str.startswith("normal")
        + k["b9"] * mechanism.str.startswith("reverse")
    )


def scattered(log10_median, *, tau=TAU, phi=PHI, seed=1, name="v_input"):
    """Values about a median along `record`, drawn afresh along any other dimension."""
    rng, median = np.random.default_rng(seed), log10_median.transpose("record", ...)
    _, index = np.unique(median["event"], return_inverse=True)
    between = rng.normal(0, tau, (index.max() + 1, *median.shape[1:]))[index]
    values = 10 ** (median + between + rng.normal(0, phi, median.shape))
    return values.rename(name).assign_coords(
        {
            key: value
            for key, value in (("damping", 0.05), ("ductility", 1))
            if key not in median.dims
        }
    )


def like_chou(records=None, *, dims=None, **options):
    records = catalogue() if records is None else records
    median = chou(records.magnitude, records.rjb, records.vs30)
    return scattered(median.expand_dims(dims or {}), **options)


def like_alici(records=None, **options):
    records = catalogue() if records is None else records
    median = alici(records.magnitude, records.repi, records.vs30, records.mechanism)
    return scattered(median, **options)


def three_branches(period, plateau, start, end, exponent):
    falling = plateau * (end / period) ** exponent
    return xr.where(
        period < start, plateau * period / start, xr.where(period > end, falling, plateau)
    )


def axis(name, values):
    return xr.DataArray(np.array(values), coords={name: np.array(values)})
