import numpy as np
import pytest
import xarray as xr

import energy_xr as ex
from energy_xr.fit import FitWarning
from tests.fit.simulation import ALICI, CHOU, catalogue, chou, like_alici, like_chou, scattered

every_method = pytest.mark.parametrize(
    "method", [ex.fit.one_stage, ex.fit.two_stage, ex.fit.mixed_effects]
)
by_earthquake = pytest.mark.parametrize("method", [ex.fit.two_stage, ex.fit.mixed_effects])
FORM = "chou_uang_2000"


@every_method
def test_without_normal_faults_their_term_is_named_and_not_predicted(method):
    observed = like_alici(tau=0, phi=0)
    observed = observed[~observed.mechanism.str.startswith("normal")]
    with pytest.warns(FitWarning, match="cannot fix b8, which is NaN: its term is 0"):
        model = method(observed, "alici_sucuoglu_2016")
    assert np.isnan(model.coefficients.b8)
    assert model.coefficients.b9 == pytest.approx(ALICI["b9"])
    assert np.isfinite(model(6.5, 20, 400, "reverse").v_input)
    with pytest.warns(ex.ExtrapolationWarning, match="could not fix b8"):
        both = model(6.5, 20, 400, ["normal", "SS"])
    assert both.v_input.isnull().values.tolist() == [True, False]


@every_method
@pytest.mark.parametrize("classes", [[300.0], [300.0, 500.0], [900.0]])
def test_only_the_site_classes_that_were_seen_are_predicted(method, classes, tmp_path):
    records = catalogue()
    records["vs30"] = "record", np.resize(classes, records.sizes["record"])
    with pytest.warns(FitWarning, match="cannot fix [ef]"):
        method(like_chou(records.set_coords("vs30"), tau=0, phi=0), FORM).save(tmp_path / "m.nc")
    vs30 = xr.DataArray([300.0, 500.0, 900.0])
    with pytest.warns(ex.ExtrapolationWarning):
        found = ex.fit.load(tmp_path / "m.nc")(6.5, 20, vs30).v_input
    np.testing.assert_allclose(found, 10 ** chou(6.5, 20, vs30).where(vs30.isin(classes)), 1e-6)


@by_earthquake
@pytest.mark.parametrize("events", [1, 2, 3])
def test_too_few_earthquakes_are_an_error(method, events):
    with pytest.raises(ValueError, match=rf"too few earthquakes \({events}\)"):
        method(like_chou(catalogue(events=events, most=40)), FORM)


@every_method
def test_barely_enough_earthquakes_warn(method):
    with pytest.warns(FitWarning, match=r"too few earthquakes \(4\) to trust"):
        method(like_chou(catalogue(events=4, most=60)), FORM)


@by_earthquake
def test_earthquakes_of_one_record_each_cannot_part_tau_from_phi(method):
    observed = like_chou(catalogue(events=200, most=1))
    with pytest.raises(ValueError, match="too few earthquakes have several records"):
        method(observed, FORM)
    assert ex.fit.one_stage(observed, FORM).coefficients.converged


@every_method
@pytest.mark.parametrize("count", [1, 3])
def test_too_few_records_are_an_error(method, count):
    with pytest.raises(ValueError, match="too few"):
        method(like_chou()[:count], FORM)


@every_method
def test_records_at_one_distance_cannot_fix_the_depth(method):
    records = catalogue()
    with pytest.raises(ValueError, match="cannot fix h"):
        method(like_chou(records.assign_coords(rjb=records.rjb * 0 + 10)), FORM)


@every_method
def test_a_search_that_runs_away_does_not_pass(method):
    records = catalogue()
    # log10 hypot(R, h) only becomes a parabola in R as h grows without end.
    parabola = -((records.rjb / 100) ** 2) - 0.3 * (records.rjb / 100) ** 4
    proper = -np.log10(np.hypot(records.rjb, 6))
    median = xr.concat([parabola, proper], "period").assign_coords(period=[0.5, 1.0])
    observed = scattered(median, tau=0.01, phi=0.01)
    form = ex.fit.Form("a + d * log10(hypot(rjb, h))", start={"h": 5})
    with pytest.warns(FitWarning, match=r"1 of 2 fits \(period 0.5\).*did not converge"):
        found = method(observed, form).coefficients
    assert found.converged.values.tolist() == [False, True]
    assert found[["a", "d", "h", "sigma_log10"]].sel(period=0.5).to_dataarray().isnull().all()
    with pytest.raises(ValueError, match="did not converge"):
        method(observed.sel(period=0.5), form)
    with pytest.warns(FitWarning, match="do not fix h inside its bounds"):
        bounded = method(observed.sel(period=0.5), FORM).coefficients
    assert bounded.h == 100
    assert np.isnan(bounded.h_se)


@every_method
def test_a_search_that_is_cut_short_does_not_pass(method, monkeypatch):
    monkeypatch.setattr("energy_xr.fit._least_squares.MAX_EVALUATIONS", 1)
    with pytest.raises(ValueError, match="search for h did not converge"):
        method(like_chou(), FORM)


@every_method
def test_gaps_and_zeros_are_left_out(method):
    observed = like_chou()
    flawed = observed.copy(deep=True)
    flawed[0], flawed[1], flawed.vs30[2], flawed.magnitude[3] = 0, np.nan, np.nan, np.nan
    with pytest.warns(FitWarning) as caught:
        found = method(flawed, FORM).coefficients
    assert "left out 2 of" in str(caught[0].message)
    assert "lack magnitude, vs30: R2, R3" in str(caught[0].message)
    assert "1 values of 0" in str(caught[1].message)
    xr.testing.assert_allclose(found, method(observed[4:], FORM).coefficients)


@by_earthquake
@pytest.mark.parametrize("blank", ["", " ", None, np.nan])
def test_records_without_an_earthquake_are_not_one_earthquake(method, blank):
    observed = like_chou()
    names = observed.event.values.astype(object)
    names[:30] = blank
    with pytest.warns(FitWarning, match="left out 30 .* lack event"):
        found = method(observed.assign_coords(event=("record", names)), FORM).coefficients
    xr.testing.assert_allclose(found, method(observed[30:], FORM).coefficients)


def test_values_in_other_units_are_fitted_in_si():
    observed = (like_chou(tau=0, phi=0) * 100).assign_attrs(units="cm/s")
    assert ex.fit.one_stage(observed, FORM).coefficients.a == pytest.approx(CHOU["a"])


def test_one_stage_needs_no_earthquakes():
    found = ex.fit.one_stage(like_chou(phi=0, tau=0).drop_vars("event"), FORM).coefficients
    assert (float(found.h), found.n_events) == (pytest.approx(CHOU["h"]), 0)


def test_a_record_with_one_horizontal_is_left_out():
    both = like_chou(dims={"component": ["H1", "H2"]})
    both[5, 1] = np.nan
    with pytest.warns(FitWarning, match="one horizontal: R5"):
        found = ex.fit.one_stage(both, FORM).coefficients
    assert found.n_records == both.sizes["record"] - 1


def test_hysteretic_energy_is_fitted_from_where_it_is_not_zero():
    observed = like_chou(dims={"ductility": [1, 2, 4]}, name="v_hysteretic")
    with pytest.warns(FitWarning, match=r"ductility 1.0\).* no value above 0"):
        model = ex.fit.mixed_effects(observed.where(observed.ductility > 1, 0), FORM)
    assert model(6.5, 20, 400).ductility == 2
    with pytest.warns(ex.ExtrapolationWarning, match="ductility"):
        found = model(6.5, 20, 400, ductility=[1.5, 2, 3, 4, 5]).v_hysteretic
    assert found.notnull().values.tolist() == [False, True, True, True, False]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda o: o.to_dataset(), "must be a DataArray"),
        (lambda o: o.rename(None), "needs the name"),
        (lambda o: o[0], "needs the dimension record"),
        (lambda o: o[:0], "empty"),
        (lambda o: -o, "not negative"),
        (lambda o: o * np.inf, "finite"),
        (lambda o: o * 0, "no value above 0"),
        (lambda o: o.drop_vars("rjb"), "needs rjb as a coordinate"),
        (lambda o: o.drop_vars("event"), "needs event as a coordinate"),
        (lambda o: o.assign_coords(rjb=o.rjb * np.nan), "every record lacks one of rjb"),
        (lambda o: o.assign_coords(rjb=o.rjb * 0 - 999), "rjb=-999"),
        (lambda o: o.assign_coords(event=o.event.str[:7]), "differ in magnitude"),
        (lambda o: o.assign_coords(component="V"), "horizontal"),
        (lambda o: o.expand_dims(component=["E", "N"]), "label the two horizontals"),
        (lambda o: o.expand_dims(period=[1, 1]), "repeated"),
    ],
)
def test_bad_observations_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        ex.fit.mixed_effects(change(like_chou()), FORM)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"random_component": True}, "needs both horizontals"),
        ({"component_factor": 1}, "0.25 or 0.5"),
        ({"smooth": True}, "four or more periods"),
    ],
)
def test_bad_options_of_two_stage_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ex.fit.two_stage(like_chou(), FORM, **options)
