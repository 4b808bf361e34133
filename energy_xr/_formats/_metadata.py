"""Tables of metadata: a user's own, and the `_SearchResults.csv` that comes with PEER's files."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile, zip_longest
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from .._errors import RecordWarning, listing, warn
from .._records import COMPONENTS, MECHANISMS, METADATA
from ._channel import Content
from ._decoding import needs_code_page
from ._headers import find, slug
from ._labels import parse_filename
from ._sources import Source
from ._tables import Rows, decimal_mark, is_blank, read_table, to_number

Row: TypeAlias = dict[str, Any]

_TITLES = {
    "record": ("record", "recordname", "recordid", "rsn", "recordsequencenumber"),
    "file": ("file", "filename"),
    "event": ("event", "eventname", "earthquake", "earthquakename"),
    "station": ("station", "stationname", "stationcode"),
    "magnitude": ("magnitude", "mw", "mag", "earthquakemagnitude", "momentmagnitude"),
    "magnitude_type": ("magnitudetype",),
    "mechanism": ("mechanism", "faultmechanism", "focalmechanism"),
    "repi": ("repi", "epid", "epicentraldistance"),
    "rjb": ("rjb", "joynerbooredist", "joynerbooredistance"),
    "rrup": ("rrup", "clstd", "rupturedistance"),
    "vs30": ("vs30",),
}
_NAMES = {title: name for name, titles in _TITLES.items() for title in titles}
_UNITS = {"repi": "km", "rjb": "km", "rrup": "km", "vs30": "m/s"}
_LARGEST = {"magnitude": 10, "repi": 20_100, "rjb": 20_100, "rrup": 20_100, "vs30": 10_000}
_MECHANISMS = {re.sub(r"\W", "", name): name for name in MECHANISMS} | {
    "ss": "strike-slip",
    "thrust": "reverse",
    "obliquenormal": "normal-oblique",
    "obliquereverse": "reverse-oblique",
    "u": "",
    "999": "",
}
# These are dimensions or coordinates of records or spectra, and cannot also vary by record.
_RESERVED = {"acceleration", "component", "sample", "dt", "label", "time"}
_RESERVED |= {"period", "damping", "ductility", "hardening"}
_PEER_FILES = ("Horizontal-1 Acc. Filename", "Horizontal-2 Acc. Filename", "Vertical Acc. Filename")
SEARCH_RESULTS = "_searchresults.csv"


@dataclass(frozen=True)
class Subject:
    """What a record can be looked up by."""

    names: Sequence[str]
    filenames: Sequence[str]
    metadata: Mapping[str, Any]


def read_metadata(table: Any, encoding: str | None = None) -> list[Row]:
    """The rows of a DataFrame, CSV or xlsx file, under our names and without their empty cells."""
    is_path = isinstance(table, str | os.PathLike)
    try:
        if is_path:
            return _file_rows(table, encoding)
        if not isinstance(table, pd.DataFrame | Mapping):
            raise ValueError("it must be a pandas DataFrame, or the name of a CSV or xlsx file")
        return _rows(_frame_cells(pd.DataFrame(table)), infer=False)
    except (ValueError, OSError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ValueError(f"metadata{f' {table}' if is_path else ''}: {cause}") from None


def is_search_results(content: Content) -> bool:
    return all(title in content.head for title in ("Record Sequence Number", "Earthquake Name"))


def search_results(content: Content) -> dict[str, tuple[Row, dict[str, str]]]:
    """For each RSN of PEER's report: its metadata, and the component of each of its files."""
    cells = read_table(content, lambda titles: "Record Sequence Number" in titles)
    if cells is None:
        raise ValueError("its table of records is missing. Get it again, or remove it")
    titles, column = cells[0], cells[0].index("Record Sequence Number")
    table = list(takewhile(lambda row: "".join(row[column : column + 1]).isdecimal(), cells[1:]))
    kept = [position for position, title in enumerate(titles) if _name(title) in _TITLES]
    rows = _rows([["".join(row[p : p + 1]) for p in kept] for row in (titles, *table)], infer=True)
    results = {}
    for row, original in zip(rows, table, strict=True):
        cell = dict(zip(titles, original, strict=False))
        # The report writes a name's commas as underscores.
        row |= {key: row[key].replace("_ ", ", ") for key in ("event", "station") if key in row}
        files = (re.sub(r"[/\\]", "_", cell.get(title, "")).lower() for title in _PEER_FILES)
        results[f"RSN{row.pop('record')}"] = (
            row | ({"magnitude_type": "Mw"} if "magnitude" in row else {}),
            dict(zip(files, COMPONENTS, strict=True)),
        )
    return results


def _file_rows(path: Any, encoding: str | None) -> list[Row]:
    file = Path(path).expanduser()
    if not file.is_file():
        raise ValueError("no such file")
    content = Source(str(file)).content(encoding)
    if is_search_results(content) and _PEER_FILES[0] in content.head:
        return [{"record": name, **row} for name, (row, _) in search_results(content).items()]
    cells = read_table(content, _is_header)
    if cells is None:
        raise ValueError(
            "no header row was found: it needs a column record, file, station or event, and "
            "others such as magnitude"
        )
    if not encoding and content.head and needs_code_page(content.data):
        doubtful = [cell for row in cells for cell in row if not cell.isascii()]
        if doubtful:
            warn(
                f"metadata {path} is not in Unicode, and was read as Western European (cp1252). "
                f"If {doubtful[0]!r:.60} looks wrong, pass encoding=, such as cp1254 or gbk",
                RecordWarning,
            )
    return _rows(cells, infer=True)


def _frame_cells(frame: pd.DataFrame) -> Rows:
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    elif not {"record", "file"} & set(map(_name, frame)) and frame.index.inferred_type == "string":
        frame = frame.rename_axis("record").reset_index()
    titles = [str(title) for title in frame.columns]
    if not _is_header([*titles, "another"]):
        raise ValueError("it needs a column or index record, file, station or event")
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return [titles, *([getattr(cell, "item", lambda c=cell: c)() for cell in row] for row in cells)]


def _name(title: object) -> str:
    """Our name for a column, or its own title in a form that netCDF accepts."""
    bare = re.sub(r"[(\[].*|[_ ](km|m[_/]?s)$", "", str(title).strip().lower())
    return _NAMES.get(re.sub(r"[\W_]", "", bare)) or re.sub(r"\W+", "_", str(title)).strip("_")


def _is_header(titles: list[str]) -> bool:
    names = [_name(title) for title in titles if title]
    return len(names) > 1 and any(name in ("record", "file", "station", "event") for name in names)


def _rows(cells: Rows, *, infer: bool) -> list[Row]:
    """With `infer`, a user's own column of text becomes numbers if it holds nothing else."""
    titles, *body = cells
    body = [row for row in body if any(cell != "" for cell in row) and row != titles]
    for row in body:
        if any(cell != "" for cell in row[len(titles) :]):
            raise ValueError(
                f"the row of {row[0]!r:.40} has more cells than the header. Put quotes around "
                "text and numbers that hold the separator"
            )
    mark = decimal_mark(cell for row in body for cell in row)
    columns: dict[str, list[Any]] = {}
    # Of two columns for one thing, the one that bears our name has it, and the other keeps its own.
    given = sorted(zip_longest(*[titles, *body], fillvalue=""), key=lambda c: c[0] not in _TITLES)
    for title, *column in given:
        name = _name(title)
        name = slug(title) if name in columns else name
        if name in columns:
            raise ValueError(f"it has two columns for {name!r}: remove or rename one")
        if name in _RESERVED:
            warn(f"the metadata's column {title!r} is left out: rename it", RecordWarning)
        elif name:
            columns[name] = _column(name, title, column, mark, infer)
            if name == "magnitude" and re.search(r"\bmw\b|moment", title.lower()):
                columns.setdefault(
                    "magnitude_type", ["Mw" if m >= 0 else "" for m in columns[name]]
                )
    rows = (zip(columns, values, strict=True) for values in zip(*columns.values(), strict=True))
    return [{name: value for name, value in row if value != "" and value == value} for row in rows]


def _column(name: str, title: str, cells: list[Any], mark: str | None, infer: bool) -> list[Any]:
    try:
        if name in _LARGEST:
            unit = find(r"[(\[](.*?)[)\]]", title).lower().replace("sec", "s").replace(" ", "")
            if unit and unit != _UNITS.get(name, unit):
                raise ValueError(f"it must be in {_UNITS[name]}")
            return [_in_range(to_number(cell, mark), _LARGEST[name]) for cell in cells]
        if name == "mechanism":
            return [_mechanism(_text(cell)) for cell in cells]
    except ValueError as error:
        raise ValueError(f"column {title!r}: {error}") from None
    if name in _TITLES:
        return [_text(cell) for cell in cells]
    texts = [cell for cell in cells if not isinstance(cell, int | float) and cell != ""]
    if not texts:
        return cells
    if infer and not any(re.match(r"0\d|\+|\d{16}", str(cell)) for cell in texts):
        try:
            numbers = [to_number(cell, mark) for cell in cells]
        except ValueError:
            pass
        else:
            return [int(x) for x in numbers] if all(x.is_integer() for x in numbers) else numbers
    return [_text(cell) for cell in cells]


def _text(cell: Any) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def _in_range(value: float, largest: float) -> float:
    if value == -999:
        return math.nan
    if value < 0 or value > largest:
        raise ValueError(f"{value:g} must be from 0 to {largest:,}, or empty where unknown")
    return value


def _mechanism(text: str) -> str:
    key = re.sub(r"[\W_]", "", text.lower())
    if not is_blank(text) and key not in _MECHANISMS:
        raise ValueError(f"{text!r:.40} is unknown: use {listing(MECHANISMS)}, or leave it empty")
    return _MECHANISMS.get(key, "")


def fill_metadata(subjects: Sequence[Subject], rows: Sequence[Row]) -> list[Row]:
    """Each record's metadata, with its row of the table laid over it."""
    columns = {name for row in rows for name in row}
    keys: list[tuple[str, ...] | None] = []
    for key in _key_columns(columns):
        lookup = defaultdict(list)
        for row in rows:
            lookup[tuple(_plain(row.get(name, ""), name) for name in key)].append(row)
        keys = [next((k for k in _keys(s, key) if all(k) and k in lookup), None) for s in subjects]
        if any(keys):
            break
    if not any(keys):
        raise ValueError(
            "no row of metadata matches a record: its column record, file, station or event must "
            f"name them. The records are {listing((subject.names[0] for subject in subjects), 5)}"
        )
    lacking = [subject.names[0] for subject, found in zip(subjects, keys, strict=True) if not found]
    used = set(keys)
    unused = [same[0].get(key[-1], "") for found, same in lookup.items() if found not in used]
    if lacking and unused:
        warn(
            f"metadata has no row for {listing(lacking, 5)}, and its rows for "
            f"{listing(unused, 5)} match no record",
            RecordWarning,
        )
    return [
        _merged(subject, lookup[found] if found else [], key)
        for subject, found in zip(subjects, keys, strict=True)
    ]


def _key_columns(columns: set[str]) -> list[tuple[str, ...]]:
    """What to match rows by. Station or event alone will not do where the table says more."""
    own = [(name,) for name in ("record", "file") if name in columns]
    return own or [tuple(name for name in ("event", "station") if name in columns)]


def _plain(text: str, column: str) -> str:
    """A key as it is compared: a spreadsheet makes 905 of 0905, and a flatfile 6 of RSN6."""
    if column == "file":
        text = re.split(r"[/\\]", text)[-1]
    return re.sub(r"^(rsn)?[ _]*0*(?=\d+$)", "", " ".join(text.casefold().split()))


def _keys(subject: Subject, key: Sequence[str]) -> Iterable[tuple[str, ...]]:
    if key[0] not in ("record", "file"):
        return [tuple(_plain(str(subject.metadata.get(name, "")), name) for name in key)]
    stems = [parse_filename(filename).stem for filename in subject.filenames]
    return [(_plain(text, key[0]),) for text in (*subject.names, *subject.filenames, *stems)]


def _merged(subject: Subject, rows: Sequence[Row], key: Sequence[str]) -> Row:
    given: Row = {}
    for row in rows:
        for name, value in row.items():
            if name not in ("record", "file", *key) and given.setdefault(name, value) != value:
                raise ValueError(
                    f"metadata has more than one row for {subject.names[0]}, and they differ in "
                    f"{name}: keep one, or add a column record"
                )
    merged = {**subject.metadata, **given}
    if "magnitude" in given and "magnitude_type" not in given:
        merged["magnitude_type"] = METADATA["magnitude_type"]  # the header's was for its own value
    if subject.metadata.get("station", "").lstrip("0") == given.get("station"):
        merged["station"] = subject.metadata["station"]
    return merged
