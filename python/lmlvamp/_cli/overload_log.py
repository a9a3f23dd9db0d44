# SPDX-License-Identifier: GPL-3.0-or-later
"""Appends a line of JSON for each overload, when it ends. docs/formats.md lists the fields."""

import json
from datetime import UTC, datetime, timedelta
from typing import Any, TextIO

from .._blocks.status_log import Status, is_overload

VERSION = 1
_LONGEST_PAUSE = 30.0  # seconds of signal


class OverloadLog:
    """A row covers the overloads at one frequency that no long pause separates."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._entry: dict[str, Any] = {}
        self._gained: dict[str, float] = {}  # dB seconds
        self._paused = 0.0  # seconds since the last overload

    def add(
        self, status: Status, seconds: float, frequency: float | None, gain_db: float | None
    ) -> None:
        self._paused += 0 if is_overload(status) else seconds
        if self._paused > _LONGEST_PAUSE or frequency != self._entry.get("frequency_hz"):
            self.finish()
        if not is_overload(status):
            return
        if not self._entry:
            start = datetime.now(UTC) - timedelta(seconds=min(seconds, 1e6))
            self._entry = {
                "version": VERSION,
                "start": start.isoformat(timespec="milliseconds"),
                "seconds": 0.0,
                "frequency_hz": frequency,
                "overloads": 1,
                "span_seconds": 0.0,
            }
            self._paused = 0.0
        entry = self._entry
        entry["seconds"] += seconds
        entry["span_seconds"] += self._paused + seconds
        entry["overloads"] += self._paused > 0
        self._paused = 0.0
        gain = status["estimated_gain_db"]
        for key in ("estimated_gain_db", "best_channel_gain_db"):
            self._gained[key] = self._gained.get(key, 0.0) + seconds * (status.get(key) or gain)
        if status["saturated_fraction"] >= entry.get("saturated_fraction", 0):
            entry |= {
                key: status[key] for key in ("saturated_fraction", "state", "reason", "advice")
            }
            entry["radio_gain_db"] = gain_db

    def finish(self) -> None:
        """Writes the overload that is going on, if there is one."""
        entry, gained, self._entry, self._gained = self._entry, self._gained, {}, {}
        if entry.get("seconds"):
            entry |= {key: round(total / entry["seconds"], 1) for key, total in gained.items()}
            entry |= {key: round(entry[key], 3) for key in ("seconds", "span_seconds")}
            print(json.dumps(entry), file=self._file, flush=True)
