# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the recordings in a folder, by their names."""

from pathlib import Path

from .names import type_from_name
from .sigmf_files import DATA, META, partner

# Not .txt, which in a folder is far more often notes, or PortaPack's metadata, than samples.
_CONTAINERS = (".wav", ".rf64", ".npy", ".grmeta", ".csv", ".tsv", ".sigmf", META, DATA)
_UNTYPED = (".bin", ".dat", ".iq", ".raw")


def recordings_in(folder: Path) -> list[Path]:
    """The recordings directly in `folder`, sorted, with one path for each.

    A SigMF pair is named by its metadata. Hidden files and sidecars are left out.
    """
    files = [path for path in folder.iterdir() if path.is_file() and not path.name.startswith(".")]
    return sorted(path for path in files if _is_recording(path))


def _is_recording(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix == DATA:
        return not partner(path, META).is_file()
    if suffix in (".gz", ".xz", ".zip"):
        return path.stem.lower().endswith(".sigmf")
    known = suffix in _CONTAINERS + _UNTYPED or type_from_name(path) is not None
    return known or Path(f"{path}.hdr").is_file()
