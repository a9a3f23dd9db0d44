# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that simulate an overloaded receiver and score its recovery."""

from ._native import quantizer_cc, sinr_probe_cf
from ._native import saturation_cc as _saturation_cc

__all__ = ["quantizer_cc", "saturation_cc", "sinr_probe_cf"]


class saturation_cc(_saturation_cc):
    """Simulates an overloaded front end: input noise, a saturating curve, output noise.

    `front_end` is "tanh" or "rapp" (the envelope), or "clip" (I and Q apart). 0 dBFS is
    amplitude 1; noise levels are total complex power, and None is off. `smoothness` is Rapp's p.
    `am_pm_deg` is the phase shift that tanh and rapp tend to in deep saturation.
    """

    def __init__(
        self,
        front_end: str = "tanh",
        sat_level_dbfs: float = 0.0,
        noise_dbfs: float | None = None,
        output_noise_dbfs: float | None = None,
        smoothness: float = 2.0,
        am_pm_deg: float = 0.0,
        seed: int = 0,
    ) -> None:
        super().__init__(
            front_end, sat_level_dbfs, noise_dbfs, output_noise_dbfs, smoothness, am_pm_deg, seed
        )
