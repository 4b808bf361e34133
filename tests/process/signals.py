import numpy as np

import energy_xr as ex


def record(values, dt=0.01, labels=None):
    records = ex.from_array(values, dt, "m/s2")
    return records.assign_coords(label=(("record", "component"), [labels])) if labels else records


def trace(records, component="H1", **where):
    return records.acceleration.sel(component=component, **where).squeeze().dropna("sample").values


def sine(frequency, dt=0.01, duration=100):
    return np.sin(2 * np.pi * frequency * np.arange(round(duration / dt) + 1) * dt)


def middle(values):
    return values[values.size // 3 : -values.size // 3]
