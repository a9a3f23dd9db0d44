# SPDX-License-Identifier: GPL-3.0-or-later
"""The block's solve as a step that PyTorch can differentiate."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

_LENGTH = 2560  # of an FFT that holds a window and the longest lag


class _Solve(torch.autograd.Function):
    @staticmethod
    def forward(
        context: Any,
        precision: Tensor,
        error: Tensor,
        passes: Sequence[Any],
        before: Sequence[Any],
        *beliefs: Tensor,
    ) -> Tensor:
        lags = precision.detach().resolve_conj()
        context.passes, context.lags = passes, lags
        given = (each.detach().numpy() for each in beliefs)
        rows = zip(passes, lags.numpy(), error.tolist(), before, given, strict=True)
        return torch.from_numpy(np.stack([each.forward(*model) for each, *model in rows]))

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        rows = zip(context.passes, gradients[0].resolve_conj().numpy(), strict=True)
        *parts, by_beliefs = zip(*(each.backward(row) for each, row in rows), strict=True)
        solution, adjoint, by_scale = map(_finite, parts)
        # The quiet bins matter most, and single precision would lose them under the loud ones.
        x, a = (torch.fft.fft(each.to(torch.complex128), _LENGTH) for each in (solution, adjoint))
        by_lags = -2 * torch.fft.ihfft((a.conj() * x).real)[:, : context.lags.shape[1]]
        by_lags = by_lags.resolve_conj()
        by_lags[:, 0] = by_lags[:, 0].real / 2 + by_scale / context.lags[:, 0].real
        return by_lags, None, None, None, *map(_finite, by_beliefs)


def _finite(values: Any) -> Tensor:
    return torch.from_numpy(np.array(values)).nan_to_num(0, 0, 0)


def solve(
    precision: Tensor,
    error: Tensor,
    passes: Sequence[Any],
    repeats: Mapping[int, tuple[Any, Tensor]] | None = None,
) -> Tensor:
    """Restores the window that each `_native._Pass` holds, under one row of `all_pole`'s result.

    For each row that solves its window again, `repeats` holds the pass before and f1's beliefs.
    The gradient is exact for the linear solve and the bounds. For the variance of a value on a
    rail it follows only the precision's scale.
    """
    first = (None, torch.zeros(2, 0))
    before, beliefs = zip(
        *((repeats or {}).get(row, first) for row in range(len(passes))), strict=True
    )
    restored: Tensor = _Solve.apply(precision, error, passes, before, *beliefs)
    return restored
