"""From paths to an index of records, which holds their samples only if asked to."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import xarray as xr

from .._errors import RecordWarning, check_choice, listing, warn
from .._parallel import progress_bar
from .._records import MAX_VALUES, Trace
from . import _netcdf
from ._channel import HEAD_BYTES, Channel, Content, NotAcceleration, Options
from ._checks import doubts
from ._grouping import Found, Group, group_channels, unique_names
from ._lazy import Entry, changed
from ._metadata import (
    SEARCH_RESULTS,
    Row,
    Subject,
    fill_metadata,
    is_search_results,
    read_metadata,
    search_results,
)
from ._registry import UnknownFormat, checked_options, detect, is_named_as_record, read_channels
from ._sources import Source, find_sources

_LISTED = 5  # files or records that one warning names
_NO_SAMPLES = np.empty(0)


@dataclass(frozen=True)
class Index:
    entries: list[Entry]
    attrs: dict[str, Any]
    #: If the only input was a netCDF file: whatever it holds besides its acceleration.
    rest: xr.Dataset | None = None


def index(
    paths: Any,
    *,
    metadata: Any = None,
    on_error: str = "raise",
    progress: bool | None = None,
    keep_samples: bool = False,
    **arguments: Any,
) -> Index:
    """Read and check every file once. The arguments are those of `read`."""
    options = checked_options(**arguments)
    scan = _Scan(options, check_choice("on_error", on_error, ("raise", "warn")), keep_samples)
    rows = None if metadata is None else read_metadata(metadata, options.encoding)
    sources = find_sources(paths, scan.report)
    if isinstance(metadata, str | os.PathLike):
        table = Path(metadata).expanduser()
        sources.pop(Source(str(table.parent.resolve() / table.name)), None)
    with progress_bar(len(sources), "Reading", progress, unit="file") as bar:
        for source, named in sources.items():
            scan.add(source, named)
            bar.update()
    if not scan.found and not scan.stored:
        raise scan.nothing_read(paths)

    entries, subjects = scan.entries()
    if rows is not None:
        filled = fill_metadata(subjects, rows)
        entries = [replace(e, metadata=row) for e, row in zip(entries, filled, strict=True)]
    scan.warn()
    attrs = _shared_attributes(scan.stored, others=bool(scan.found))
    alone = len(scan.stored) == 1 and not scan.found
    return Index(entries, attrs, next(iter(scan.stored.values())).rest if alone else None)


@dataclass(frozen=True)
class _File:
    """A file as it was when it was indexed."""

    source: Source
    digest: str

    def channels(self, options: Options) -> list[Channel]:
        try:
            content = self.source.content(options.encoding)
            _, channels = read_channels(content, options)
        except (ValueError, OSError) as error:
            raise changed(self.source.shown, error) from None
        if _digest(content, channels) != self.digest:
            raise changed(self.source.shown)
        return channels


def _digest(content: Content, channels: Sequence[Channel]) -> str:
    """Of the bytes and the samples, which also depend on arguments and on a StationXML."""
    digest = hashlib.sha256(content.data)
    for channel in channels:
        digest.update(np.r_[channel.dt, channel.values])
    return digest.hexdigest()


def _load(places: Mapping[str, tuple[_File, int, str]], options: Options) -> dict[str, Trace]:
    files = {file: file.channels(options) for file in dict.fromkeys(p[0] for p in places.values())}
    return {
        component: Trace(files[file][position].values, files[file][position].dt, label)
        for component, (file, position, label) in places.items()
    }


@dataclass
class _Scan:
    """What has been read so far, and what the user must be told."""

    options: Options
    on_error: str
    keep_samples: bool
    found: list[Found] = field(default_factory=list)
    stored: dict[Source, _netcdf.Stored] = field(default_factory=dict)
    reports: dict[Source, Any] = field(default_factory=dict)
    seen: dict[tuple[str, str], Source] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    doubts: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    samples: int = 0

    def report(self, shown: str, error: Exception) -> None:
        message = f"{shown}: {getattr(error, 'strerror', None) or error}"
        if self.on_error == "raise":
            raise (ImportError if isinstance(error, ImportError) else ValueError)(message) from None
        self.failures.append(message)

    def add(self, source: Source, named: bool) -> None:
        try:
            self._read(source)
        except (ValueError, OSError, ImportError) as error:
            stray = isinstance(error, UnknownFormat) and not is_named_as_record(source.filename)
            if not named and (stray or isinstance(error, NotAcceleration)):
                self.passed_over.append(source.filename)
            else:
                self.report(source.shown, error)
        if self.keep_samples and self.samples > MAX_VALUES:
            raise ValueError(
                f"the files hold more than {MAX_VALUES:,} samples: pass chunks= to read them "
                "lazily, or read fewer"
            )

    def _read(self, source: Source) -> None:
        start = Content(source.filename, source.start(HEAD_BYTES))
        if start.data.startswith(_netcdf.STARTS):
            stored = _netcdf.read_stored(source, self.options, keep=self.keep_samples)
            self.stored[source] = stored
            self.passed_over += [f"{name} in {source.filename}" for name in stored.passed_over]
            return
        if not start.head and not start.data.startswith(b"PK"):
            detect(start, self.options.format)  # a film or a database is not worth reading whole
        content = source.content(self.options.encoding)
        if is_search_results(content) and source.filename.lower().endswith(".csv"):
            self.reports[source] = search_results(content)
            return
        format, channels = read_channels(content, self.options)
        file = _File(source, _digest(content, channels))
        # Without a header, two folders' files of one name are two records, however alike.
        if self.seen.setdefault((source.filename, file.digest), source) != source and all(
            channel.record for channel in channels
        ):
            self.doubts["is a copy of another file, and is read once"].append(source.shown)
            return
        self.passed_over += [f"{part} in {source.filename}" for part in content.passed_over]
        for position, channel in enumerate(channels):
            where = source.shown + (
                f" channel {channel.label or position + 1}" * (len(channels) > 1)
            )
            for doubt, evidence in doubts(channel).items():
                self.doubts[doubt].append(f"{where} ({evidence})")
            size = channel.values.size
            self.samples += size
            kept = channel if self.keep_samples else replace(channel, values=_NO_SAMPLES)
            self.found.append(
                Found(kept, size, format, source.folder, source.filename, file, position)
            )

    def entries(self) -> tuple[list[Entry], list[Subject]]:
        """The records under unique names, and what a table of metadata may know each by."""
        groups = group_channels(self._with_search_results())
        entries = [self._entry(group) for group in groups]
        qualifiers = [group.qualifiers for group in groups]
        filenames = [[found.filename for found in group.channels.values()] for group in groups]
        for source, stored in self.stored.items():
            entries += stored.entries
            qualifiers += [["", PurePosixPath(source.filename).stem, source.folder.name]] * len(
                stored.entries
            )
            filenames += [[]] * len(stored.entries)
        names = unique_names([entry.name for entry in entries], qualifiers)
        for group, name in zip(groups, names, strict=False):
            if group.doubt:
                self.doubts[group.doubt].append(name)
        subjects = [
            Subject((name, entry.name), files, entry.metadata)
            for name, entry, files in zip(names, entries, filenames, strict=True)
        ]
        return [replace(e, name=name) for e, name in zip(entries, names, strict=True)], subjects

    def _entry(self, group: Group) -> Entry:
        places: dict[str, Any] = {
            component: (found.origin, found.position, found.channel.label)
            for component, found in group.channels.items()
        }
        signature = [(component, file.digest, *rest) for component, (file, *rest) in places.items()]
        return Entry(
            group.name,
            group.metadata,
            {component: found.outline for component, found in group.channels.items()},
            hashlib.sha256(repr(signature).encode()).hexdigest(),
            group.traces.copy if self.keep_samples else partial(_load, places, self.options),
        )

    def _with_search_results(self) -> Iterable[Found]:
        """PEER's channels with the metadata and order of the report that came with them."""
        origins: Any = {found.folder: found.origin for found in self.found if found.format == "at2"}
        for report in (r for file in origins.values() for r in file.source.beside(SEARCH_RESULTS)):
            if report not in self.reports:
                try:
                    self.reports[report] = search_results(report.content(self.options.encoding))
                except (ValueError, OSError) as error:
                    self.report(str(report.folder / report.filename), error)
        # NGA-East reuses NGA-West2's numbers, so a report elsewhere must name the very file.
        known: dict[tuple[object, str], tuple[Row, dict[str, str]]] = {}
        for report, results in self.reports.items():
            for name, (row, files) in results.items():
                known |= {(place, name): (row, files) for place in (report.folder, *files)}
        for found in self.found:
            channel, filename = found.channel, found.filename.lower()
            row, files = known.get((filename, channel.record)) or known.get(
                (found.folder, channel.record), ({}, {})
            )
            component = files.get(filename, channel.component)
            channel = replace(channel, component=component, metadata={**channel.metadata, **row})
            yield replace(found, channel=channel)

    def nothing_read(self, paths: Any) -> ValueError:
        reasons = "; ".join(self.failures[:_LISTED])
        if self.passed_over:
            reasons += f"{'; ' * bool(reasons)}{self._passed_over_summary()}"
        return ValueError(
            f"no acceleration records were found in {paths!s:.200}. {reasons}".strip()
        )

    def _passed_over_summary(self) -> str:
        count = len(self.passed_over)
        return (
            f"passed over {count} {'file that holds' if count == 1 else 'files that hold'} no "
            f"acceleration (velocity, displacement, spectra or other): "
            f"{listing(self.passed_over, _LISTED)}"
        )

    def warn(self) -> None:
        for failure in self.failures:
            warn(f"skipped {failure}", RecordWarning)
        if self.passed_over:
            warn(self._passed_over_summary(), RecordWarning)
        warn_of(self.doubts)


def warn_of(doubts: Mapping[str, Sequence[str]]) -> None:
    """One warning for each kind of doubt, however many records share it."""
    for doubt, subjects in doubts.items():
        if len(subjects) == 1:
            warn(f"{subjects[0]} {doubt}", RecordWarning)
        else:
            warn(
                f"each of these {len(subjects)} {doubt}. They are {listing(subjects, _LISTED)}",
                RecordWarning,
            )


def _shared_attributes(stored: Mapping[Source, _netcdf.Stored], *, others: bool) -> dict[str, Any]:
    """The attributes that all the inputs share. Histories that differ are kept side by side."""
    each = [file.rest.attrs for file in stored.values()] + [{}] * others
    shared = {
        key: value
        for key, value in each[0].items()
        if all(np.array_equal(attrs.get(key), value) for attrs in each)
    }
    histories = [
        f"{source.filename}: {line}"
        for source, file in stored.items()
        for line in str(file.rest.attrs.get("history", "")).splitlines()
    ]
    return {"history": "\n".join(histories), **shared} if histories else shared
