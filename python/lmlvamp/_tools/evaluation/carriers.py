# SPDX-License-Identifier: GPL-3.0-or-later
"""The study of real carriers: a weak, narrow signal on a ghost, and receivers told nothing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._base.units import from_db, to_db
from ..._model.bands import Band
from ..._model.contract import FRAME_SIZE
from ..._model.front_end import FrontEnd
from ..._simulation.bursts import Bursts
from ..._simulation.front_ends import quantize
from ..._simulation.scene import Scene, Signal
from ..._simulation.scores import sinr_db
from .receivers import FILTER, Receiver, shipped
from .results import Row, Score

IDEAL = "ideal receiver"
IN_BAND_SNR_DB = 25
_NOISE_DBFS = -45.0
_BITS = {"clip": 8, "tanh": 12}
_SPARE_BITS = 8  # the ideal receiver's converter has the same step, and this much more range
# Samples that are not scored: the spectrum is being learned, or the signal stops dead.
_HEAD, _TAIL = 320 * FRAME_SIZE, 8 * FRAME_SIZE


@dataclass(frozen=True)
class Air:
    """The powers of `carriers` count only against each other. `ghost` is a centre and a width."""

    key: str
    title: str
    rate: float
    carriers: list[Signal]
    ghost: tuple[float, float]


def _signal(
    kind: str, centre: float, width: float, db: float = 0, bursts: Bursts | None = None
) -> Signal:
    return Signal(Band(centre - width / 2, centre + width / 2, db), kind, bursts)


def _total_db(signals: list[Signal]) -> float:
    return to_db(sum(from_db(signal.band.power_dbfs or 0) for signal in signals))


@dataclass(frozen=True)
class Point:
    """`dbfs` is the carriers' total power while all are on. Saturation is at 0 dBFS."""

    air: Air
    dbfs: float
    front_end: str = "clip"

    @property
    def varied(self) -> str:
        return f"{self.air.key}_dbfs"

    def scene(self, samples: int, seed: int) -> Scene:
        air, gain = self.air, self.dbfs - _total_db(self.air.carriers)
        carriers = [
            c._replace(band=c.band._replace(power_dbfs=(c.band.power_dbfs or 0) + gain))
            for c in air.carriers
        ]
        power = _NOISE_DBFS + IN_BAND_SNR_DB + to_db(air.ghost[1] / air.rate)
        wanted = _signal("single-carrier", *air.ghost, power)
        curve, bits = FrontEnd(self.front_end), _BITS[self.front_end]
        return Scene(air.rate, samples, wanted, carriers, curve, 0, _NOISE_DBFS, None, bits, seed)


# Two carriers have a ghost at 2 f1 - f2, and rails give a lone one a ghost at -3 f.
_STATIONS = {-3.5e6: -2, -2.3e6: 0, -1.5e6: -5, 0.7e6: -1, 1.9e6: -3, 3.3e6: -4}
_FM_BAND = [_signal("wide-fm", centre, 200e3, db) for centre, db in _STATIONS.items()]
# Voices at multiples of rate / 24 pile every product on a few lines, which is harder than most.
_VOICES = [_signal("narrow-fm", centre, 12.5e3) for centre in (-100e3, -300e3)]
_OFF_GRID = [_signal("narrow-fm", centre, 12.5e3) for centre in (137.5e3, 362.5e3)]
_PAGER = [_signal("fsk", -210e3, 25e3)]
_AM = [_signal("am", 175e3, 8e3, bursts=Bursts(35e-3, 35e-3))]
_CELLS = [
    _signal("gmsk", 1.1e6, 200e3, bursts=Bursts(1.15e-3, 3.45e-3)),
    _signal("ofdm", -1e6, 3e6, -12),
]
_TWO_VOICES = Air("two_voices", "two voices on a 100 kHz grid", 2.4e6, _VOICES, (-500e3, 12.5e3))
POINTS = [
    Point(Air("fm_band", "FM broadcast band", 10e6, _FM_BAND, (-0.5e6, 200e3)), 1),
    Point(_TWO_VOICES, -1),
    Point(_TWO_VOICES, 2),
    Point(Air("off_grid", "two voices off the grid", 2.4e6, _OFF_GRID, (587.5e3, 12.5e3)), 2),
    Point(Air("one_voice", "one voice channel", 2.4e6, _OFF_GRID[:1], (-412.5e3, 12.5e3)), 1),
    Point(Air("pager", "a pager", 2.4e6, _PAGER, (630e3, 25e3)), 2),
    Point(Air("am_bursts", "AM in bursts", 2.4e6, _AM, (-525e3, 8e3)), 1),
    Point(Air("gmsk_bursts", "GMSK bursts beside OFDM", 10e6, _CELLS, (-3.3e6, 200e3)), 1),
    Point(_TWO_VOICES, 2, "tanh"),
]


def _unsaturated(scene: Scene) -> np.ndarray:
    reach = 2**_SPARE_BITS
    wide = replace(scene, front_end=FrontEnd("clip"), sat_level_dbfs=2 * to_db(reach), bits=None)
    return quantize(wide.render()[0], _BITS[scene.front_end.name] + _SPARE_BITS, reach)


@dataclass(frozen=True)
class CarrierStudy:
    points: list[Point]
    receivers: list[Receiver]

    def receivers_at(self, point: Point) -> list[Receiver]:
        return [r for r in self.receivers if point.front_end in r.networks]

    def measure(self, seed: int, frames: int, advance: Callable[[], object]) -> list[Row]:
        rows: list[Row] = []
        for point in self.points:
            rows += self._rows(point, point.scene(_HEAD + frames * FRAME_SIZE + _TAIL, seed))
            advance()
        return rows

    def _rows(self, point: Point, scene: Scene) -> Iterator[Row]:
        received, truth, _ = scene.render()
        outputs = {FILTER.name: received}  # the score is taken inside the wanted band
        outputs |= {
            r.name: r.blind(received, scene.rate) for r in self.receivers_at(point) if r.blind
        }
        outputs[IDEAL] = _unsaturated(scene)
        low, high, _ = scene.wanted.band
        metric = partial(sinr_db, band=(low / scene.rate, high / scene.rate))
        snr, inr = round(_total_db([scene.wanted]) - _NOISE_DBFS, 4), point.dbfs - _NOISE_DBFS
        where = point.front_end, scene.bits, snr, inr, point.varied, point.dbfs
        for name, output in outputs.items():
            score = Score.of(metric, truth[_HEAD:-_TAIL], output[_HEAD:-_TAIL])
            yield Row(name, *where, "sinr_db", score)


def study(own: list[Receiver]) -> CarrierStudy:
    receivers = *shipped("fast", "best"), *own
    return CarrierStudy(POINTS, [r for r in receivers if r.blind and not r.known])
