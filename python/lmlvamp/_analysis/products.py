# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the mixing product that a signal is.

A ghost at 2 f1 - f2 also has twice the phase of the one signal, less that of the other, at every
moment. A station that merely shares its frequency does not.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import numpy as np

from .peaks import Peak, wrapped

_MOMENTS = 1 << 13  # at which the phases are compared
_RAMP = 256  # samples; a run that ended abruptly would splash into every band
_MOST_PARENTS = 8
_ORDERS = 19, 13, 5  # the highest that is tried for a product of one, two and three signals
_TRIED, _FITTED = 48, 6  # products for each signal
_NAMED = 0.1  # the least share of a signal's power for which a product is named


class Waveforms:
    """Any band of complex (n,) runs, at a few thousand evenly spaced moments."""

    def __init__(self, runs: list[np.ndarray]) -> None:
        from scipy import fft  # it keeps to single precision

        def tapered(run: np.ndarray) -> np.ndarray:
            ramp = np.sin(np.linspace(0, np.pi / 2, min(_RAMP, len(run) // 2))) ** 4
            run = run.copy()
            run[: len(ramp)] *= ramp
            run[len(run) - len(ramp) :] *= ramp[::-1]
            return run

        x = np.concatenate([tapered(run) for run in runs])
        self._bins = fft.fft(x, -(-len(x) // _MOMENTS) * _MOMENTS, norm="forward")

    def of(self, peak: Peak) -> np.ndarray:
        """Complex (moments,), with a mean power of 1."""
        index = np.arange(*(round(edge * len(self._bins)) for edge in peak.edges))
        folded = np.zeros(_MOMENTS, complex)
        np.add.at(folded, index % _MOMENTS, self._bins.take(index, mode="wrap"))
        x = np.fft.ifft(folded)
        return x / (np.sqrt(np.mean(abs(x) ** 2)) or 1)


@dataclass(frozen=True)
class Lock:
    """How far products of other signals account for one.

    terms: the main product, as (multiple, parent). share: of the power, that all of them explain.
    steady: they explain it at any other time too, as unmodulated tones would by coincidence.
    """

    terms: tuple[tuple[int, Peak], ...] = ()
    share: float = 0.0
    steady: bool = False


@cache
def _multiples(parents: int) -> np.ndarray:
    """Int (products, parents)."""
    rows = []
    for count, order in enumerate(_ORDERS, 1):
        each = np.array(list(product(range(-order, order + 1), repeat=count)))
        each = each[each.all(1) & (abs(each).sum(1) <= order)]
        for chosen in combinations(range(parents), count):
            rows.append(np.zeros((len(each), parents), int))
            rows[-1][:, chosen] = each
    return np.vstack(rows)


def _candidates(peak: Peak, parents: list[Peak]) -> np.ndarray:
    """The multiples of the products that fall on `peak`, likeliest first."""
    multiples = _multiples(len(parents))
    centres, spreads, powers = np.array([(p.centre, p.spread, p.power) for p in parents]).T
    reach = 2 * peak.spread + np.sqrt(multiples**2 @ spreads**2)
    multiples = multiples[abs(wrapped(multiples @ centres - peak.centre)) < reach]
    # Each order costs about 4 dB, and a weaker parent costs its level. An amplifier's products
    # have multiples that sum to 1, and those of rails to 1 + 4 n; the others are rarer.
    cost_db = abs(multiples) @ (4 + 10 * np.log10(powers.max() / powers))
    cost_db += 15 * (multiples.sum(1) % 4 != 1)
    return multiples[np.argsort(cost_db, kind="stable")[:_TRIED]]


def find_lock(peak: Peak, waveform: np.ndarray, others: dict[Peak, np.ndarray]) -> Lock:
    """`others` are the signals that may have made it, strongest first, with their waveforms."""
    parents = [other for other in others if not other.overlaps(peak)][:_MOST_PARENTS]
    if not parents or not len(multiples := _candidates(peak, parents)):
        return Lock()
    waves = np.array([others[parent] for parent in parents])
    phases = (multiples @ np.angle(waves)).astype(np.float32)
    sizes = np.exp((multiples != 0) @ np.log(abs(waves) + 1e-9)).astype(np.float32)
    products = sizes * np.cos(phases) + 1j * (sizes * np.sin(phases))
    products /= np.linalg.norm(products, axis=1, keepdims=True)

    def shares(x: np.ndarray) -> np.ndarray:
        return abs(products @ x.conj().astype(np.complex64)) ** 2 / _MOMENTS

    alone = shares(waveform)
    main = int(np.argmax(alone >= 0.8 * alone.max()))  # of equals, the likeliest
    if alone[main] < _NAMED:
        return Lock()
    # How a product grows with the drive is unknown, so each gets a second, steeper shape.
    best = products[np.argsort(-alone)[:_FITTED]]
    basis = np.vstack([best, best * abs(best) / abs(best).max()]).T
    left = waveform - basis @ np.linalg.lstsq(basis, waveform, rcond=1e-3)[0]
    terms = [(int(k), parent) for k, parent in zip(multiples[main], parents, strict=True) if k]
    shifted = min(shares(np.roll(waveform, _MOMENTS // part))[main] for part in (7, 17))
    return Lock(
        tuple(sorted(terms, key=lambda term: -term[0])),
        1 - float(np.mean(abs(left) ** 2)),
        bool(shifted > alone[main] / 2),
    )
