# SPDX-License-Identifier: GPL-3.0-or-later
"""Recovers a weak signal from a receiver that a strong neighbour has driven into saturation."""

from ._errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError"]
