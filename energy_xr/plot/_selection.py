"""Selected records against their target."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .._errors import check_choice
from ._curves import along_period, conditions, draw_curve, joined, split
from ._style import COLOURS, GREY, axis_label, legend, log_axis, look, period_axis, plain, prepared


def selection(
    selection: xr.Dataset, *, quantity: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the scaled records of `ex.select`, their average and the target.

    Where it fitted several targets, `quantity` names one, by default the first.
    """
    names = fitted_quantities(selection)
    name = check_choice("quantity", quantity or names[0], names)
    parts = [along_period(selection[name + suffix]) for suffix in ("", "_target", "_average")]
    records, targets, averages = (list(split(part, ["record", "period"])) for part in parts)
    ax = prepared(ax)
    period = parts[0]["period"].values
    fitted = np.isfinite(parts[1].values).reshape(-1, period.size)
    rule = "Geometric mean" if selection.attrs.get("average") == "geomean" else "Mean"
    for index in np.flatnonzero(fitted.any(axis=1)):
        label, inside = records[index][0], fitted[index]
        rows, target, average = (
            curves[index][1].values[..., inside] for curves in (records, targets, averages)
        )
        dots = "." if inside.sum() == 1 else ""
        lines = ax.plot(
            period[inside], np.atleast_2d(rows).T, c=GREY, lw=0.6, alpha=0.7, marker=dots
        )
        if not ax.get_legend_handles_labels()[0]:
            lines[0].set_label(f"{len(lines)} scaled records")
        dashes = look(index + 1)["linestyle"]
        draw_curve(ax, period[inside], target, joined("Target", label), color="k", linestyle=dashes)
        text = joined(rule, label, f"within {np.abs(average / target - 1).max():.1%}")
        colour = COLOURS[(index + 1) % len(COLOURS)]
        draw_curve(ax, period[inside], average, text, color=colour, linestyle="-", linewidth=2.2)
    period_axis(ax, period[fitted.any(axis=0)])
    log_axis(ax.yaxis)
    ax.set_ylabel(axis_label(parts[0]))
    ax.set_title(plain(conditions(parts[1].attrs)), loc="left", fontsize="medium")
    legend(ax)
    return ax


def fitted_quantities(selection: xr.Dataset) -> list[str]:
    variables = list(selection) if isinstance(selection, xr.Dataset) else []
    names = [str(name) for name in variables if f"{name}_target" in variables]
    if not names:
        raise ValueError("selection must be the whole Dataset that ex.select returns")
    return names
