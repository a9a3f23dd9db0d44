# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's recording as a waveform for a scene."""

import numpy as np

from .._base.errors import InputError
from .._base.measurements import finite
from .._recordings import Recording
from .waveforms import Span


def recorded_waveform(recording: Recording, length: int, band: Span, ratio: float) -> np.ndarray:
    """Complex (length,) of unit power, from the head of the recording.

    It is resampled, its centre moves to that of `band` (cycles per sample), and what lies
    outside the band is dropped. `ratio` is the recording's rate over the scene's.
    """
    count = max(1, round(length * ratio))
    samples = finite(recording.read(count))
    if len(samples) < count:
        raise InputError(
            f"{recording.name} is too short: it fills {int(len(samples) / ratio)} samples of the "
            f"scene, not {length}; lower --samples"
        )
    bins = np.arange(int(np.ceil(band[0] * length)), int(np.ceil(band[1] * length)))
    offsets = bins - round((band[0] + band[1]) / 2 * length)
    held = (offsets >= -(count // 2)) & (offsets <= (count - 1) // 2)
    spectrum = np.zeros(length, complex)
    spectrum[bins[held]] = np.fft.fft(samples)[offsets[held]]
    if not (energy := np.vdot(spectrum, spectrum).real):
        raise InputError(f"{recording.name} is silent around its centre")
    return np.fft.ifft(spectrum) * (length / np.sqrt(energy))
