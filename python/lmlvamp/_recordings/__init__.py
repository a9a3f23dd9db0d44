# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads and writes recordings in constant memory. docs/formats.md lists the formats."""

from .detect import open_recording
from .output_type import OUTPUT_FORMATS, SAME
from .recording import Recording
from .writer import Writer, create_recording, runs_live

__all__ = [
    "OUTPUT_FORMATS",
    "SAME",
    "Recording",
    "Writer",
    "create_recording",
    "open_recording",
    "runs_live",
]
