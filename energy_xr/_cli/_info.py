"""energy-xr info: what was read from files, and its intensity measures."""

import argparse
import math
from collections.abc import Sequence
from typing import Any

import pandas as pd
import xarray as xr

from .._intensity import MEASURES, intensity
from .._quantities import QUANTITIES, G, describe
from .._records import METADATA
from .._storage import check_output, save_result
from . import _figures, _processing, _reading

_FACTS = [name for name in METADATA if name not in ("event", "station", "magnitude_type")]


def main(parser: argparse.ArgumentParser, argv: Sequence[str]) -> None:
    _reading.add_options(parser)
    parser.add_argument("-o", "--output", help="save the table too, as .csv or .nc")
    parser.add_argument("--plot", metavar="FIGURE", help="draw the first records' traces")
    _processing.add_options(parser)
    args = parser.parse_intermixed_args(argv)
    if args.output:
        _reading.check_not_an_input(check_output(args.output), args)
    if args.plot:
        _figures.check(args.plot)

    records = _processing.apply(_reading.load(args), args)
    samples = records["acceleration"].count("sample").drop_attrs(deep=False)
    summary = intensity(records).assign_coords(
        samples=samples.variable, duration=((samples - 1) * records["dt"]).variable
    )
    summary = describe(summary)
    if args.output:
        save_result(summary, args.output)
    if args.plot:
        _figures.traces(records, args.plot)
    for name, rows in summary.to_dataframe(["record", "component"]).groupby("record", sort=False):
        print(_report(name, rows[rows["samples"] > 0].droplevel("record")), end="\n\n")
    print(_footer(summary))


def _report(name: str, rows: pd.DataFrame) -> str:
    """A heading of metadata, and a table with a column for each component."""
    about = rows.iloc[0]
    heading = ", ".join(filter(None, [about.get("event"), about.get("station")]))
    facts = ", ".join(filter(None, (_fact(key, about) for key in _FACTS)))
    table = [["", "", *rows.index]]
    for key in ("label", "samples", "dt", "duration", *MEASURES):
        if key in rows:
            table.append([key, _unit(key), *map(_shown, rows[key])])
        if key == "pga":
            table.append([key, "g", *map(_shown, rows[key] / G)])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [
        f"  {key:{widths[0]}}  {unit:{widths[1]}}"
        + "".join(
            cell.rjust(max(width + 2, 11)) for cell, width in zip(cells, widths[2:], strict=True)
        )
        for key, unit, *cells in table
    ]
    title = _shown(f"{name}: {heading}" if heading else name)
    return "\n".join([title, *([f"  {facts}"] if facts else []), *lines])


def _fact(key: str, about: pd.Series) -> str:
    value = about.get(key, "")
    if pd.isna(value) or value == "":
        return ""
    name = about.get("magnitude_type") if key == "magnitude" else ""
    return _shown(f"{name or key} {_shown(value)} {_unit(key)}".strip())


def _unit(key: str) -> str:
    units = QUANTITIES[key].units
    return units if units and units != "1" else ""


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.5g}"
    # A header's control characters could otherwise drive the terminal.
    return "".join(letter if letter.isprintable() else " " for letter in str(value))


def _footer(summary: xr.Dataset) -> str:
    traces = int((summary["samples"] > 0).sum())
    counts = f"Records: {summary.sizes['record']:,}. Components: {traces:,}."
    history = "; ".join(str(summary.attrs.get("history", "")).splitlines())
    return _shown(f"{counts} Processing: {history}" if history else counts)
