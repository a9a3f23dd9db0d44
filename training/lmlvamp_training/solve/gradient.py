# SPDX-License-Identifier: GPL-3.0-or-later
"""The block's solve as a step that PyTorch can differentiate."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

_LENGTH = 2560  # of an FFT that holds a window and the longest lag


class _Solve(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, precision: Tensor, error: Tensor, passes: Sequence[Any]) -> Tensor:
        lags = precision.detach().resolve_conj()
        context.passes, context.lags = passes, lags
        rows = zip(passes, lags.numpy(), error.tolist(), strict=True)
        return torch.from_numpy(np.stack([each.forward(*model) for each, *model in rows]))

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, None, None]:
        rows = zip(context.passes, gradients[0].resolve_conj().numpy(), strict=True)
        solution, adjoint, by_scale = (
            torch.from_numpy(np.array(part)).nan_to_num(0, 0, 0)
            for part in zip(*(each.backward(row) for each, row in rows), strict=True)
        )
        # The quiet bins matter most, and single precision would lose them under the loud ones.
        x, a = (torch.fft.fft(each.to(torch.complex128), _LENGTH) for each in (solution, adjoint))
        by_lags = -2 * torch.fft.ihfft((a.conj() * x).real)[:, : context.lags.shape[1]]
        by_lags = by_lags.resolve_conj()
        by_lags[:, 0] = by_lags[:, 0].real / 2 + by_scale / context.lags[:, 0].real
        return by_lags, None, None


def solve(precision: Tensor, error: Tensor, passes: Sequence[Any]) -> Tensor:
    """Restores the window that each `_native._Pass` holds, under one row of `all_pole`'s result.

    The gradient is exact for the linear solve and the bounds. For the variance of a value on a
    rail it follows only the precision's scale.
    """
    restored: Tensor = _Solve.apply(precision, error, passes)
    return restored
