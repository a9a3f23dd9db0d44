# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's scene, and the flowgraph that overloads and recovers it."""

from dataclasses import dataclass

import numpy as np
from gnuradio import blocks, gr

from ..._base.units import from_db
from ..._blocks.recovery import recover_cc
from ..._blocks.simulation import quantizer_cc, saturation_cc
from ..._simulation.scores import sinr_db
from ..._simulation.waveforms import waveform

RATE = 20e6
WANTED_HZ = (0.5e6, 3.5e6)
INTERFERER_HZ = (-7e6, -3e6)
SAT_LEVEL_DBFS = -3.0
NOISE_DBFS = -43.0
WANTED_DBFS = -18.0
INTERFERER_DBFS = 7.0
BITS = 12
MODEL = "best"

_LENGTH = 400_000
_SETTLING = 100_000  # left out of the scores: the block is still sensing the receiver
_SAMPLES_PER_SYMBOL = 8
_ROLL_OFF = 0.2


@dataclass(frozen=True)
class Run:
    """Aligned complex (n,) streams."""

    wanted: np.ndarray
    antenna: np.ndarray
    received: np.ndarray
    recovered: np.ndarray

    def sinr_db(self, samples: np.ndarray) -> float:
        """In the wanted band, as behind an ideal filter."""
        return sinr_db(self.wanted, samples, (WANTED_HZ[0] / RATE, WANTED_HZ[1] / RATE))

    def symbols(self, samples: np.ndarray) -> np.ndarray:
        """The matched filter's output at the symbol instants, after one complex gain."""
        # The ends are dropped because the filter wraps around there.
        sent, seen = (_matched(x)[200:-200] for x in (self.wanted, samples))
        sent /= np.sqrt(np.mean(abs(sent) ** 2))
        return seen * np.vdot(sent, sent) / np.vdot(sent, seen)


def _pulse(length: int) -> np.ndarray:
    """The spectrum of a root raised cosine."""
    slope = (abs(np.fft.fftfreq(length)) * _SAMPLES_PER_SYMBOL - 0.5) / _ROLL_OFF + 0.5
    return np.cos(np.pi / 2 * np.clip(slope, 0, 1))


def _carrier(length: int) -> np.ndarray:
    return np.exp(2j * np.pi * np.mean(WANTED_HZ) / RATE * np.arange(length))


def _matched(x: np.ndarray) -> np.ndarray:
    return np.fft.ifft(np.fft.fft(x / _carrier(len(x))) * _pulse(len(x)))[::_SAMPLES_PER_SYMBOL]


def _qam16(rng: np.random.Generator) -> np.ndarray:
    impulses = np.zeros(_LENGTH, complex)
    rails = rng.choice([-3, -1, 1, 3], (_LENGTH // _SAMPLES_PER_SYMBOL, 2))
    impulses[::_SAMPLES_PER_SYMBOL] = rails @ [1, 1j]
    x = np.fft.ifft(np.fft.fft(impulses) * _pulse(_LENGTH)) * _carrier(_LENGTH)
    return x / x.std()


def simulate(seed: int = 0) -> Run:
    """Runs sources -> saturation -> quantizer -> recovery, which is told the wanted band only."""
    rng = np.random.default_rng(seed)
    wanted = _qam16(rng) * from_db(WANTED_DBFS / 2)
    span = (INTERFERER_HZ[0] / RATE, INTERFERER_HZ[1] / RATE)
    interferer = waveform("ofdm", rng, _LENGTH, span) * from_db(INTERFERER_DBFS / 2)

    antenna = blocks.add_cc()
    amplifier = saturation_cc("tanh", SAT_LEVEL_DBFS, NOISE_DBFS, NOISE_DBFS - 10, seed=seed)
    converter = quantizer_cc(BITS)
    recovery = recover_cc(RATE, WANTED_HZ, model=MODEL)
    recovery._hurry(_SETTLING)  # as for a recording; a live block would take 20 ms
    before, after = blocks.vector_sink_c(), blocks.vector_sink_c()
    sources = [blocks.vector_source_c(x.tolist()) for x in (wanted, interferer)]

    graph = gr.top_block()
    for port, source in enumerate(sources):
        graph.connect(source, (antenna, port))
    graph.connect(antenna, amplifier, converter, recovery, after)
    graph.connect(converter, before)
    graph.run()

    recovered = np.array(after.data())[recovery.delay() :]
    kept = slice(_SETTLING, len(recovered))
    streams = wanted, wanted + interferer, np.array(before.data()), recovered
    clean, mixed, received, recovered = (x[kept] for x in streams)
    return Run(clean, mixed, received, recovered)
