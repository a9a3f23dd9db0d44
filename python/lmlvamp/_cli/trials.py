# SPDX-License-Identifier: GPL-3.0-or-later
"""Watches a run, and plays parts of it again for what that run alone cannot tell."""

import argparse
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._analysis.characteristic import has_rails
from .._analysis.inspection import Inspection
from .._analysis.kept import Kept, Replay
from .._analysis.signal_table import SignalTable
from .._analysis.signals import list_signals
from .._analysis.verdict import Verdict
from .._base.measurements import Extremes
from .._base.units import to_db
from .._blocks.array import needs_settling
from .._blocks.playback import Consumer, Playable, head_length, play, status_interval
from .._blocks.status_log import StatusLog
from .._model.bands import Band, to_band
from .._model.profile import Profile
from .._recordings import Recording
from .._recordings.excerpt import MAX_SAMPLES
from .._recordings.type_check import doubt_type
from .recovery_options import make_block

STAND_IN_RATE = 1.0  # frequencies are then shares of the rate, and the result is the same
_WHOLE_BAND: dict[str, Any] = {
    "wanted": None,
    "interferer": [],
    "model": "best",
    "engine": "native",
}
_STRAY = 1e-4  # the share of samples that may stay past the limit


def changed(args: argparse.Namespace, **changes: Any) -> argparse.Namespace:
    return argparse.Namespace(**vars(args) | changes)


def try_recovery(
    args: argparse.Namespace, source: Recording, part: Playable, consume: Consumer
) -> tuple[StatusLog, Profile | None]:
    """Plays a part of `source`. `consume` gets each piece after recovery, and before it."""
    rate, log = source.rate or STAND_IN_RATE, StatusLog()
    block, _ = make_block(args, source, rate, frames=False, reference=False)
    block.set_status_interval(status_interval(part.samples or MAX_SAMPLES, rate))
    settling = head_length(live=False) * needs_settling(block._settings())
    play(block, [part], consume, log.add, settling=settling, with_input=True)
    return log, block.profile()


class Witness:
    """Of a run with `args`, in bounded memory."""

    def __init__(self, args: argparse.Namespace, source: Recording, played: Playable) -> None:
        self._args, self._source = args, source
        self._extremes, self._kept = Extremes(source.stored_as.real), Kept(played.tunings())

    def add(self, before: np.ndarray, after: np.ndarray) -> None:
        self._extremes.add(before)
        self._kept.add(before, after)

    def inspection(
        self,
        samples: int | None,
        spans: list[tuple[int, int]],
        log: StatusLog,
        learned: Profile | None,
        other_bands: Sequence[str] = (),
    ) -> Inspection:
        """After the run, which gave `log` and `learned`."""
        args, source, runs = self._args, self._source, self._kept.runs()
        doubt = doubt_type(source.head, source.stored_as)
        found = Inspection(source, samples, spans, self._extremes, log, doubt, learned, args.wanted)
        if doubt or not runs:
            return found
        whole = log
        if args.wanted is not None:  # the output held only that band
            again = Kept(Replay(runs).tunings())
            whole, learned = self._replay(runs, _WHOLE_BAND, lambda y, x: again.add(x, y))
            runs = again.runs()
        logs = [(band, self._replay(runs, {"wanted": band})[0]) for band in other_bands]
        excess_db = _excess_db(runs, whole, learned)
        found.verdicts = [
            Verdict(self._band(band), own, excess_db) for band, own in [*logs, (args.wanted, log)]
        ]
        found.image_only = whole.image_only
        failed = Verdict(None, whole).state == "cannot_help"
        signals = list_signals(runs, found.overloaded, failed)
        found.signals = SignalTable(signals, source.rate, source.frequency)
        found.retuned = self._kept.retuned
        return found

    def _band(self, text: str | None) -> Band | None:
        source = self._source
        return None if text is None else to_band(text, source.require_rate(), source.frequency)

    def _replay(
        self, runs: list[np.ndarray], changes: dict[str, Any], consume: Consumer = lambda *_: None
    ) -> tuple[StatusLog, Profile | None]:
        return try_recovery(changed(self._args, **changes), self._source, Replay(runs), consume)


def _excess_db(runs: list[np.ndarray], log: StatusLog, learned: Profile | None) -> float | None:
    if (limit_dbfs := log.worst["sat_level_dbfs"]) is None:
        return None
    after = np.concatenate([run[1] for run in runs])
    sizes = abs(after.view(np.float32) if has_rails(log.worst, learned) else after)
    return float(2 * to_db(float(np.quantile(sizes, 1 - _STRAY))) - limit_dbfs)
