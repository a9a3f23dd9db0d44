# SPDX-License-Identifier: GPL-3.0-or-later
"""Notices samples that are read as the wrong type.

Read rightly, a radio signal is predictable: it leaves high bits or parts of the spectrum unused.
So a type is doubted where another describes the same bytes in clearly fewer bits.
"""

from dataclasses import dataclass, replace

import numpy as np

from .sample_types import SampleType, parse_type

_PIECE = 3072  # bytes, which hold whole samples of every type
HEAD_BYTES = 24 * _PIECE
_FEWEST_PIECES = 4
_USUAL = ("cu8", "cs8", "cs16", "cf32", "cf64", "cs16_be", "cf32_be")
_CLEAR_BITS = 0.7  # a byte; less can come of a signal's not being Gaussian
_TIED_BITS = 0.2
_MAJORITY = 0.6  # of the pieces
# Of the values within one deviation, a smooth spread has about an eighth within an eighth of it.
# Read with the wrong sign, rails have far more there, and a bare constellation has fewer.
_CENTRE, _CENTRE_SHARES = 1 / 8, (0.09, 0.27)
_SANE, _WILD_SHARE = (1e-20, 1e12), 0.3  # of arbitrary floats, 0.6 are outside this range
_IMBALANCE = 2  # between the deviations of I and Q
_FEWEST_CODES = 4


@dataclass(frozen=True)
class Doubt:
    """The type that was used, and those that fit the bytes better, the best first."""

    used: str
    fitting: tuple[str, ...]

    def __str__(self) -> str:
        return (
            f"the sample type looks wrong: the bytes fit {' or '.join(self.fitting)}, "
            f"not {self.used}; try --format {self.fitting[0]}"
        )


def doubt_type(head: bytes | bytearray, used: SampleType) -> Doubt | None:
    """Judges a recording's first bytes. None if `used` fits, or if they do not tell."""
    pieces = np.frombuffer(bytes(head), np.uint8, len(head) // _PIECE * _PIECE).reshape(-1, _PIECE)
    last = pieces.reshape(len(pieces), _PIECE // used.size, used.parts, used.width // 8)[:, :, -1]
    pieces = pieces[(last != last[:, :1]).any((1, 2))]  # silence and a constant Q tell nothing
    if len(pieces) < _FEWEST_PIECES:
        return None
    natural: dict[str, float] = {}
    cheaper: dict[str, float] = {}
    with np.errstate(all="ignore"):
        values = _read(pieces, used)
        absurd = _is_absurd(values)
        own = _bits(np.where(abs(values) < _SANE[1], values, 0), used)  # less any faulty values
        for usual in filter(None, map(parse_type, _USUAL)):
            other = replace(usual, real=used.real)  # the cost cannot tell real samples from I/Q
            values = _read(pieces, other)
            bits = _bits(values, other)
            wins = absurd | (bits < own - _CLEAR_BITS)
            if wins.mean() >= _MAJORITY and not _is_absurd(values):
                cheaper[other.name] = float(np.median(bits))
                if (wins & _is_natural(values, other)).mean() >= _MAJORITY:
                    natural[other.name] = cheaper[other.name]
    found = natural or (cheaper if absurd else {})
    ranked = sorted(found, key=found.__getitem__)
    fitting = tuple(name for name in ranked if found[name] <= found[ranked[0]] + _TIED_BITS)
    return Doubt(used.name, fitting) if fitting else None


def _read(pieces: np.ndarray, stored_as: SampleType) -> np.ndarray:
    """I and Q, or even and odd real samples, as float (pieces, pairs, 2)."""
    stored_as = replace(stored_as, real=False)
    samples = np.empty(pieces.size // stored_as.size, np.complex64)
    stored_as.decode(pieces.reshape(-1), samples)
    return samples.view(np.float32).reshape(len(pieces), -1, 2).astype(float)


def _step(values: np.ndarray, stored_as: SampleType) -> np.ndarray:
    """The resolution of each piece."""
    if stored_as.kind == "f":
        logs = np.log(abs(values), out=np.zeros_like(values), where=values != 0)
        typical = np.exp(logs.sum((1, 2)) / (values != 0).sum((1, 2)))
        return typical * np.finfo(stored_as.dtype).eps
    # A narrower converter leaves the low bits unused, except perhaps on the top rail.
    counts = (values * stored_as.full_scale).astype(np.int64)
    used = np.bitwise_or.reduce(counts, (1, 2), where=counts != stored_as.full_scale - 1, initial=0)
    return np.maximum(used & -used, 1) / stored_as.full_scale


def _bits(values: np.ndarray, stored_as: SampleType) -> np.ndarray:
    """What a byte of each piece costs, as a Gaussian signal with the piece's own spectrum."""
    samples = (values if stored_as.real else values.view(complex)).reshape(len(values), -1)
    window, step = np.hanning(samples.shape[1]), _step(values, stored_as)
    spectrum = np.fft.fft(samples * window / np.linalg.norm(window)) / step[:, None]
    power = abs(spectrum) ** 2 / stored_as.parts + 1 / 12  # rounding is the least noise there is
    bits = np.log2(2 * np.pi * np.e * power).mean(1) / 2 / (stored_as.width // 8)
    return np.nan_to_num(bits, nan=np.inf, posinf=np.inf)


def _is_absurd(values: np.ndarray) -> bool:
    """Whether floats have the exponents of arbitrary bytes, and not just a few faulty values."""
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    wild = sizes[(sizes < _SANE[0]) | (sizes > _SANE[1])]
    return len(wild) > _WILD_SHARE * len(sizes) and len(np.unique(wild)) >= _FEWEST_CODES


def _is_natural(values: np.ndarray, stored_as: SampleType) -> np.ndarray:
    """Whether each piece is spread as a receiver's samples are."""
    step = _step(values, stored_as)
    varied = np.ptp(values, axis=1).min(1) >= (_FEWEST_CODES - 1) * step
    dither = np.random.default_rng(0).uniform(-0.5, 0.5, values.shape)  # fills in between codes
    values = values - values.mean(1, keepdims=True) + dither * step[:, None, None]
    deviation = values.std(1)
    balanced = deviation.max(1) < _IMBALANCE * deviation.min(1)
    if stored_as.kind == "f":
        return balanced & (deviation.min(1) > _SANE[0])
    sizes = abs(values) / deviation[:, None]
    central = (sizes < _CENTRE).sum((1, 2)) / (sizes < 1).sum((1, 2))
    return varied & balanced & (central > _CENTRE_SHARES[0]) & (central < _CENTRE_SHARES[1])
