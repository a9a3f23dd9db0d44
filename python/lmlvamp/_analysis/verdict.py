# SPDX-License-Identifier: GPL-3.0-or-later
"""What recovery is worth in one band, and how far to change the radio's gain."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._blocks.status_log import Channel, StatusLog, band_words, gain_words
from .._model.bands import Band

_WORTH_SAYING_DB = 2.5  # of gain, as in the status
TRIAL = "lower the gain by 10 dB and look again: stations fall by 10 dB, and ghosts by 20 or more"


@dataclass(frozen=True)
class Verdict:
    """Of the run in `log`. A `band` of None is the whole one.

    excess_db: how far the restored peaks pass the receiver's limit, if it has one.
    """

    band: Band | None
    log: StatusLog
    excess_db: float | None = None

    @property
    def state(self) -> str:
        """The most that was seen, however briefly: a burst may be all that matters."""
        return next((s for s in ("recovering", "cannot_help") if self.log.share(s)), "idle")

    @property
    def gain_change_db(self) -> float | None:
        change: float | None = self.log.worst["gain_change_db"]
        return change

    @property
    def suspects_outside(self) -> bool:
        reasons = (reason for (_, reason), count in self.log.samples.items() if count)
        return self.state == "cannot_help" and any("outside the band" in why for why in reasons)

    def worth(self, place: Callable[[Channel], str]) -> str:
        log = self.log
        return "recovery gains " + gain_words(
            log.gain_db, log.best_channel, band_words(self.band), place
        )

    def advice(self) -> str:
        change, status = self.gain_change_db, self.log.worst
        if self.state == "cannot_help":
            if change is not None and -change >= _WORTH_SAYING_DB:
                return f"lower the gain by at least {-change:.0f} dB"
            return "; ".join(filter(None, [status["advice"], f"to check, {TRIAL}"]))
        if change is None:
            words = status["advice"] or "the best gain cannot be told from these samples"
        elif -change >= _WORTH_SAYING_DB:
            words = f"lower the gain by about {-change:.0f} dB"
            words += ", and recover too" * (self.state == "recovering")
        elif change >= _WORTH_SAYING_DB and self.state == "idle":
            words = f"the gain has room to rise by about {change:.0f} dB"
        else:
            words = "keep the gain, since a lower one would do no better"
        if self.state == "recovering" and (self.excess_db or 0) >= 1:
            words += f"; without recovery, lower it by at least {self.excess_db:.0f} dB"
        return words

    def fields(self) -> dict[str, Any]:
        low, high = self.band[:2] if self.band else (None, None)
        return {
            "low_hz": low,
            "high_hz": high,
            "state": self.state,
            "estimated_gain_db": self.log.gain_db,
            "gain_change_db": self.gain_change_db,
            "advice": self.advice(),
        }
