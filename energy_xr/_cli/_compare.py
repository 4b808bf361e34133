"""energy-xr compare: score models against an archived reference or a file of spectra."""

import argparse
import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._compare import joined, score_each
from .._compare._candidate import Candidate
from .._errors import listing
from .._storage import check_output, save_result, tidy
from ..models._inputs import positions
from . import _figures
from ._columns import aligned, cell
from ._naming import MODEL_HELP, Model, find_model, parse_value, users_errors
from ._observed import add_reference_option, open_reference

_SHOWN_PERIODS = (0.1, 0.2, 0.5, 1, 2, 3)


def main(parser: argparse.ArgumentParser, argv: Sequence[str]) -> None:
    add = parser.add_argument
    add("models", nargs="+", metavar="MODEL", help=MODEL_HELP)
    add_reference_option(parser)
    add("--quantity", help="what to score, where a model predicts several")
    add("--within-limits", action="store_true", help="only the records inside a model's limits")
    for name in ("damping", "ductility"):
        add(f"--{name}", nargs="+", type=float, help="for the models that take it; default all")
    add(
        "--set",
        action="append",
        default=[],
        metavar="ARGUMENT=VALUE",
        help="fix an argument of the models that take it, as in form=quadratic; may be repeated",
    )
    add("--period", nargs="+", type=float, help="the periods to print; -o and --plot have all")
    add("-o", "--output", help="save the scores as .csv, or with the residuals as .nc")
    add("--plot", metavar="FIGURE", help="draw bias, scatter and residuals")
    args = parser.parse_intermixed_args(argv)
    if args.output:
        check_output(args.output)
    if args.plot:
        _figures.check(args.plot)

    models = _with_arguments(_labelled(args.models), args)
    observed = open_reference(args.reference)
    periods = _periods_to_show(observed, args.period)
    with users_errors():
        scores = score_each(models, observed, args.quantity, args.within_limits)
    result = joined(scores, observed)
    if args.plot:
        _figures.comparison(result, args.plot)
    if args.output:
        is_table = Path(args.output).suffix.lower() == ".csv"
        save_result(_without_residuals(result) if is_table else result, args.output)
    for label, part in scores.items():
        print(_report(label, part, periods), end="\n\n")
    print(
        "Residuals are ln(observed / predicted): a positive bias means that the model is too low."
    )


def _labelled(texts: Sequence[str]) -> dict[str, Model]:
    """The models, by a function's own name where that tells them apart."""
    short = {text: text.rpartition(".py:")[2] for text in texts}
    is_clear = len(set(short.values())) == len(short)
    return {name if is_clear else text: find_model(text) for text, name in short.items()}


def _with_arguments(models: dict[str, Model], args: argparse.Namespace) -> dict[str, Model]:
    fixed: dict[str, Any] = {}
    for name in ("damping", "ductility"):
        if values := getattr(args, name):
            fixed[name] = values[0] if len(values) == 1 else values
    for text in args.set:
        name, _, value = text.partition("=")
        if not value:
            raise ValueError(f"--set {text} needs a value, as in --set form=quadratic")
        fixed[name.strip().replace("-", "_")] = parse_value(value)
    taken = {label: Candidate.of(model).open.keys() & fixed for label, model in models.items()}
    if unused := fixed.keys() - set().union(*taken.values()):
        raise ValueError(f"none of the models takes the argument {listing(sorted(unused))}")
    return {
        label: functools.partial(model, **{name: fixed[name] for name in taken[label]})
        for label, model in models.items()
    }


def _periods_to_show(observed: xr.Dataset, asked: list[float] | None) -> Any:
    held = np.ravel(observed["period"]) if "period" in observed.coords else np.empty(0)
    if asked:
        if (at := positions(held, asked)) is None:
            raise ValueError(f"--period: the spectra have only {listing(held, 100) or 'none'}")
        return held[at]
    if held.size <= 2 * len(_SHOWN_PERIODS):
        return held
    return held[[np.abs(held - period).argmin() for period in _SHOWN_PERIODS]]


def _without_residuals(scores: xr.Dataset) -> xr.Dataset:
    return scores.drop_dims(["record", "component"], errors="ignore")


def _report(label: str, scores: xr.Dataset, periods: Any) -> str:
    about = [scores["quantity"].item(), scores["component_rule"].item()]
    for key in ("damping", "ductility", "period"):
        if key in scores.coords and key not in scores.dims:
            about.append(f"{key} {scores[key].item():g}")
    about.append(scores["fixed_arguments"].item())

    scores = _without_residuals(scores).reset_coords(drop=True)
    if "period" in scores.dims:
        is_shown = scores["period"].isin(periods).values
        scores = (scores.isel(period=is_shown) if is_shown.any() else scores).transpose(
            ..., "period"
        )
    table = tidy(scores)
    rows = [list(table)] + [
        [cell(value, "g" if key in scores.dims else "z.3f") for key, value in row.items()]
        for row in table.to_dict("records")
    ]
    return f"{label}: {', '.join(filter(None, about))}\n{aligned(rows)}"
