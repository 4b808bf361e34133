"""The papers' tables as plain rows, read without the package's code."""

import csv
import hashlib
from pathlib import Path

import energy_xr

# The start of each table's SHA-256, as it was when checked against its paper.
HASHES = {
    "alici_sucuoglu_2016": "95fadb442738f7a4",
    "alici_sucuoglu_2016_ratio": "1d53638b530d0c4f",
    "chou_uang_2000": "4ab47ee6cac56b94",
    "lopez_almansa_2012": "d074ee83d0747c9f",
    "ma_2019": "9c5f9102b752a0de",
}


def table(name):
    content = (Path(energy_xr.__file__).parent / "models" / f"_{name}.csv").read_bytes()
    assert hashlib.sha256(content).hexdigest().startswith(HASHES[name]), f"{name} has changed"
    rows = csv.DictReader(content.decode().splitlines())
    return [{key: _number(text) for key, text in row.items()} for row in rows]


def _number(text):
    try:
        return float(text)
    except ValueError:
        return text
