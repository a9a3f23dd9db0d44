# SPDX-License-Identifier: GPL-3.0-or-later
"""The --plot option of `demo` and `calibrate`."""

from pathlib import Path

from .._base.errors import InputError


def plot_format(plot: Path) -> str:
    """Matplotlib's name for the format that the file's name asks for."""
    if (kind := plot.suffix[1:].lower()) not in ("png", "svg", "pdf"):
        raise InputError(f"{plot}: the plot's name must end in .png, .svg or .pdf")
    return kind
