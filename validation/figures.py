"""The kinds of panel that the papers' figures share."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from energy_xr.plot._style import GREY, legend, log_axis, look, period_axis, prepared


def panels(rows: int, columns: int) -> tuple[Figure, Any]:
    """A figure, and its axes in one row."""
    figure = Figure(figsize=(3.7 * columns, 3.1 * rows), layout="constrained")
    return figure, [prepared(ax) for ax in figure.subplots(rows, columns, squeeze=False).flat]


def bands(ax: Axes, curves: Mapping[str, xr.DataArray], title: str, label: str) -> None:
    """Ratios over period, each in its 95% interval, about a line at 1."""
    ax.axhline(1, color=GREY, linewidth=0.8)
    for index, (name, bounds) in enumerate(curves.items()):
        period, (value, low, high) = bounds["period"], bounds.transpose("bound", "period")
        ax.plot(period, value, label=name, **look(index))
        ax.fill_between(period, low, high, color=look(index)["color"], alpha=0.15, linewidth=0)
    log_axis(ax.yaxis)
    finish(ax, title, label, period)


def pairs(
    ax: Axes,
    curves: Mapping[str, tuple[xr.DataArray, xr.DataArray]],
    title: str,
    label: str,
    *,
    log: bool = False,
) -> None:
    """Ours as a solid line, in its interval if it has one, and the paper's dashed."""
    for index, (name, (ours, paper)) in enumerate(curves.items()):
        colour = look(index)["color"]
        if "bound" in ours.dims:
            ours, low, high = ours.transpose("bound", "period")
            ax.fill_between(ours["period"], low, high, color=colour, alpha=0.15, linewidth=0)
        ax.plot(ours["period"], ours, color=colour, label=name)
        ax.plot(paper["period"], paper, color=colour, linestyle="--", linewidth=1.1)
    ax.plot([], [], color="black", linestyle="--", linewidth=1.1, label="paper")
    if log:
        log_axis(ax.yaxis)
    finish(ax, title, label, ours["period"])


def finish(ax: Axes, title: str, label: str, period: xr.DataArray | None = None) -> None:
    if period is not None:
        period_axis(ax, period)
    ax.set_title(title, loc="left", fontsize="medium")
    ax.set_ylabel(label)
    legend(ax, fontsize="x-small", handlelength=2, edgecolor="0.85")


def save(figure: Figure, path: Path) -> None:
    """Save with a palette, which takes under half of the space."""
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=100)
    Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
        path, optimize=True
    )
