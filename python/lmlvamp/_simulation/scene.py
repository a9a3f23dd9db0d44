# SPDX-License-Identifier: GPL-3.0-or-later
"""A wanted signal and its interferers, through a receiver."""

from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._base.units import from_db, short
from .._model.bands import Band
from .._model.front_end import FrontEnd
from .._recordings import Recording
from .bursts import Bursts
from .front_ends import quantize
from .impulses import PULSED, USUAL_PERIOD, USUAL_PULSE, pulse_train
from .receiver import Stages
from .recorded import recorded_waveform
from .waveforms import waveform, white

MAX_SAMPLES = 5_000_000  # the scene is made in memory
_STAGE_WORDS = {
    "ip2_dbfs": "IP2 {:.1f} dBFS",
    "image_rejection_db": "image {:.1f} dB down",
    "dc_offset_dbfs": "DC offset {:.1f} dBFS",
    "iq_skew_samples": "Q late by {:g} samples",
    "baseband_ip3_dbfs": "baseband IP3 {:.1f} dBFS",
    "rails_dbfs": "rails at {:.1f} dBFS",
    "oversampling": "decimated by {}",
    "converter": "{} converter",
}


class Signal(NamedTuple):
    band: Band
    source: str | Recording  # one of KINDS or PULSED, or the user's
    bursts: Bursts | None = None  # the band's power is that while it is on

    @property
    def name(self) -> str:
        return self.source if isinstance(self.source, str) else self.source.name


@dataclass
class Scene:
    """Levels are total powers in dBFS."""

    rate: float
    samples: int
    wanted: Signal
    interferers: list[Signal]
    front_end: FrontEnd
    sat_level_dbfs: float
    noise_dbfs: float
    output_noise_dbfs: float | None
    bits: int | None
    seed: int
    stages: Stages = field(default_factory=Stages)

    @property
    def recordings(self) -> list[Recording]:
        sources = [signal.source for signal in (self.wanted, *self.interferers)]
        return [source for source in sources if isinstance(source, Recording)]

    def settings(self) -> dict[str, Any]:
        wanted, *others = (
            {**signal.band._asdict(), "signal": signal.name}
            | (signal.bursts._asdict() if signal.bursts else {})
            for signal in (self.wanted, *self.interferers)
        )
        return vars(self) | {
            "wanted": wanted,
            "interferers": others,
            "front_end": self.front_end.name,
            "smoothness": self.front_end.smoothness,
            "am_pm_deg": self.front_end.am_pm_deg,
            "stages": asdict(self.stages),
        }

    def rows(self) -> list[tuple[str, str]]:
        rows = [("length", f"{self.samples} samples at {short(self.rate)} samples/s")]
        for at, signal in enumerate([self.wanted, *self.interferers]):
            low, high, power = signal.band
            text = f"{short(low)}:{short(high)} Hz at {power:.1f} dBFS, {signal.name}"
            if signal.name == "clicks":
                text = f"clicks over the whole band, at {power:.1f} dBFS"
            if signal.bursts:
                text += f", {signal.bursts.on_s:g} s on and {signal.bursts.off_s:g} s off"
            rows.append(("interferer" if at else "wanted", text))
        name = self.front_end.name
        parts = ["no amplifier" if name == "none" else f"{name} at {self.sat_level_dbfs:.1f} dBFS"]
        for key, words in _STAGE_WORDS.items():
            if (value := getattr(self.stages, key)) is not None:
                parts.append(words.format(value))
        rows.append(("front end", ", ".join(parts)))
        return [*rows, ("noise", f"{self.noise_dbfs:.1f} dBFS")]

    def render(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Complex (samples,): what is received, the wanted signal, and the interferers' sum."""
        rng = np.random.default_rng(self.seed)
        truth = self._waveform(self.wanted, rng)
        reference = np.zeros_like(truth)
        for signal in self.interferers:
            reference += self._waveform(signal, rng)
        y = white(rng, self.samples) * _amplitude(self.noise_dbfs) + truth + reference
        y = self.stages.receive(y, self.front_end, _amplitude(self.sat_level_dbfs))
        if self.output_noise_dbfs is not None:
            y += white(rng, self.samples) * _amplitude(self.output_noise_dbfs)
        return y if self.bits is None else quantize(y, self.bits, 1), truth, reference

    def _waveform(self, signal: Signal, rng: np.random.Generator) -> np.ndarray:
        span = signal.band.low_hz / self.rate, signal.band.high_hz / self.rate
        if signal.source in PULSED:
            timing: tuple[float, float] = USUAL_PULSE, USUAL_PERIOD
            if signal.bursts:
                timing = signal.bursts.on_s * self.rate, sum(signal.bursts) * self.rate
            x = pulse_train(signal.name, rng, self.samples, span, *timing)
        elif isinstance(source := signal.source, str):
            x = waveform(source, rng, self.samples, span)
        else:
            x = recorded_waveform(
                source, self.samples, span, (source.rate or self.rate) / self.rate
            )
        if signal.bursts and signal.source not in PULSED:
            x = x * signal.bursts.envelope(self.samples, self.rate, (span[1] - span[0]) * self.rate)
        return (x * _amplitude(signal.band.power_dbfs or 0)).astype(np.complex64)


def _amplitude(dbfs: float) -> float:
    return from_db(dbfs) ** 0.5
