"""Merter (2019): the largest input energy of a record, beside Housner's and Khashaee's."""

import warnings

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import energy_xr as ex
from energy_xr.plot._style import log_axis, look, marker

from . import figures
from .evidence import NARROW, Check, estimate, geomean, guard
from .markdown import Section, interval, number, table
from .sources import reference

#: The NGA-West2 numbers of those of the paper's 100 records that the set holds.
RECORDS = [
    *(6, 7, 8, 20, 22, 30, 31, 36, 95, 158, 160, 162, 163, 165, 166, 167, 169, 172, 174, 175),
    *(176, 183, 186, 187, 188, 192, 266, 447, 456, 457, 458, 460, 464, 470, 549, 558, 719),
    *(720, 721, 724, 725, 726, 728, 848, 900, 1158),
]
BONDS_CORNER, LARGEST = "RSN160", 4.01


def section() -> Section:
    spectra = reference().sel(damping=0.05, ductility=1, period=np.arange(1, 31) / 10)
    names = [f"RSN{rsn}" for rsn in RECORDS]
    own, others = spectra.sel(record=names, component="H2"), spectra.drop_sel(record=names)
    energy = own.peak_input_energy.max("period")
    over, elsewhere = _over_computed(own), _over_computed(others)

    gain = estimate(lambda ratios: _errors(ratios) / _errors(ratios)["product"], over)
    product, errors = estimate(geomean, over["product"]), _errors(over)
    refit = estimate(lambda s: ex.fit.max_energy(s).coefficients, own, log=False)
    checks = [
        Check.near("The product is unbiased: estimate over computed", product),
        Check.near(
            "The quadratic is unbiased: estimate over computed",
            estimate(geomean, over["quadratic"]),
        ),
        Check.near("R² of the quadratic, refitted", refit.r_squared.clip(max=1), 0.836, NARROW),
        *(
            Check.above(f"The product improves on {name}: {name}'s error over its own", gain[name])
            for name in ("Housner", "Khashaee")
        ),
    ]

    def row(name: str) -> list[str]:
        low, median, high = map(number, over[name].quantile([0.05, 0.5, 0.95]))
        both = (number(each[name]) for each in (errors, _errors(elsewhere)))
        return [name, median, f"{low}–{high}", *both]

    def draw() -> Figure:
        figure, axes = figures.panels(1, 2)
        pairs = {"Merter": ("product", "quadratic"), "Older estimates": ("Housner", "Khashaee")}
        for ax, (title, shown) in zip(axes, pairs.items(), strict=True):
            ax.axhline(1, color="black", linewidth=0.8)
            for index, name in enumerate(shown):
                style = {"color": look(index)["color"], "markersize": 3.5, "label": name}
                ax.plot(energy, over[name], marker(index), **style)
            ax.set_xlabel("Computed largest energy (m²/s²)")
            log_axis(ax.xaxis)
            log_axis(ax.yaxis)
            figures.finish(ax, title, "Estimate over computed")
        axes[1].sharey(axes[0])
        axes[0].autoscale()
        return figure

    bonds = energy.sel(record=BONDS_CORNER).item()
    at_end = own.input_energy.sel(record=BONDS_CORNER).max()
    a, b, c = (interval(refit[name]) for name in "abc")
    return Section(
        "Merter (2019)",
        f"""The quantity is the largest `peak_input_energy` from 0.1 to 3 s, in steps of 0.1 s.
        The set holds {len(names)} of the paper's 100 records, and we take H2, as it nearly always
        did. The product is its proposal, the largest PSV times Arias intensity. Housner's and
        Khashaee's spectra are taken at their largest over the same periods, though they are for
        the energy at the record's end. An error is the root
        mean square of ln(estimate / computed). The last two rows are our test of the proposal, and
        not figures from the paper.""",
        checks,
        [
            guard(
                abs(bonds / LARGEST - 1) < 0.01 and bonds == energy.max(),
                f"""**Bonds Corner reproduces**, to within 1%: {bonds:.3f} m²/s² against the paper's
                {LARGEST}, and it is the largest of these records, as it is there. The energy at the
                end of the record would give {number(at_end)}.""",
            )
            + f""" `ex.fit.max_energy` gives the quadratic's coefficients as {a}, {b} and {c},
            against the printed 0.8874, 0.3053 and −0.0144.""",
            guard(
                (product.sel(bound="high") < 1) & (errors["product"] > 2 * errors["quadratic"]),
                """The product is a weak estimate: it is too low on average, and its error is over
                twice the quadratic's. """,
            )
            + f"""Components beyond its limit on Arias intensity are kept. The last column is on
            both components of the set's other {others.sizes["record"]} records, of any site and
            mechanism. The quadratic is negative for {elsewhere.quadratic.isnull().sum().item()} of
            those components, which its row leaves out.""",
            table(
                [
                    "estimate",
                    "median over computed",
                    "5–95% of records",
                    "error",
                    "error elsewhere",
                ],
                map(row, map(str, over)),
            ),
        ],
        draw,
        "Four estimates of the largest input energy, over the computed value",
    )


def _errors(ratios: xr.Dataset) -> xr.Dataset:
    return (xr.ufuncs.log(ratios) ** 2).mean() ** 0.5


def _over_computed(spectra: xr.Dataset) -> xr.Dataset:
    psv, arias = spectra.psv, spectra.arias
    with warnings.catch_warnings():
        # Arias intensity passes the product's limit, and the weakest records have no quadratic.
        warnings.simplefilter("ignore", ex.ExtrapolationWarning)
        estimates = {
            form: ex.models.merter_2019(psv.max("period"), arias, form=form).max_input_energy
            for form in ("product", "quadratic")
        }
    older = {
        "Housner": ex.models.housner_1956(psv),
        "Khashaee": ex.models.khashaee_2004(psv, spectra.characteristic_intensity),
    }
    estimates |= {name: found.input_energy.max("period") for name, found in older.items()}
    energy = spectra.peak_input_energy.max("period")
    return xr.Dataset({name: e.reset_coords(drop=True) / energy for name, e in estimates.items()})
