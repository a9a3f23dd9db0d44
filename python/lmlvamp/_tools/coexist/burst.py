# SPDX-License-Identifier: GPL-3.0-or-later
"""What is sent at one point.

    wanted       marker | filler   packets   filler | marker
    interferer          /---------------------------\\

A recording, or OFDM, takes the packets' place, with no filler.
The markers go out with the interferers off. They show the timing and the carrier, and tell
a blocked link, which is a result, from a broken bench, which is not.
"""

import zlib

import numpy as np
from numpy.random import Generator

from ..._base.units import from_db, to_db
from ..._simulation.impulses import PULSED
from . import pulses
from .interferer import make_interferer
from .ofdm_link import OfdmLink
from .packets import Packets, qpsk, symbol_count
from .plan import NR, Plan, Point
from .recorded_link import RecordedLink
from .schema import PlanError

MARKER = 1024  # symbols, as are the next three
_GAP, _RAMP, _GUARD = 32, 64, 256
_RUN_IN = 8192  # samples of the interferer before the packets
_MARKER_BOOST_DB = 10.0
_SYMBOL_PEAK = 2.5  # bounds the shaped symbols' envelope, 256-QAM included
_MAX_SAMPLES = 1 << 22


def point_rng(plan: Plan, point: Point, purpose: int) -> Generator:
    """Seeded by the point's values, so that a resumed run equals an unbroken one."""
    values = zlib.crc32(np.array(point, "<f8").tobytes())
    return np.random.default_rng([plan.seed, values, purpose])


class Burst:
    """Places are in symbols from the burst's start.

    link: the test link's packets, or the user's recording. packet_place: where it begins.
    marker_places: of the first symbol of each. loud: where the interferers are at full power.
    interferers: by name, complex64 (samples,) of unit power. samples: the burst's length.
    peak_dbfs: no point's envelope is higher, even where all its signals add in phase.
    """

    link: Packets | OfdmLink | RecordedLink

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        per_symbol = plan.wanted.samples_per_symbol
        on = _GAP + MARKER + _GAP
        self.packet_place = on + _RAMP + max(_GUARD, _RUN_IN // per_symbol)
        overhead = self.packet_place + _GUARD + _RAMP + on
        room, rng = _MAX_SAMPLES - overhead * per_symbol, np.random.default_rng([plan.seed, 0])
        is_single_carrier = not plan.wanted.recording and plan.wanted.waveform != NR
        if is_single_carrier:
            count = symbol_count(plan.wanted)
        else:
            link = RecordedLink(plan, room) if plan.wanted.recording else OfdmLink(plan, rng, room)
            self.link, count = link, -(-len(link.waveform) // per_symbol)
        packet_end = self.packet_place + count
        self.loud = on + _RAMP, packet_end + _GUARD
        off = self.loud[1] + _RAMP
        self.marker_places = _GAP, off + _GAP
        self.samples = (overhead + count) * per_symbol
        if self.samples > _MAX_SAMPLES:
            cause = f"a point would take {self.samples} samples, and the limit is {_MAX_SAMPLES}"
            raise PlanError("wanted.packets", cause)

        self._symbols = np.zeros(off + on, complex)
        if is_single_carrier:
            self.link = Packets(plan.wanted, rng)
            self._symbols[on:off] = qpsk(rng, off - on)
            self._symbols[self.packet_place : packet_end] = self.link.symbols

        self.interferers, rng = {}, np.random.default_rng([plan.seed, 1])
        for name, source in plan.interferers.items():
            x = make_interferer(plan, name, rng, (off - on) * per_symbol)
            measured = x[(self.packet_place - on) * per_symbol : (packet_end - on) * per_symbol]
            power = np.mean(abs(measured) ** 2)
            if not power > 1e-12 * np.mean(abs(x) ** 2):
                raise PlanError(name, "is silent while the packets are sent")
            power = 1 if source.waveform in PULSED else power
            edge = np.minimum(np.arange(len(x)), np.arange(len(x))[::-1]) / (_RAMP * per_symbol)
            x = x * np.sin(np.pi / 2 * np.minimum(edge, 1)) ** 2 / np.sqrt(power)
            self.interferers[name] = np.pad(x, on * per_symbol).astype(np.complex64)

        self.peak_dbfs = plan.wanted.power_dbfs + 2 * to_db(self._peak())
        if self.peak_dbfs > 0:  # the transmitter would be measured in place of the receiver
            in_dbm = plan.wanted.power_dbm is not None
            raise PlanError(
                "wanted.power_dbm" if in_dbm else "wanted.power_dbfs",
                f"with the {'interferer' if plan.interferer else 'sweep'} "
                f"{plan.sweep.interferer_db[-1]:g} dB above it the transmitter would clip; "
                f"lower {'the loss' if in_dbm else 'it'} by {np.ceil(self.peak_dbfs):g} dB",
            )

    def markers(self, point: Point) -> list[np.ndarray]:
        """Each point has its own, so that stale samples cannot pass for its capture."""
        return [qpsk(point_rng(self.plan, point, which), MARKER) for which in (0, 1)]

    def parts(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        """The wanted signal and the interferers' sum as they are sent, complex64 (samples,)."""
        wanted, rate = self.plan.wanted, self.plan.sample_rate
        level, raised = from_db(wanted.power_dbfs / 2), self._raised(point.interferer_db)
        symbols = self._symbols * raised
        for place, marker in zip(self.marker_places, self.markers(point), strict=True):
            symbols[place : place + MARKER] = marker * _marker_boost(point.interferer_db)
        signal = pulses.shape(symbols * level, wanted.samples_per_symbol)
        if not isinstance(self.link, Packets):
            first = self.packet_place * wanted.samples_per_symbol
            signal[first : first + len(self.link.waveform)] += self.link.waveform * (level * raised)
        blocker = np.zeros(self.samples, np.complex64)
        for name, source in self.plan.interferers.items():
            power_dbfs = wanted.power_dbfs + point.interferer_db + source.relative_db
            centre = (wanted.centre_hz + source.offset(point.offset_hz)) / rate
            blocker += pulses.shift(self.interferers[name] * from_db(power_dbfs / 2), centre)
        return pulses.shift(signal, wanted.centre_hz / rate), blocker

    def _raised(self, swept_db: float) -> float:
        """The link's own amplitude, which is what a plan with no interferer sweeps."""
        return 1.0 if self.plan.interferer else from_db(swept_db / 2)

    def _peak(self) -> float:
        """Over the wanted signal's RMS."""
        strongest, link = self.plan.sweep.interferer_db[-1], self.link
        signal = _SYMBOL_PEAK if isinstance(link, Packets) else abs(link.waveform).max()
        signal *= self._raised(strongest)
        blockers = sum(
            abs(self.interferers[name]).max() * from_db((strongest + source.relative_db) / 2)
            for name, source in self.plan.interferers.items()
        )
        return float(max(signal + blockers, _SYMBOL_PEAK * _marker_boost(strongest)))


def _marker_boost(interferer_db: float) -> float:
    return from_db(min(max(interferer_db, 0.0), _MARKER_BOOST_DB) / 2)
