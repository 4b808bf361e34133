"""The one table of names, units and long names, and the labelling of every result."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

G = 9.80665  # m/s²

FORMAT_ATTRIBUTE = "energy_xr_format"
FORMAT_VERSION = 1


class Quantity(NamedTuple):
    units: str | None  # None for text
    long_name: str


_ROWS: dict[str, tuple[str | None, str]] = {
    # Records
    "acceleration": ("m/s²", "Ground acceleration"),
    "record": (None, "Record"),
    "component": (None, "Component"),
    "sample": ("1", "Sample"),
    "time": ("s", "Time"),
    "dt": ("s", "Time step"),
    "label": (None, "Component name in the source"),
    "event": (None, "Earthquake"),
    "station": (None, "Station"),
    "year": ("1", "Year"),
    "magnitude": ("1", "Magnitude"),
    "magnitude_type": (None, "Magnitude scale"),
    "mechanism": (None, "Fault mechanism"),
    "repi": ("km", "Epicentral distance"),
    "rjb": ("km", "Joyner-Boore distance"),
    "rrup": ("km", "Rupture distance"),
    "vs30": ("m/s", "Shear-wave velocity of the top 30 m"),
    "pulse": ("1", "Pulse-like flag"),
    "samples": ("1", "Number of samples"),
    "duration": ("s", "Duration"),
    # Processing
    "factor": ("1", "Scale factor"),
    "angle": ("degree", "Angle of rotation"),
    "azimuth": ("degree", "Azimuth of H1"),
    "target_pga": ("m/s²", "Target peak acceleration"),
    "target_pgv": ("m/s", "Target peak velocity"),
    # The oscillator
    "period": ("s", "Period"),
    "damping": ("1", "Damping ratio"),
    "ductility": ("1", "Ductility"),
    "hardening": ("1", "Hardening ratio"),
    "flag_height": ("1", "Flag height over yield force"),
    "hysteresis": (None, "Hysteresis rule"),
    "percentile": ("%", "Percentile"),
    # Spectra
    "input_energy": ("m²/s²", "Input energy"),
    "peak_input_energy": ("m²/s²", "Peak input energy"),
    "absolute_input_energy": ("m²/s²", "Peak absolute input energy"),
    "damping_energy": ("m²/s²", "Damping energy"),
    "hysteretic_energy": ("m²/s²", "Hysteretic energy"),
    "absorbed_energy": ("m²/s²", "Absorbed energy"),
    "v_input": ("m/s", "Input energy velocity"),
    "v_peak_input": ("m/s", "Peak input energy velocity"),
    "v_absolute_input": ("m/s", "Absolute input energy velocity"),
    "v_hysteretic": ("m/s", "Hysteretic energy velocity"),
    "v_absorbed": ("m/s", "Absorbed energy velocity"),
    "n_absorbed": ("1", "Normalised absorbed energy"),
    "sd": ("m", "Spectral displacement"),
    "sv": ("m/s", "Spectral velocity"),
    "sa": ("m/s²", "Spectral acceleration"),
    "psv": ("m/s", "Pseudo-velocity"),
    "psa": ("m/s²", "Pseudo-acceleration"),
    "yield_coefficient": ("1", "Yield force over weight"),
    "reduction_factor": ("1", "Strength reduction factor"),
    "ductility_demand": ("1", "Ductility demand"),
    # Histories
    "displacement": ("m", "Relative displacement"),
    "velocity": ("m/s", "Relative velocity"),
    "force": ("m/s²", "Spring force per unit mass"),
    "kinetic_energy": ("m²/s²", "Kinetic energy"),
    "strain_energy": ("m²/s²", "Strain energy"),
    # Intensity measures
    "pga": ("m/s²", "Peak ground acceleration"),
    "pgv": ("m/s", "Peak ground velocity"),
    "pgd": ("m", "Peak ground displacement"),
    "arias": ("m/s", "Arias intensity"),
    "cav": ("m/s", "Cumulative absolute velocity"),
    "d5_95": ("s", "Significant duration, 5-95%"),
    "d5_75": ("s", "Significant duration, 5-75%"),
    "bracketed_duration": ("s", "Bracketed duration at 0.05 g"),
    "a_rms": ("m/s²", "RMS acceleration over the 5-95% duration"),
    "characteristic_intensity": ("m^1.5/s^2.5", "Characteristic intensity"),
    "manfredi_index": ("1", "Manfredi's index"),
    "housner_intensity": ("m", "Housner intensity"),
    "characteristic_period": ("s", "Characteristic period"),
    "mean_period": ("s", "Mean period"),
    # Models and design codes
    "max_psv": ("m/s", "Largest pseudo-velocity, 0.1-3 s"),
    "max_input_energy": ("m²/s²", "Largest peak input energy, 0.1-3 s"),
    "ratio": ("1", "Input energy velocity over pseudo-velocity"),
    "v_max": ("m/s", "Plateau of the design spectrum"),
    "pga_g": ("g", "Ground acceleration, peak or design"),
    "surface_magnitude": ("1", "Surface-wave magnitude"),
    "soil": (None, "Soil type"),
    "site_class": (None, "Site class"),
    "ground": (None, "Ground type"),
    "level": (None, "Design level"),
    "form": (None, "Form of the equation"),
    "group": ("1", "Group"),
    "impulsive": ("1", "Impulsive flag"),
    "spectrum_type": ("1", "Spectrum type"),
    "ss_g": ("g", "Mapped spectral acceleration at short periods"),
    "s1_g": ("g", "Mapped spectral acceleration at 1 s"),
    "sds_g": ("g", "Design spectral acceleration at short periods"),
    "sd1_g": ("g", "Design spectral acceleration at 1 s"),
    "ag_g": ("g", "Design ground acceleration on rock"),
    "alpha_max": ("1", "Largest seismic influence coefficient"),
    "soil_factor": ("1", "Soil factor"),
    "t_b": ("s", "Corner period T_B"),
    "t_c": ("s", "Corner period T_C"),
    "t_d": ("s", "Corner period T_D"),
    "t_g": ("s", "Characteristic period of the site"),
    "t_l": ("s", "Long-period transition"),
    "site_factor": ("1", "Site factor"),
    # Scores and fits
    "component_rule": (None, "Component rule"),
    "distance_measure": (None, "Distance used for the trend"),
    "fixed_arguments": (None, "Arguments not taken from the records"),
    "model": (None, "Model"),
    "quantity": (None, "Quantity"),
    "residual": ("1", "Residual, ln(observed / predicted)"),
    "bias": ("1", "Bias of ln residuals"),
    "sigma": ("1", "Standard deviation of ln residuals"),
    "tau": ("1", "Between-event standard deviation"),
    "phi": ("1", "Within-event standard deviation"),
    "llh": ("bit", "Average negative log likelihood"),
    "magnitude_trend": ("1", "Slope of ln residuals on magnitude"),
    "distance_trend": ("1", "Slope of ln residuals on ln distance"),
    "n_records": ("1", "Number of records"),
    "n_events": ("1", "Number of earthquakes"),
    "sigma_log10": ("1", "Standard deviation of log10 residuals"),
    "tau_log10": ("1", "Between-event standard deviation, log10"),
    "phi_log10": ("1", "Within-event standard deviation, log10"),
    "r_squared": ("1", "Coefficient of determination"),
    # Selection
    "scale_factor": ("1", "Scale factor"),
    "misfit": ("1", "Misfit to the target"),
}
QUANTITIES = {name: Quantity(*row) for name, row in _ROWS.items()}

#: Each energy, and the name of its equivalent velocity √(2E).
VELOCITY_OF = {
    "input_energy": "v_input",
    "peak_input_energy": "v_peak_input",
    "absolute_input_energy": "v_absolute_input",
    "hysteretic_energy": "v_hysteretic",
    "absorbed_energy": "v_absorbed",
}


def attributes(name: object) -> dict[str, str]:
    """The `units` and `long_name` of a quantity; empty for a name that is not ours."""
    text = str(name)
    median = text.removesuffix("_sigma")
    if median != text and median in QUANTITIES:
        return {"units": "1", "long_name": f"Standard deviation of ln {median}"}
    if text not in QUANTITIES:
        return {}
    units, long_name = QUANTITIES[text]
    return {"long_name": long_name} | ({"units": units} if units else {})


def describe(dataset: xr.Dataset) -> xr.Dataset:
    """Return a result with its labels set, and ready to survive a trip through netCDF."""
    return describe_in_place(dataset.copy())


def describe_in_place(dataset: xr.Dataset) -> xr.Dataset:
    """`describe`, for a Dataset that was just built and shares no variable with another."""
    for name in [name for name in dataset.coords if _is_gappy(dataset.variables[name])]:
        dataset.coords[name] = _filled(dataset.variables[name])
    for name, variable in dataset.variables.items():
        variable.attrs.update(attributes(name))
        # An inherited encoding may pack numbers or cut text to the width of an earlier file.
        variable.encoding = {"dtype": "S1"} if _is_text(variable) else {}
    dataset.encoding = {}
    dataset.attrs[FORMAT_ATTRIBUTE] = FORMAT_VERSION
    return dataset


def _is_text(variable: Any) -> bool:
    if variable.dtype.kind in "UT":
        return True
    return variable.dtype.kind == "O" and any(isinstance(v, str) for v in variable.values.flat)


def _is_gappy(variable: Any) -> bool:
    """Whether a text coordinate holds the NaN that an outer join leaves."""
    return (
        variable.dtype.kind == "O" and _is_text(variable) and bool(np.any(pd.isna(variable.values)))
    )


def _filled(text: xr.Variable) -> xr.Variable:
    values = np.where(pd.isna(text.values), "", text.values).astype(str)
    return xr.Variable(text.dims, values, text.attrs)
