"""energy-xr models: the published models and design codes, with their limits."""

import argparse
import textwrap
from collections.abc import Sequence

from ..models import available


def main(parser: argparse.ArgumentParser, argv: Sequence[str]) -> None:
    parser.parse_args(argv)
    for name, row in available().iterrows():
        print(name)
        for key, text in row[row != ""].items():
            print(
                textwrap.fill(text, 100, initial_indent=f"  {key:11}", subsequent_indent=" " * 13)
            )
        print()
    print("The models differ in component rule and damping: their numbers do not compare directly.")
    print("For a model's options, run: energy-xr predict MODEL --help")
