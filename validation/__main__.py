"""Rebuild docs/validation.md and its figures from the archived references."""

import argparse
from pathlib import Path

from . import page

parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
parser.add_argument("--docs", type=Path, default=page.DOCS, help="the folder to write to")
for path in page.write(parser.parse_args().docs):
    print(path)
