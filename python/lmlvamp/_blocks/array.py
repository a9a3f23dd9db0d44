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
from .status_log import Status

# A recording's head runs through beforehand, so that sensing has settled by its first sample.
SETTLING_SAMPLES = 3 << 15
_SHORTEST_HEAD = 1 << 12  # the slow path takes its samples in runs of this length
_CHUNK = 1 << 22
_MOST_CHANNELS = 1024


def needs_settling(settings: Any, frames: bool = False) -> bool:
    """Whether the kernel's settings leave anything to sense. A stream refines a `tanh` level."""
    is_exact = settings.front_end != "auto" and (frames or settings.front_end != "tanh")
    has_curve = is_exact and settings.sat_level_dbfs is not None
    bands = [settings.wanted, *settings.interferers]
    return not (has_curve or settings.profile) or any(not b or b.power_dbfs is None for b in bands)


def settling_passes(head: int) -> int:
    """How often a head of this many samples runs through. A short one must be repeated."""
    return -(-SETTLING_SAMPLES // head) if head >= _SHORTEST_HEAD else int(head > 0)


def _samples(values: ArrayLike, name: str) -> np.ndarray:
    array = np.asarray(values)
    if not array.ndim or (array.size and array.dtype.kind not in "cf"):
        raise InputError(f"{name} must be a floating-point or complex array")
    with np.errstate(over="ignore"):
        return array.astype(np.complex64, copy=False)


def _channels(x: np.ndarray, frame: int | None) -> np.ndarray:
    """As (n,) or (channels, n). A batch of frames comes from one receiver, and is joined."""
    is_batch = x.ndim > 1 and x.shape[-1] == frame
    joined = x.reshape(*x.shape[:-2], x.shape[-2] * x.shape[-1]) if is_batch else x
    if joined.ndim > 2 or (
        joined.ndim == 2 and not 0 < len(joined) <= min(joined.shape[1], _MOST_CHANNELS)
    ):
        shapes = "(frames, fft_size), (channels, frames, fft_size), " * bool(frame)
        raise InputError(
            f"samples must have the shape {shapes}(n,) or (channels, n), with up to "
            f"{_MOST_CHANNELS} channels and time on the last axis, not {x.shape}"
        )
    return joined


def _run(
    kernel: Any, y: np.ndarray, known: np.ndarray | None, frame: int, senses: bool
) -> tuple[np.ndarray, Status]:
    def run(start: int, stop: int) -> np.ndarray:
        spare = (0, -len(y[start:stop]) % frame)
        known_part = None if known is None else np.pad(known[start:stop], spare)
        return kernel.process(np.pad(y[start:stop], spare), known_part)

    head = min(len(y), SETTLING_SAMPLES) // frame * frame
    passes = settling_passes(head) * senses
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
) -> tuple[np.ndarray, Any]:
    """Undoes saturation in complex (n,). Returns complex64 (n,), aligned with it, and the status.

    (channels, n) gives a list of statuses. Each channel has a receiver of its own, and they stay
    coherent. Real floats are taken as I, with Q at 0.
    `reference` is the interferer's waveform, with the shape of the samples or of one channel.
    `frames` takes the samples as the paper's frames of `fft_size`: back to back, or as a batch
    (frames, fft_size). The other arguments are those of `recover_cc`.
    """
    given = _samples(samples, "samples")
    if not frames and fft_size != FRAME_SIZE:
        raise InputError("fft_size can be changed only with frames=True")
    y = _channels(given, fft_size if frames else None)
    rows = np.atleast_2d(y)
    knowns: Any = [None] * len(rows)
    if reference is not None:
        known = _samples(reference, "the reference")
        if known.shape not in (given.shape, given.shape[y.ndim - 1 :]):
            sizes = (x.shape if x.ndim > 1 else len(x) for x in (known, given))
            raise InputError("the reference has {} samples, and the input has {}".format(*sizes))
        knowns = np.broadcast_to(known, given.shape).reshape(rows.shape)
    settings = updated(_native.settings(), sample_rate=sample_rate, wanted=wanted, **stated)
    results = []
    with checked():
        models = loading.load(model, engine)
        for row, known in zip(rows, knowns, strict=True):
            kernel = _native.array_recovery(
                settings, models, known is not None, threads, fft_size, not frames
            )
            kernel.set_remove_impulses(bool(remove_impulses))
            frame = fft_size if frames else 1
            results.append(_run(kernel, row, known, frame, needs_settling(settings, frames)))
    outputs, statuses = zip(*results, strict=True)
    if y.ndim == 1:
        return outputs[0].reshape(given.shape), statuses[0]
    return np.reshape(outputs, given.shape), list(statuses)


def recover(
    samples: ArrayLike, sample_rate: float, wanted: BandLike | None = None, **options: Any
) -> np.ndarray:
    """The samples of `recover_with_status`, which describes the arguments."""
    return recover_with_status(samples, sample_rate, wanted, **options)[0]
