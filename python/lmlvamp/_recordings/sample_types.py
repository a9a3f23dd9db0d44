# SPDX-License-Identifier: GPL-3.0-or-later
"""How one sample is stored. Integers are scaled so that their lowest value is -1."""

import re
from dataclasses import dataclass

import numpy as np

from .. import _native

_SIZES = {"f": (32, 64), "i": (8, 16, 24, 32), "u": (8, 16, 32)}


@dataclass(frozen=True)
class SampleType:
    """I then Q, each of `width` bits: float ("f"), signed ("i") or offset binary ("u").

    A `real` type stores I alone, and its Q is exactly 0.
    """

    kind: str
    width: int
    big_endian: bool = False
    real: bool = False

    @property
    def name(self) -> str:
        """The name that --format takes, such as cs16, cf32_be or ru8."""
        letters = ("r" if self.real else "c") + self.kind.replace("i", "s")
        return f"{letters}{self.width}{'_be' * self.big_endian}"

    @property
    def parts(self) -> int:
        """Values in one sample."""
        return 1 if self.real else 2

    @property
    def size(self) -> int:
        """Bytes in one sample."""
        return self.parts * self.width // 8

    @property
    def full_scale(self) -> float:
        """The stored step from zero to amplitude 1."""
        return 1.0 if self.kind == "f" else 2.0 ** (self.width - 1)

    @property
    def rails(self) -> tuple[float, float] | None:
        """The lowest and highest value of I or Q as `decode` gives them; None for float."""
        return None if self.kind == "f" else (-1.0, float(np.float32(1 - 1 / self.full_scale)))

    @property
    def dtype(self) -> np.dtype:
        """The type of I or Q alone. NumPy has none for 24 bits."""
        return np.dtype(f"{'>' if self.big_endian else '<'}{self.kind}{self.width // 8}")

    @property
    def _zero_byte(self) -> int:
        return 128 * (self.kind == "u")

    def decode(self, stored: np.ndarray, out: np.ndarray) -> None:
        """Converts uint8 (n * size,) into complex64 (n,)."""
        if self.size == self.parts == 2:
            _native.from_bytes(stored, self._zero_byte, out)
            return
        parts = self._values(out)
        if self.real:
            out.imag = 0
        if self.width == 24:
            padded = np.zeros((len(parts), 4), np.uint8)
            padded[:, 1:] = stored.reshape(-1, 3)[:, :: -1 if self.big_endian else 1]
            parts[:] = padded.view("<i4")[:, 0] >> 8
        elif self.kind == "u":
            # Flipping the top bit gives two's complement, exactly even at 32 bits.
            flipped = stored.view(self.dtype) ^ self.dtype.type(self.full_scale)
            parts[:] = flipped.view(f"i{self.width // 8}")
        else:
            with np.errstate(over="ignore", invalid="ignore"):
                parts[:] = stored.view(self.dtype)
        if self.kind != "f":
            parts *= np.float32(1 / self.full_scale)

    def encode(self, samples: np.ndarray, gain: np.ndarray | float) -> tuple[np.ndarray, int]:
        """Complex64 (n,) times a gain, or float32 (n,) of them, as uint8 (n, size).

        Also counts the samples that were clipped.
        """
        if self.size == self.parts == 2:
            stored = _native.to_bytes(samples, gain, self._zero_byte)
            if stored is not None:
                return stored, 0
        exact = np.float32 if self.width <= 24 else np.float64  # holds each of the type's values
        top, clipped = self.full_scale, 0
        gains = np.repeat(gain, self.parts) if isinstance(gain, np.ndarray) else exact(gain)
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.multiply(self._values(samples), gains * exact(top), dtype=exact)
            if self.kind != "f":
                np.rint(values, out=values)
                if not -top <= values.min(initial=0) <= values.max(initial=0) < top:
                    outside = ~((values >= -top) & (values < top))
                    clipped = int(np.count_nonzero(outside.reshape(-1, self.parts).any(1)))
                    values = np.clip(np.nan_to_num(values, copy=False), -top, top - 1)
            if self.kind == "u":
                values += top
            if self.width == 24:
                stored = values.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3]
                stored = np.ascontiguousarray(stored[:, :: -1 if self.big_endian else 1])
            else:
                stored = values.astype(self.dtype).view(np.uint8)
        return stored.reshape(-1, self.size), clipped

    def _values(self, samples: np.ndarray) -> np.ndarray:
        """A float32 view of the part of complex64 (n,) that is stored."""
        return samples.real if self.real else samples.view(np.float32)


CF32 = SampleType("f", 32)


def find_type(
    kind: str, width: int, big_endian: bool = False, real: bool = False
) -> SampleType | None:
    """The sample type with these properties, if we read it."""
    if width not in _SIZES.get(kind, ()):
        return None
    return SampleType(kind, width, big_endian and width > 8, real)


def parse_type(name: str) -> SampleType | None:
    """Reads cs16, the real rs16, and their other spellings: SigMF's ci16_le and UHD's sc16."""
    match = re.fullmatch(r"(?:[cr]([fisu])|([fsu])c)([0-9]{1,2})(_le|_be)?", name.lower())
    if not match:
        return None
    kind = (match[1] or match[2]).replace("s", "i")
    return find_type(kind, int(match[3]), match[4] == "_be", match[0].startswith("r"))
