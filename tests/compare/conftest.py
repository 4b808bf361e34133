import numpy as np
import pytest
import xarray as xr


@pytest.fixture
def observed():
    """Made-up spectra in which every value differs, so that a wrong slice cannot pass."""
    rng = np.random.default_rng(5)
    grid = {
        "record": [f"R{i}" for i in range(6)],
        "component": ["H1", "H2", "V"],
        "damping": [0.02, 0.05, 0.1],
        "ductility": [1.0, 2.0, 4.0],
        "period": [0.02, *np.arange(1, 31) / 10, 8.0],
    }
    shape = [len(labels) for labels in grid.values()]
    names = ["v_input", "peak_input_energy", "v_hysteretic", "v_absorbed", "n_absorbed", "psv"]
    measures = ["pga", "arias", "characteristic_intensity"]
    data = xr.Dataset(
        {name: (list(grid), rng.uniform(0.3, 2, shape)) for name in names}
        | {name: (["record", "component"], rng.uniform(1, 3, shape[:2])) for name in measures},
        grid | {"hardening": 0.0, "hysteresis": "bilinear"},
    )
    metadata = {
        "event": ["a", "a", "b", "b", "c", "c"],
        "magnitude": [6, 6, 6.5, 6.5, 7, 7],
        "mechanism": ["normal"] * 2 + ["reverse"] * 2 + ["strike-slip"] * 2,
        "rjb": [0, 10, 20, 40, 60, 100.0],
        "repi": [5, 15, 30, 50, 80, 120.0],
        "vs30": [200, 300, 400, 500, 600, 700.0],
    }
    data["v_hysteretic"] = data["v_hysteretic"].where(data["ductility"] > 1, 0)
    return data.assign_coords({name: ("record", column) for name, column in metadata.items()})
