import math

import numpy as np
import pytest
import xarray as xr

from energy_xr import ExtrapolationWarning
from energy_xr.models import housner_1956, khashaee_2004, merter_2019

PSV = xr.DataArray([0.4, 1.2], {"period": [0.2, 1.0]})


@pytest.mark.parametrize(
    ("form", "energy"), [("product", 3), ("quadratic", 4.1458), ("quadratic_product", 5.7081)]
)
def test_merters_three_forms(form, energy):
    assert merter_2019(2, 1.5, form=form).max_input_energy == pytest.approx(energy)


@pytest.mark.parametrize(("form", "root"), [("quadratic", 0.042), ("quadratic_product", 0.225)])
def test_merters_quadratics_give_nan_where_they_go_negative(form, root):
    with pytest.warns(ExtrapolationWarning, match=f"max_psv={root - 0.001:g} is too weak"):
        weak, strong = merter_2019([root - 0.001, root + 0.001], 1, form=form).max_input_energy
    assert np.isnan(weak)
    assert strong > 0


def test_merters_limit_on_arias_intensity_is_for_the_product_alone():
    merter_2019(2, 6, form="quadratic")
    with pytest.warns(ExtrapolationWarning, match=r"arias=6 .*3.3 m/s"):
        assert merter_2019(2, 6).max_input_energy == 12


def test_a_pseudo_velocity_at_another_damping_keeps_its_label():
    psv = PSV.assign_coords(damping=0.02, component="H2")
    result = housner_1956(psv)
    assert result.input_energy.values == pytest.approx([0.08, 0.72])
    assert (result.damping, result.component) == (0.02, "H2")
    with pytest.warns(ExtrapolationWarning, match=r"damping=0.02 .*\(0.05\)"):
        assert merter_2019(psv.max(), 1).damping == 0.02


def test_khashaee_takes_si_and_counts_in_g():
    a_rms_g, duration = 0.1, 9
    intensity = (a_rms_g * 9.80665) ** 1.5 * math.sqrt(duration)
    result = khashaee_2004(PSV.assign_coords(ductility=1), intensity, ductility=[1, 1.5, 2, 5])
    elastic = 0.572 * np.exp(-4.283 * PSV.period.values) + 0.6
    for mu, f_t in [(1, elastic), (1.5, (elastic + 1) / 2), (2, 1), (5, 1)]:
        f = 4.256 / math.sqrt(mu - 0.5) + 0.318 * a_rms_g**1.5 * 3
        assert result.input_energy.sel(ductility=mu).values == pytest.approx(
            f * f_t * PSV.values**2 / 2
        )
