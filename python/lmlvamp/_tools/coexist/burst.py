# SPDX-License-Identifier: GPL-3.0-or-later
"""What is sent at one point.

    wanted       marker | filler   packets   filler | marker
    interferer          /---------------------------\\

The markers go out with the interferer off. They show the timing and the carrier, and tell a
blocked link, which is a result, from a broken bench, which is not.
"""

import zlib

import numpy as np
from numpy.random import Generator

from ..._base.units import from_db, to_db
from . import pulses
from .interferer import make_interferer
from .packets import Packets, qpsk, symbol_count
from .plan import Plan, Point
from .schema import PlanError

MARKER = 1024  # symbols, as are the next three
_GAP, _RAMP, _GUARD = 32, 64, 256
_RUN_IN = 8192  # samples of the interferer before the packets
_MARKER_BOOST_DB = 10.0
_MAX_SAMPLES = 1 << 22


def point_rng(plan: Plan, point: Point, purpose: int) -> Generator:
    """Seeded by the point's values, so that a resumed run equals an unbroken one."""
    values = zlib.crc32(np.array(point, "<f8").tobytes())
    return np.random.default_rng([plan.seed, values, purpose])


class Burst:
    """Places are in symbols from the burst's start.

    marker_places: of the first symbol of each. loud: where the interferer is at full power.
    packet_place: of `packets.symbols`. samples: the burst's length.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        per_symbol = plan.wanted.samples_per_symbol
        on = _GAP + MARKER + _GAP
        self.packet_place = on + _RAMP + max(_GUARD, _RUN_IN // per_symbol)
        packet_end = self.packet_place + symbol_count(plan.wanted)
        self.loud = on + _RAMP, packet_end + _GUARD
        off = self.loud[1] + _RAMP
        self.marker_places = _GAP, off + _GAP
        self.samples = (off + _GAP + MARKER + _GAP) * per_symbol
        if self.samples > _MAX_SAMPLES:
            cause = f"a point would take {self.samples} samples, and the limit is {_MAX_SAMPLES}"
            raise PlanError("wanted.packets", cause)

        self.packets = Packets(plan.wanted, rng := np.random.default_rng([plan.seed, 0]))
        self._symbols = np.pad(qpsk(rng, off - on), on)
        self._symbols[self.packet_place : packet_end] = self.packets.symbols

        x = make_interferer(plan, np.random.default_rng([plan.seed, 1]), (off - on) * per_symbol)
        measured = x[(self.packet_place - on) * per_symbol : (packet_end - on) * per_symbol]
        power = np.mean(abs(measured) ** 2)
        if not power > 1e-12 * np.mean(abs(x) ** 2):
            raise PlanError("interferer", "is silent while the packets are sent")
        edge = np.minimum(np.arange(len(x)), np.arange(len(x))[::-1]) / (_RAMP * per_symbol)
        x = x * np.sin(np.pi / 2 * np.minimum(edge, 1)) ** 2 / np.sqrt(power)
        self.interferer = np.pad(x, on * per_symbol).astype(np.complex64)
        self._check_peak()

    def markers(self, point: Point) -> list[np.ndarray]:
        """Each point has its own, so that stale samples cannot pass for its capture."""
        return [qpsk(point_rng(self.plan, point, which), MARKER) for which in (0, 1)]

    def parts(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        """The wanted signal and the interferer as they are sent, complex64 (samples,)."""
        wanted, rate = self.plan.wanted, self.plan.sample_rate
        symbols = self._symbols.copy()
        for place, marker in zip(self.marker_places, self.markers(point), strict=True):
            symbols[place : place + MARKER] = marker * _marker_boost(point.interferer_db)
        signal = pulses.shape(symbols * from_db(wanted.power_dbfs / 2), wanted.samples_per_symbol)
        blocker = self.interferer * from_db((wanted.power_dbfs + point.interferer_db) / 2)
        return (
            pulses.shift(signal, wanted.centre_hz / rate),
            pulses.shift(blocker, (wanted.centre_hz + point.offset_hz) / rate),
        )

    def _check_peak(self) -> None:
        """A transmitter that clipped would be measured in place of the receiver."""
        strongest = self.plan.sweep.interferer_db[-1]
        signal = 2.5  # bounds the shaped symbols' envelope, 64-QAM included
        blocker = float(abs(self.interferer).max()) * from_db(strongest / 2)
        peak = max(signal + blocker, signal * _marker_boost(strongest))
        if (excess := self.plan.wanted.power_dbfs + 2 * to_db(peak)) > 0:
            raise PlanError(
                "wanted.power_dbfs",
                f"with the interferer {strongest:g} dB above it the transmitter would clip; "
                f"lower it by {np.ceil(excess):g} dB",
            )


def _marker_boost(interferer_db: float) -> float:
    return from_db(min(max(interferer_db, 0.0), _MARKER_BOOST_DB) / 2)
