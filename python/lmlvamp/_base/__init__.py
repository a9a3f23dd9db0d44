# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors, units, files, HTML and stream statistics."""

__version__ = "0.3.0"  # CMake and both pyproject files read it here
