# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets with a CRC-32, as Gray-coded QAM symbols of unit power among known pilots."""

import zlib
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from ..._simulation.scores import sinr_db
from .plan import BITS_PER_SYMBOL, Wanted

_PILOT_SPACING = 8  # symbols
_PILOTS_AVERAGED = 33
_CRC_BYTES = 4


def qpsk(rng: Generator, count: int) -> np.ndarray:
    return np.exp(0.5j * np.pi * (rng.integers(4, size=count) + 0.5))


def _crc(payload: bytes) -> bytes:
    return zlib.crc32(payload).to_bytes(_CRC_BYTES, "little")


def data_symbols(wanted: Wanted) -> int:
    bits = 8 * (wanted.payload_bytes + _CRC_BYTES) * wanted.packets
    return -(-bits // BITS_PER_SYMBOL[wanted.modulation])


def symbol_count(wanted: Wanted) -> int:
    """The length of `Packets.symbols`."""
    data = data_symbols(wanted)
    return data - (-data // (_PILOT_SPACING - 1))


def qam(rng: Generator, modulation: str, *shape: int) -> np.ndarray:
    return rng.choice(_levels(modulation), (*shape, 2)).view(complex)[..., 0]


def _levels(modulation: str) -> np.ndarray:
    steps = np.arange(1 << BITS_PER_SYMBOL[modulation] // 2)
    return (steps - steps.mean()) / (np.sqrt(2) * steps.std())


class Payload:
    """data: complex (n,), the packets' symbols."""

    def __init__(self, wanted: Wanted, rng: Generator) -> None:
        self._shape = wanted.packets, wanted.payload_bytes + _CRC_BYTES
        rail_bits = BITS_PER_SYMBOL[wanted.modulation] // 2
        self._weights = 1 << np.arange(rail_bits)[::-1]
        steps = np.arange(1 << rail_bits)
        self._gray = steps ^ (steps >> 1)
        self._levels = _levels(wanted.modulation)

        payloads = (rng.bytes(wanted.payload_bytes) for _ in range(wanted.packets))
        bits = np.unpackbits(np.frombuffer(b"".join(p + _crc(p) for p in payloads), np.uint8))
        codes = np.pad(bits, (0, -len(bits) % (2 * rail_bits))).reshape(-1, rail_bits)
        self.data = self._levels[np.argsort(self._gray)[codes @ self._weights]].view(complex)

    def errors(self, data: np.ndarray) -> int:
        """How many packets fail their CRC, from the equalised data symbols."""
        steps = np.digitize(data.view(float), (self._levels[1:] + self._levels[:-1]) / 2)
        bits = (self._gray[steps, None] & self._weights) > 0
        packets = np.packbits(bits.ravel())[: np.prod(self._shape)].reshape(self._shape)
        return sum(_crc(p[:-_CRC_BYTES].tobytes()) != p[-_CRC_BYTES:].tobytes() for p in packets)

    def figures(self, data: np.ndarray, gains: np.ndarray) -> dict[str, Any]:
        """Of the data symbols as they came, and the channel's gain at each."""
        equalised = data / np.where(gains == 0, 1, gains)
        errors = self.errors(equalised)
        return {
            "sinr_db": round(sinr_db(self.data, data * np.exp(-1j * np.angle(gains))), 2),
            "evm_percent": round(100 * float(np.mean(abs(equalised - self.data) ** 2) ** 0.5), 2),
            "packet_errors": errors,
            "packet_error_rate": errors / self._shape[0],
        }


class Packets(Payload):
    """On a single carrier. symbols: complex (n,), the data among the pilots."""

    def __init__(self, wanted: Wanted, rng: Generator) -> None:
        super().__init__(wanted, rng)
        self.symbols = qpsk(rng, symbol_count(wanted))
        self._is_data = np.arange(len(self.symbols)) % _PILOT_SPACING > 0
        self.symbols[self._is_data] = self.data

    def track(self, received: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The data among the `received` symbols, and the channel's gain at each, by the pilots."""
        at = np.arange(len(received))
        pilots = ~self._is_data
        gains = uniform_filter1d(received[pilots] / self.symbols[pilots], _PILOTS_AVERAGED)
        return received[self._is_data], np.interp(at[self._is_data], at[pilots], gains)
