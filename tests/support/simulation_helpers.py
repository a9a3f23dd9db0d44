# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of the simulation blocks and of calibration share."""

import numpy as np
from gnuradio import blocks, gr

EXTREMES = [0, 1e-42, -1e-30, 0.5, -1e10, 1e25, 3.4e38, np.inf, -np.inf, np.nan]
EXTREME_SAMPLES = np.array([complex(i, q) for i in EXTREMES for q in EXTREMES], np.complex64)
LENGTH, LOW, HIGH = 1024, 100, 137  # of a two-tone test, in bins


def gaussian(count, dbfs=0.0, seed=0):
    rails = np.random.default_rng(seed).standard_normal((count, 2))
    return (rails @ [1, 1j] * np.sqrt(10 ** (dbfs / 10) / 2)).astype(np.complex64)


def band_limited(samples, low, high):
    """Keeps the frequencies from low to high, in cycles per sample."""
    frequencies = np.fft.fftfreq(len(samples))
    return np.fft.ifft(np.fft.fft(samples) * ((frequencies >= low) & (frequencies < high)))


def envelope(samples, curve="rapp", level=1.0, smoothness=2.0, am_pm_deg=0.0):
    samples = samples.astype(complex)
    d = np.maximum(abs(samples) / level, 1e-30)
    if curve == "tanh":
        gain = np.tanh(d) / d
    else:
        gain = np.exp(-np.logaddexp(0, 2 * smoothness * np.log(d)) / (2 * smoothness))
    return samples * gain * np.exp(1j * np.radians(am_pm_deg) * d**2 / (1 + d**2))


def two_tones(receive, tone_dbfs):
    """The power in dBFS of each bin that `receive` puts out."""
    turns = np.outer(np.arange(LENGTH), [LOW, HIGH]) / LENGTH
    y = receive(10 ** (tone_dbfs / 20) * np.exp(2j * np.pi * turns).sum(1))
    return 20 * np.log10(abs(np.fft.fft(y)) / LENGTH + 1e-30)


def through(block, *inputs, cut=None, sink=None):
    """Runs arrays through a block, at most `cut` items to a call."""
    top = gr.top_block()
    sink = sink or blocks.vector_sink_c()
    for port, samples in enumerate(inputs):
        top.connect(blocks.vector_source_c(np.asarray(samples, np.complex64)), (block, port))
    top.connect(block, sink)
    top.run(cut or 10_000_000)
    return np.array(sink.data())
