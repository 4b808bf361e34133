"""The released references: unchanged, complete, and still what the package computes."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import energy_xr as ex
from energy_xr._datasets._verify import verify

REFERENCES = Path(__file__).parents[2] / "reference_results"
V1 = REFERENCES / "v1"
FETCHED = ["fema_p695_far", "nga_west2", "samos_2020", "laquila_2009"]

# A manifest holds its files' hashes, so its own pins a whole version. Add lines; never edit one.
MANIFEST_SHA256 = {
    "v1": "8fa6fec5a6c591fe1af3e7db241246cab8ae73ab723bbe686c49643eeea40912",
}


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_released_versions_never_change():
    assert {p.parent.name: digest(p) for p in REFERENCES.glob("*/manifest.json")} == MANIFEST_SHA256
    for version in MANIFEST_SHA256:
        sets = json.loads((REFERENCES / version / "manifest.json").read_text())["sets"]
        found = {path.name: digest(path) for path in (REFERENCES / version).glob("*.nc")}
        assert found == {entry["file"]: entry["sha256"] for entry in sets.values()}


def test_v1_is_under_20_mb():
    assert 0 < sum(path.stat().st_size for path in V1.iterdir()) < 20_000_000


@pytest.mark.parametrize("name", ["example", *FETCHED])
def test_each_reference_is_complete(name):
    spectra = ex.reference(name, version=1)
    table = ex.record_table(name)
    assert spectra.v_input.shape == (len(table), 2, 79, 3, 4)
    assert list(spectra.component) == ["H1", "H2"]
    assert list(spectra.damping) == [0.02, 0.05, 0.1]
    assert list(spectra.ductility) == [1, 2, 4, 6]
    assert spectra.period.sel(period=0.3) == 0.3
    pd.testing.assert_frame_equal(
        spectra.record.to_dataframe()[table.columns],
        table,
        check_dtype=False,
        check_index_type=False,
    )
    for variable in spectra.data_vars.values():
        assert np.isfinite(variable).all(), variable.name
        assert {"units", "long_name"} <= set(variable.attrs)
    assert ("bandpass" in spectra.attrs.get("history", "")) == (name == "samos_2020")


def test_a_reference_has_what_spectra_and_intensity_give(example):
    record = example.sel(record=["RSN1690"], component=["H1"])
    grid = {"period": [0.3, 2], "damping": [0.05], "ductility": [1, 4]}
    computed = ex.spectra(record, **grid).assign(ex.intensity(record).data_vars)
    archived = ex.reference("example").sel(record=["RSN1690"], component=["H1"], **grid)
    xr.testing.assert_allclose(archived, computed, rtol=5e-4, atol=0)


def test_elastic_identities_are_exact():
    elastic = ex.reference("example").sel(ductility=1)
    assert (elastic.hysteretic_energy == 0).all()
    np.testing.assert_allclose(elastic.v_absorbed, elastic.psv, rtol=1e-12)
    np.testing.assert_allclose(elastic.n_absorbed, 1, rtol=1e-12)
    np.testing.assert_allclose(elastic.reduction_factor, 1, rtol=1e-12)


def test_a_reference_survives_netcdf(tmp_path):
    spectra = ex.reference("example")
    spectra.to_netcdf(tmp_path / "copy.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "copy.nc"), spectra)


@pytest.mark.parametrize(
    ("version", "message"), [(99, "choose from v1"), ("latest", "such as 1"), ("../v1", "such as")]
)
def test_an_unknown_version_is_refused(version, message):
    with pytest.raises(ValueError, match=message):
        ex.reference("example", version=version)


def test_the_example_recomputes():
    verdict = verify("example", V1)
    assert verdict.records == 4
    assert verdict.passed, verdict


@pytest.mark.parametrize("name", FETCHED)
def test_a_sample_of_each_set_recomputes(name, real_mirror, monkeypatch):
    monkeypatch.setenv("ENERGY_XR_MIRROR", str(real_mirror))
    verdict = verify(name, V1, sample=2 if name == "nga_west2" else 1)
    assert verdict.passed, verdict


def test_the_documented_layout_decodes_the_file():
    stored = xr.load_dataset(V1 / "example.nc").sel(record="RSN6", ductility=4)
    number = 0
    for name in ("input_energy", "hysteretic_energy", "absorbed_energy"):
        code = stored[f"{name}_code"].astype(int)
        signed = xr.where(code % 2 == 0, code // 2, -(code + 1) // 2)
        number = number + signed.copy(data=signed.values.cumsum(axis=-1))
    expected = ex.reference("example", version=1).absorbed_energy.sel(record="RSN6", ductility=4)
    np.testing.assert_allclose(np.exp(number * 0.00025).transpose(*expected.dims), expected)
