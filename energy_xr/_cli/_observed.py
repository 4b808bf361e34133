"""The option that names observed spectra, for the commands that score and fit models."""

import argparse
from pathlib import Path

import xarray as xr

from .._compare._observed import checked
from .._datasets import reference
from .._storage import open_netcdf


def add_reference_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--reference",
        "--spectra",
        required=True,
        metavar="NAME",
        help="an archived set, such as nga_west2, or a netCDF file of your own spectra",
    )


def open_reference(name: str) -> xr.Dataset:
    is_file = name.endswith((".nc", ".nc4")) or Path(name).is_file()
    return checked(open_netcdf(name) if is_file else reference(name))
