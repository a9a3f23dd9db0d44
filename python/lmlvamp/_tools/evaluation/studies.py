# SPDX-License-Identifier: GPL-3.0-or-later
"""What each study measures, and the loop that measures it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from ..._base.units import to_db
from ..._simulation import scores
from .receivers import (
    BEST_SENSING,
    FILTER,
    INVERT,
    LINEAR,
    ORACLE,
    SOLVE,
    Briefing,
    Receiver,
    shipped,
)
from .results import Row, Score, distinct, select
from .scene import WANTED, Scene, Signals

STRONGER_DB = 40  # the interferer over the wanted signal, in the attenuation study
MISMATCH_INRS = (45, 55)
_ADC_BITS = {"tanh": None, "clip": 8}
_POWER_ERRORS = (-10, -3, 0, 3, 10)
_STATED_ERRORS = {
    "sat_level": (-1, -0.5, -0.2, -0.1, 0, 0.1, 0.2, 0.5, 1),
    "wanted_power": _POWER_ERRORS,
    "interferer_power": _POWER_ERRORS,
    "noise_power": _POWER_ERRORS,
}

Metrics = dict[str, Callable[[np.ndarray, np.ndarray], float]]
_FRAME_METRICS: Metrics = {
    "rate_bits": partial(scores.rate_bits, band=WANTED),
    "nmse_db": lambda truth, estimate: to_db(scores.nmse(truth, estimate, WANTED)),
}
_STREAM_METRICS: Metrics = {"sinr_db": partial(scores.sinr_db, band=WANTED)}


@dataclass(frozen=True)
class Point:
    varied: str
    setting: float
    scene: Scene
    told: Briefing


@dataclass(frozen=True)
class Study:
    points: list[Point]
    receivers: list[Receiver]
    framed: bool = False
    derive: Callable[[list[Row]], Iterator[Row]] = lambda _: iter(())

    def receivers_at(self, point: Point) -> list[Receiver]:
        return [r for r in self.receivers if point.told.scene.curve.network in r.networks]

    def measure(self, seed: int, frames: int, advance: Callable[[], object]) -> list[Row]:
        """A receiver runs once per point, on the whole capture. `advance` follows each point."""
        signals = Signals(seed, frames, self.framed)
        metrics = _FRAME_METRICS if self.framed else _STREAM_METRICS
        beside_known = any(receiver.known for receiver in self.receivers)
        rows = []
        for point in self.points:
            s, capture = point.scene, signals.capture(point.scene)
            where = s.front_end, s.bits, s.snr_db, s.inr_db, point.varied, point.setting
            for receiver in self.receivers_at(point):
                estimate = receiver.estimate(capture, point.told)
                for name, metric in metrics.items():
                    score = Score.of(metric, capture.wanted, estimate)
                    rows.append(Row(receiver.label(beside_known), *where, name, score))
            advance()
        return [*rows, *self.derive(rows)]


def _informed(varied: str, setting: float, scene: Scene) -> Point:
    return Point(varied, setting, scene, Briefing(scene))


def _unknown(receivers: list[Receiver]) -> list[Receiver]:
    return [receiver for receiver in receivers if not receiver.known]


def paper(own: list[Receiver]) -> Study:
    """The paper's experiment, on its periodic frames."""
    points = [
        _informed("inr_db", inr, Scene(snr, inr, bits=bits))
        for bits, snr, inr in product((None, 10), (10, 20), range(30, 81, 5))
    ]
    models = shipped("paper-t1", "paper-t2", "paper", "fast", "best")
    return Study(points, [*LINEAR, INVERT, SOLVE, *models, *own, ORACLE], framed=True)


def stream(own: list[Receiver]) -> Study:
    """Continuous signals at one gain."""
    inrs = {"tanh": range(25, 71, 5), "clip": (25, 30, 32.5, 35, 37.5, 40, 42.5, 45, 50, 55, 60)}
    points = [
        _informed("inr_db", inr, Scene(20, inr, front_end, bits))
        for front_end, bits in _ADC_BITS.items()
        for inr in inrs[front_end]
    ]
    models = shipped("paper", "fast", "best")
    return Study(points, [FILTER, INVERT, SOLVE, *models, BEST_SENSING, *own])


def _optima(rows: list[Row]) -> Iterator[Row]:
    for front_end in distinct(rows, "front_end"):
        here = select(rows, front_end=front_end)
        peaks = {
            name: max(select(here, receiver=name), key=lambda row: row.score.value)
            for name in distinct(here, "receiver")
        }
        for peak in peaks.values():
            yield replace(peak, metric="peak_sinr_db")
            yield replace(peak, metric="gain_db", score=peak.score - peaks[FILTER.name].score)


def attenuation(own: list[Receiver]) -> Study:
    """Both signals are turned down together, and the receiver's own noise stays where it is."""
    points = [
        _informed("attenuation_db", db, Scene(20 - db, 20 + STRONGER_DB - db, front_end, bits))
        for (front_end, bits), db in product(_ADC_BITS.items(), range(33))
    ]
    receivers = [FILTER, INVERT, *shipped("paper", "fast", "best"), BEST_SENSING, *own]
    return Study(points, _unknown(receivers), derive=_optima)


def _losses(rows: list[Row]) -> Iterator[Row]:
    informed = select(rows, varied="sat_level_error_db", setting=0)
    for row in rows:
        (right,) = select(informed, receiver=row.receiver, inr_db=row.inr_db)
        yield replace(row, metric="loss_db", score=right.score - row.score)


def mismatch(own: list[Receiver]) -> Study:
    """The receiver is told a wrong level, or is told tanh where the curve is another."""
    points = []
    for inr in MISMATCH_INRS:
        scene = Scene(20, inr)
        told = Briefing(scene)
        for name, errors in _STATED_ERRORS.items():
            for error in errors:
                wrong = Briefing(scene, **{name: error})
                points.append(Point(f"{name}_error_db", error, scene, wrong))
        for p in (1, 1.25, 1.5, 2, 3):
            points.append(Point("rapp_p", p, replace(scene, front_end="rapp", smoothness=p), told))
        for degrees in (0, 1, 2, 5, 10):
            points.append(Point("am_pm_deg", degrees, replace(scene, am_pm_deg=degrees), told))
    receivers = [FILTER, *shipped("paper", "fast", "best"), BEST_SENSING, *own]
    return Study(points, _unknown(receivers), derive=_losses)
