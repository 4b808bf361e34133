"""Tables of predictions and scores, for a terminal."""

from typing import Any

import pandas as pd


def cell(value: Any, digits: str = ".4g") -> str:
    if pd.isna(value):
        return "-"
    if isinstance(value, float):
        return format(value, digits)
    return "".join(letter if letter.isprintable() else " " for letter in str(value))


def aligned(rows: list[list[str]]) -> str:
    """Rows of cells as right-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)
