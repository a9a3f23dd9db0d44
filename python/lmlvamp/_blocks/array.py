# SPDX-License-Identifier: GPL-3.0-or-later
"""The recovery on NumPy arrays, without a flowgraph."""

from typing import Any

import numpy as np
import pmt
from numpy.typing import ArrayLike

from .. import _native
from .._base.errors import InputError
from .._model import loading
from .._model.bands import BandLike
from .._model.contract import FRAME_SIZE
from .._model.loading import ModelName
from .._model.settings import checked, updated

# A recording's head runs through beforehand, so that sensing has settled by its first sample.
SETTLING_SAMPLES = 3 << 15
_SHORTEST_HEAD = 1 << 12  # the slow path takes its samples in runs of this length
_CHUNK = 1 << 22


def needs_settling(settings: Any) -> bool:
    """Whether the kernel's settings leave anything to sense."""
    has_curve = settings.front_end != "auto" and settings.sat_level_dbfs is not None
    bands = [settings.wanted, *settings.interferers]
    return not (has_curve or settings.profile) or any(not b or b.power_dbfs is None for b in bands)


def settling_passes(head: int) -> int:
    """How often a head of this many samples runs through. A short one must be repeated."""
    return -(-SETTLING_SAMPLES // head) if head >= _SHORTEST_HEAD else int(head > 0)


def _samples(values: ArrayLike, name: str) -> np.ndarray:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "cf"):
        raise InputError(f"{name} must be a floating-point or complex array of one dimension")
    with np.errstate(over="ignore"):
        return array.astype(np.complex64, copy=False)


def recover_with_status(
    samples: ArrayLike,
    sample_rate: float,
    wanted: BandLike | None = None,
    *,
    reference: ArrayLike | None = None,
    model: ModelName = "best",
    frames: bool = False,
    fft_size: int = FRAME_SIZE,
    engine: str = "native",
    threads: int = 1,
    remove_impulses: bool = False,
    **stated: Any,
) -> tuple[np.ndarray, dict[str, Any]]:
    """Undoes saturation in complex (n,). Returns complex64 (n,), aligned with it, and the status.

    Real floats are taken as I, with Q at 0.
    `reference` is the interferer's waveform, complex (n,). `frames` takes the samples as the
    paper's back-to-back frames of `fft_size`. The other arguments are those of `recover_cc`.
    """
    y = _samples(samples, "samples")
    known = None if reference is None else _samples(reference, "the reference")
    if known is not None and len(known) != len(y):
        raise InputError(f"the reference has {len(known)} samples, and the input has {len(y)}")
    if not frames and fft_size != FRAME_SIZE:
        raise InputError("fft_size can be changed only with frames=True")
    settings = updated(_native.settings(), sample_rate=sample_rate, wanted=wanted, **stated)
    with checked():
        models = loading.load(model, engine)
        kernel = _native.array_recovery(
            settings, models, known is not None, threads, fft_size, not frames
        )
        kernel.set_remove_impulses(bool(remove_impulses))

    frame = fft_size if frames else 1

    def run(start: int, stop: int) -> np.ndarray:
        spare = (0, -len(y[start:stop]) % frame)
        known_part = None if known is None else np.pad(known[start:stop], spare)
        return kernel.process(np.pad(y[start:stop], spare), known_part)

    head = min(len(y), SETTLING_SAMPLES) // frame * frame
    passes = settling_passes(head) * needs_settling(settings)
    kernel.hurry(passes * head)
    for _ in range(passes):
        run(0, head)
        kernel.cut()
    chunk = _CHUNK // frame * frame
    parts = [run(start, start + chunk) for start in range(0, len(y), chunk)]
    kernel.cut()
    status, silence = pmt.to_python(kernel.status()), np.zeros(kernel.delay(), np.complex64)
    parts.append(kernel.process(silence, None if known is None else silence))
    return np.concatenate(parts)[len(silence) :][: len(y)], status


def recover(
    samples: ArrayLike, sample_rate: float, wanted: BandLike | None = None, **options: Any
) -> np.ndarray:
    """The samples of `recover_with_status`, which describes the arguments."""
    return recover_with_status(samples, sample_rate, wanted, **options)[0]
