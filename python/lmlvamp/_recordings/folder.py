# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the recordings in a folder, by their names."""

from pathlib import Path

from . import compressed
from .detect import EXTENSIONS
from .names import type_from_name
from .sigmf_files import ARCHIVES, DATA, META, partner

# Not .txt, which in a folder is far more often notes, or PortaPack's metadata, than samples.
_CONTAINERS = (*EXTENSIONS, *ARCHIVES, META)
_UNTYPED = (".bin", ".dat", ".iq", ".raw")


def recordings_in(folder: Path) -> list[Path]:
    """The recordings directly in `folder`, sorted, with one path for each.

    A SigMF pair is named by its metadata. Hidden files and sidecars are left out.
    """
    files = [path for path in folder.iterdir() if path.is_file() and not path.name.startswith(".")]
    return sorted(path for path in files if _is_recording(path))


def _is_recording(file: Path) -> bool:
    path = compressed.plain_name(file)
    suffix = path.suffix.lower()
    if suffix == DATA:
        return not compressed.find(partner(path, META)).is_file()
    known = path.name.lower().endswith(_CONTAINERS + _UNTYPED) or type_from_name(path) is not None
    return known or Path(f"{path}.hdr").is_file()
