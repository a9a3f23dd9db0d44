# SPDX-License-Identifier: GPL-3.0-or-later
"""Saturation and the quantizer on NumPy arrays of any shape, without a flowgraph."""

from os import PathLike, fspath

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import InputError
from .._base.units import from_db
from .._model.front_end import FrontEnd
from . import front_ends
from .receiver import Stages
from .waveforms import white


def _complex(samples: ArrayLike) -> np.ndarray:
    array = np.asarray(samples)
    if not array.ndim or array.dtype.kind not in "cf":
        raise InputError("samples must be a floating-point or complex array")
    return array.astype(complex, order="C")


def _check(name: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {value!r}")


def saturate(
    samples: ArrayLike,
    front_end: str | PathLike[str] = "tanh",
    sat_level_dbfs: float = 0.0,
    noise_dbfs: float | None = None,
    output_noise_dbfs: float | None = None,
    smoothness: float = 2.0,
    am_pm_deg: float = 0.0,
    seed: int = 0,
) -> np.ndarray:
    """Adds noise, saturates, and adds noise again. Returns complex64 of the same shape.

    The arguments are those of `saturation_cc`, and time is the last axis. A profile is given by its
    path, and is moved to `sat_level_dbfs`.
    """
    levels = {"noise_dbfs": noise_dbfs, "output_noise_dbfs": output_noise_dbfs}
    for name, value in {"sat_level_dbfs": sat_level_dbfs, **levels, "am_pm_deg": am_pm_deg}.items():
        _check(name, value, -200, 200)
    _check("smoothness", smoothness, 0.5, 100)
    # Not the stream of default_rng(seed), from which the caller's signal may have come.
    x, rng = _complex(samples), np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(99,)))
    curve = FrontEnd.named(fspath(front_end), smoothness, am_pm_deg)
    if noise_dbfs is not None:
        x += white(rng, *x.shape) * from_db(noise_dbfs / 2)
    for row in x.reshape(-1, x.shape[-1]) if x.size else ():
        row[:] = Stages().receive(row, curve, from_db(sat_level_dbfs / 2))
    if output_noise_dbfs is not None:
        x += white(rng, *x.shape) * from_db(output_noise_dbfs / 2)
    return x.astype(np.complex64)


def quantize(
    samples: ArrayLike,
    bits: int = 10,
    full_scale_dbfs: float = 0.0,
    backoff_db: float | None = None,
) -> np.ndarray:
    """Rounds I and Q to the codes of a converter, which clips. Returns complex64.

    With `backoff_db`, as in the paper, the full scale is that far over the power of I or Q, along
    the last axis.
    """
    if bits not in range(2, 25):
        raise InputError(f"bits must be a whole number from 2 to 24, not {bits!r}")
    _check("full_scale_dbfs", full_scale_dbfs, -200, 200)
    _check("backoff_db", backoff_db, -200, 200)
    x = _complex(samples)
    scale: np.ndarray | float = from_db(full_scale_dbfs / 2)
    if backoff_db is not None and x.size:
        scale = np.sqrt(np.mean(abs(x) ** 2, -1, keepdims=True) / 2 * from_db(backoff_db)) + 1e-300
    return (front_ends.quantize(x / scale, bits, 1.0) * scale).astype(np.complex64)
