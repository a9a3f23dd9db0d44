# SPDX-License-Identifier: GPL-3.0-or-later
"""Recovers a weak signal from a receiver that a strong neighbour has driven into saturation."""

from ._base import __version__ as __version__
from ._base.errors import InputError
from ._blocks.array import recover, recover_with_status
from ._blocks.recovery import recover_cc, recover_vcc
from ._blocks.simulation import quantizer_cc, saturation_cc, sinr_probe_cf
from ._blocks.status_display import status_display
from ._model.bands import Band
from ._model.baseband import BasebandTerms
from ._model.profile import Profile
from ._simulation.arrays import quantize, saturate

__all__ = [
    "Band",
    "BasebandTerms",
    "InputError",
    "Profile",
    "quantize",
    "quantizer_cc",
    "recover",
    "recover_cc",
    "recover_vcc",
    "recover_with_status",
    "saturate",
    "saturation_cc",
    "sinr_probe_cf",
    "status_display",
]
