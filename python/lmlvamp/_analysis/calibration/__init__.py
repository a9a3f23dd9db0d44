# SPDX-License-Identifier: GPL-3.0-or-later
"""Fits a front-end profile from a stimulus and its response. See docs/calibration.md."""

from .alignment import MAX_SAMPLES
from .calibration import Calibration, calibrate

__all__ = ["MAX_SAMPLES", "Calibration", "calibrate"]
