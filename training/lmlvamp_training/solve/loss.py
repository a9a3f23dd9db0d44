# SPDX-License-Identifier: GPL-3.0-or-later
"""What a restored window is worth to a listener."""

import torch
from torch import Tensor

from .spectra import BANDS, BINS, banded, power

MASKING = 0.1  # under a strong signal, an error of this share of it counts as the noise does


def _db(x: Tensor) -> Tensor:
    return 10 * x.log10()


class Listener:
    """Judges a batch of windows. The arguments are bins, and the noise's power in each."""

    def __init__(self, truth: Tensor, strong: Tensor, weak: Tensor, noise: Tensor) -> None:
        blockers, wanted = banded(power(strong)), banded(power(weak))
        near = blockers + blockers.roll(1, -1) + blockers.roll(-1, -1)
        self._truth, self._masking = truth, noise[:, None] + MASKING * near
        self._least = noise + 1e-4 * blockers.mean(-1)
        occupied = near / (near + MASKING * blockers.mean(-1, keepdim=True) + 1e-20)
        self._occupied = occupied.repeat_interleave(BINS // BANDS, -1)
        self._weak = weak
        self._audible = wanted / (wanted + 5 * self._masking)
        heard = self._audible + 1e-4
        self._heard = heard / heard.sum(-1, keepdim=True)

    def loss_db(self, restored: Tensor) -> Tensor:
        """The weak signals have a term of their own, or they would be erased with the ghosts."""
        errors = banded(power(restored - self._truth))
        audible = errors / self._masking
        return (
            0.40 * _db(0.7 + (self._heard * audible).sum(-1))
            + 0.25 * _db(0.3 + audible.mean(-1))
            + 0.20 * _db(0.5 + audible).mean(-1)
            + 0.15 * _db(1 + errors.mean(-1) / self._least)
        )

    def spoilt_db(self, restored: Tensor, received: Tensor, tuned: bool = False) -> Tensor:
        """How much worse the solve has made the strong signals themselves, at any level.

        A receiver that is `tuned` to them hears none of their ghosts.
        """
        passed = self._occupied if tuned else 1
        truth = passed * self._truth

        def error(x: Tensor) -> Tensor:
            shared = power((x * truth.conj()).sum(-1)) / (power(x).sum(-1) + 1e-20)
            return 1.001 - shared / (power(truth).sum(-1) + 1e-20)

        return _db(error(passed * restored) / error(passed * received))

    def erased_db(self, restored: Tensor) -> Tensor:
        """How far the weak signals have fallen. Under their ghosts, that alone lowers the error."""
        weights = self._audible**2 / self._masking
        lost = banded(((self._truth - restored) * self._weak.conj()).real)
        whole = (weights * banded(power(self._weak))).sum(-1) + 5
        return -2 * _db((1 - (weights * lost).sum(-1) / whole).clamp(0, 1) + 0.1)

    def is_harmed(self, restored: Tensor, received: Tensor, gain: Tensor) -> Tensor:
        """Whether the solve does worse than nothing. `gain` is a weak signal's in `received`."""
        before, after = (
            banded(power(x - self._truth)) + self._masking
            for x in (received / gain[:, None], restored)
        )
        change = _db(before / after)
        # A listener on any one band should not pay for another's gain.
        overall_db = torch.where(change < 0, 3 * change, change).mean(-1)
        return (overall_db < -1) | (self.spoilt_db(restored, received) > 1)


def overshoot_db(restored: Tensor, truth: Tensor) -> Tensor:
    """How far the highest restored sample passes any true one. A decoder's slicer minds that."""
    return (_db(power(restored).amax(-1) / power(truth).amax(-1)) - 0.3).relu()
