"""Apply a calculation to every trace of a set of records, on threads or lazily on dask."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ._arguments import Floats, check_grid
from ._parallel import run_tasks, worker_count
from ._records import Trace, acceleration_of, check_trace, trace_names, unpadded

#: Each parameter's value at every point of a flattened grid.
Grid: TypeAlias = Mapping[str, Floats]
Points: TypeAlias = NDArray[np.intp] | slice


def _in_one_part(trace: Trace, grid: Grid, parts: int) -> Sequence[Points]:
    return [slice(None)]


@dataclass(frozen=True)
class Calculation:
    """What to compute for one trace, whose `label` names it for messages.

    `compute` returns an array of (variable, grid point). `split` may refuse the work, or divide
    the grid's points into at least `parts` tasks for the threads to share. With `samples`, each
    value is a series of that length, along a last axis.
    """

    description: str
    variables: Sequence[str]
    compute: Callable[[Trace, Grid], Floats]
    split: Callable[[Trace, Grid, int], Sequence[Points]] = _in_one_part
    samples: int | None = None

    @property
    def series_sizes(self) -> dict[Hashable, int]:
        return {} if self.samples is None else {"sample": self.samples}


def map_traces(
    calculation: Calculation,
    records: xr.Dataset | xr.DataArray,
    parameters: Mapping[str, xr.DataArray] | None = None,
    *,
    workers: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Run `calculation` on each trace, over the broadcast of `parameters`.

    The result has the records' coordinates, and is NaN where a component is missing. It is lazy if
    the records are.
    """
    acceleration = acceleration_of(records)
    threads = worker_count(workers)
    parameters = match_labels(acceleration, parameters or {})
    trace_sizes = {dim: size for dim, size in acceleration.sizes.items() if dim != "sample"}
    grid_sizes = {
        dim: size
        for array in parameters.values()
        for dim, size in array.sizes.items()
        if dim not in trace_sizes
    }
    lazy = acceleration.chunks is not None
    check_grid(parameters if lazy else {**parameters, "": acceleration.isel(sample=0)})

    block = _Block(calculation, list(parameters), math.prod(grid_sizes.values()), threads, progress)
    per_trace = [acceleration["dt"].variable.set_dims(trace_sizes), trace_names(acceleration)]
    inputs = [variable.values[..., None] for variable in per_trace]
    inputs += [_per_trace_rows(p.variable, trace_sizes, grid_sizes) for p in parameters.values()]
    values = _lazily(block, acceleration, inputs) if lazy else block(acceleration.values, *inputs)

    sizes = trace_sizes | grid_sizes | calculation.series_sizes
    variables = {
        name: (list(sizes), values[index].reshape(tuple(sizes.values())))
        for index, name in enumerate(calculation.variables)
    }
    coords = {n: c.variable for p in parameters.values() for n, c in p.coords.items()}
    coords |= {n: c.variable for n, c in acceleration.coords.items() if "sample" not in c.dims}
    coords |= {name: p.variable for name, p in parameters.items() if name not in sizes}
    coords = {name: coord.compute() for name, coord in coords.items() if name not in variables}
    history = {"history": records.attrs["history"]} if "history" in records.attrs else {}
    return xr.Dataset(variables, coords=coords, attrs=history)


def match_labels(
    acceleration: xr.DataArray, parameters: Mapping[str, xr.DataArray]
) -> dict[str, xr.DataArray]:
    """Line parameters up with the records and with each other, by label where they have labels."""
    sizes = dict(acceleration.sizes)
    indexes = dict(acceleration.indexes)
    matched = {}
    for name, array in parameters.items():
        if "sample" in array.dims:
            raise ValueError(f"{name} cannot vary along 'sample'")
        for dim in array.dims:
            wanted = indexes.get(dim)
            if dim not in sizes and dim in acceleration.coords:
                wanted = acceleration[dim].values  # one record or component, picked by .sel
            if wanted is not None and dim in array.indexes:
                array = _at_labels(name, array, dim, wanted)
            if dim not in array.dims:
                continue
            if sizes.setdefault(dim, array.sizes[dim]) != array.sizes[dim]:
                raise ValueError(
                    f"{name} has {array.sizes[dim]} values along {dim!r}, "
                    f"where {sizes[dim]} are needed"
                )
            if dim in array.indexes:
                indexes.setdefault(dim, array.indexes[dim])
        matched[name] = array
    return matched


def _at_labels(name: str, array: xr.DataArray, dim: Hashable, labels: Any) -> xr.DataArray:
    if np.array_equal(array.indexes[dim], labels):
        return array
    try:
        return array.sel({dim: np.asarray(labels)})
    except (KeyError, ValueError):
        raise ValueError(f"{name} does not have one value for each {dim} asked for") from None


def _per_trace_rows(
    parameter: xr.Variable, trace_sizes: Mapping[Hashable, int], grid_sizes: Mapping[Hashable, int]
) -> Floats:
    """A parameter as (traces..., grid point), with size 1 where it is the same for all traces."""
    leading = {dim: parameter.sizes.get(dim, 1) for dim in trace_sizes}
    full = parameter.set_dims({**leading, **grid_sizes}).values
    return np.array(full, dtype=float).reshape(*leading.values(), -1)


@dataclass(frozen=True)
class _Block:
    """The calculation on plain arrays: from (traces..., sample) to (variable, traces..., point)."""

    calculation: Calculation
    parameters: Sequence[str]
    points: int
    threads: int
    progress: bool | None

    @property
    def tail(self) -> tuple[int, ...]:
        return (self.points, *self.calculation.series_sizes.values())

    def __call__(self, padded: Floats, dt: Floats, names: NDArray[Any], *rows: Floats) -> Floats:
        shape = padded.shape[:-1]
        result = np.full((len(self.calculation.variables), *shape, *self.tail), np.nan)
        columns = [np.broadcast_to(row, (*shape, self.points)) for row in rows]
        parts = math.ceil(self.threads / math.prod(shape))
        tasks = []
        for index in np.ndindex(shape):
            trace = Trace(unpadded(padded[index]), float(dt[index][0]), names[index][0])
            if trace.values.size:
                check_trace(trace, trace.label)
                grid = {name: c[index] for name, c in zip(self.parameters, columns, strict=True)}
                split = self.calculation.split(trace, grid, parts)
                tasks += [(trace, grid, points, result[:, *index]) for points in split]
        run_tasks(
            self._run,
            tasks,
            workers=self.threads,
            progress=self.progress,
            description=self.calculation.description,
        )
        return result

    def _run(self, task: tuple[Trace, Grid, Points, Floats]) -> None:
        trace, grid, points, out = task
        trace = replace(trace, values=np.ascontiguousarray(trace.values))
        out[:, points] = self.calculation.compute(trace, {n: v[points] for n, v in grid.items()})


def _lazily(block: _Block, acceleration: xr.DataArray, inputs: list[Any]) -> Any:
    import dask.array as da

    padded = acceleration.chunk(sample=-1).data
    leading = padded.chunks[:-1]

    def chunked_alike(array: Any) -> Any:
        sizes = zip(leading, array.shape, strict=False)
        return da.from_array(array, [*(c if n > 1 else (1,) for c, n in sizes), -1])

    traces = [f"trace{axis}" for axis in range(len(leading))]
    tail = {f"tail{axis}": size for axis, size in enumerate(block.tail)}
    arrays = [padded, *map(chunked_alike, inputs)]
    return da.blockwise(
        # dask already runs a chunk on each core, so more threads would only compete with it.
        replace(block, threads=1, progress=False),
        ("variable", *traces, *tail),
        *(x for last, array in enumerate(arrays) for x in (array, (*traces, f"last{last}"))),
        new_axes={"variable": len(block.calculation.variables), **tail},
        concatenate=True,
        token=block.calculation.description,
        meta=np.empty((0,) * (1 + len(traces) + len(tail))),
    )
