"""energy-xr spectra: from files of records to a table, a netCDF or CSV file, and a figure."""

import argparse
import math
import sys
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._example import example
from .._formats._index import index
from .._parallel import progress_bar, worker_count
from .._records import from_array
from .._spectra._combine import RULES
from .._spectra._parameters import HYSTERESES
from .._storage import check_output, save_result
from . import _figures, _processing, _reading, _summary
from ._batches import Batch, Recipe, joined, plan, run_here, run_on_cluster
from ._parts import Parts, parts_in

_GRID = {
    "period": "in s (default: 79 from 0.02 to 10)",
    "damping": "as a fraction (default: 0.05)",
    "ductility": "1 is elastic (default: 1)",
    "hardening": "stiffness after yield over the elastic one (default: 0)",
    "flag_height": "for the flag spring, over its yield force (default: 0.6)",
}


def main(parser: argparse.ArgumentParser, argv: Sequence[str]) -> None:
    _add_options(parser)
    args = parser.parse_args(argv)
    reading = _reading.read_arguments(args)
    output = check_output(args.output) if args.output else None
    if args.plot:
        _figures.check(args.plot)
    worker_count(args.workers)
    recipe = Recipe(_processing.steps(args), _arguments(args), args.combine)
    oscillators = _check_grid(recipe)

    if output:
        _reading.check_not_an_input(output, args)
    if args.example and args.scheduler:
        raise ValueError("--scheduler is for files that the cluster can read, not for --example")
    batches = []
    if not args.example:
        found = index(args.files, **reading)
        batches = plan(found.entries, found.attrs, recipe, oscillators)

    with ExitStack() as stack:
        if len(batches) <= 1 and not args.scheduler:
            whole = recipe.apply(
                batches[0].load() if batches else example(), args.workers, progress=None
            )
            if output:
                save_result(whole, output)
            results: Iterable[xr.Dataset] = [whole]
        else:
            results = _run_in_parts(batches, args, output, stack)
        print(_summary.table(joined([_summary.excerpt(result) for result in results])))
        if args.plot:
            drawn = _figures.worth_drawing(next(iter(results)))
            _figures.spectra(joined([result[drawn] for result in results]), args.plot)
    if written := [str(path) for path in (args.output, args.plot) if path]:
        print(f"Wrote {' and '.join(written)}")


def _add_options(parser: argparse.ArgumentParser) -> None:
    grid = parser.add_argument_group("oscillators", "Several values make a dimension.")
    for name, text in _GRID.items():
        flag = f"--{name.replace('_', '-')}"
        grid.add_argument(flag, type=_number, nargs="+", action="extend", metavar="X", help=text)
    grid.add_argument("--hysteresis", choices=HYSTERESES, help="the spring (default: bilinear)")
    result = parser.add_argument_group("result")
    result.add_argument("--combine", choices=list(RULES), help="make the two horizontals one")
    result.add_argument(
        "--variables", nargs="+", metavar="NAME", help="keep only these (default: all)"
    )
    result.add_argument("-o", "--output", metavar="FILE", help="a .nc file, or a tidy .csv")
    result.add_argument("--plot", metavar="FILE", help="a figure: .png, .pdf or .svg")
    _reading.add_options(parser)
    _processing.add_options(parser)
    running = parser.add_argument_group(
        "running", "A long run that is stopped resumes when the same command is given again."
    )
    running.add_argument("--workers", type=int, metavar="N", help="threads (default: all cores)")
    running.add_argument("--scheduler", metavar="ADDRESS", help="run on this dask cluster")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        advice = ": put the files first" if Path(text).exists() or "*" in text else ""
        raise argparse.ArgumentTypeError(f"{text!r} is not a number{advice}") from None


def _arguments(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `ex.spectra` that were given."""
    arguments = {name: getattr(args, name) for name in (*_GRID, "hysteresis", "variables")}
    for name in _GRID:
        if values := list(dict.fromkeys(arguments[name] or ())):
            arguments[name] = values if len(values) > 1 else values[0]
    return {name: value for name, value in arguments.items() if value is not None}


def _check_grid(recipe: Recipe) -> int:
    """Try the options on a still ground, before any file is read. Returns the size of the grid."""
    still = from_array(np.zeros((2, 2)), dt=0.01, units="m/s2")
    result = replace(recipe, steps={}).apply(still, workers=1)
    if not result.data_vars:
        raise ValueError(f"--combine {recipe.how} drops ratios, which leaves no variable")
    return math.prod(size for dim, size in result.sizes.items() if dim != "component")


def _run_in_parts(
    batches: Sequence[Batch], args: argparse.Namespace, output: Path | None, stack: ExitStack
) -> Parts:
    """Compute the batches that no earlier run finished, and write the output."""
    if output:
        folder = output.resolve().with_name(f"{output.name}.parts")
    else:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "parts"
    parts = stack.enter_context(parts_in(folder, batches))
    waiting = [batch for batch in batches if not parts.has(batch)]
    total, left = (sum(len(batch.entries) for batch in some) for some in (batches, waiting))
    if left < total:
        print(f"energy-xr: resuming, with {total - left} of {total} records done", file=sys.stderr)
    if args.scheduler:
        finished = run_on_cluster(waiting, args.scheduler)
    else:
        finished = run_here(waiting, args.workers)
    with progress_bar(total, "Spectra", None, unit="record", initial=total - left) as bar:
        for batch, result in finished:
            parts.keep(batch, result)
            bar.update(len(batch.entries))
    if output:
        (parts.write_csv if output.suffix.lower() == ".csv" else parts.write_netcdf)(output)
    return parts
