# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves each point as it is measured, so that a run can resume."""

import fcntl
import hashlib
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO

from ..._base import __version__
from ..._base.errors import InputError
from ..._model import loading
from .burst import Burst
from .measure import Record
from .plan import Point, Simulated

NAME = "points.jsonl"
_FORMAT, _VERSION = "lmlvamp-coexist-points", 2  # version 1 has fewer keys in a point
# The first journals lack these keys of a plan, so they count only when they are off their default.
_LATER_KEYS = (
    "ip3_dbfs",
    "smoothness",
    "am_pm_deg",
    "ip2_dbfs",
    "image_rejection_db",
    "dc_offset_dbfs",
    "rails_dbfs",
    "oversampling",
    "converter",
)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def conditions(burst: Burst) -> dict[str, Any]:
    """All that a point's result depends on, by key. Files count by content, so they may move."""
    plan = burst.plan
    found = {key: getattr(plan, key) for key in ("backend", "sample_rate", "seed")}
    bench = ["simulated"] if plan.backend == "simulated" else ["radio", plan.backend]
    for table in ("wanted", "interferer", "recovery", *bench):
        found |= {f"{table}.{key}": value for key, value in asdict(getattr(plan, table)).items()}
    for key in ("radio.latency_s", "radio.timeout_s", "radio.max_tx_gain_db"):
        found.pop(key, None)
    for key in _LATER_KEYS:
        if getattr(plan.simulated, key) == getattr(Simulated, key):
            found.pop(f"simulated.{key}", None)
    for key in ("recovery.front_end", "simulated.front_end"):
        if Path(found.get(key, "")).is_absolute():
            found[key] = _digest(Path(found[key]).read_bytes())
    if plan.interferer.recording:
        found["interferer.recording"] = _digest(burst.interferer.tobytes())
    models = loading.read(plan.recovery.model)
    found["recovery.model"] = _digest(b"".join(model.path.read_bytes() for model in models))
    return {**found, "the version of gr-lmlvamp": __version__}


def _check_of(entry: Any) -> int:
    return zlib.crc32(json.dumps(entry).encode())


class Journal:
    """records: the latest of each point, valid or not."""

    def __init__(self, path: Path, file: BinaryIO, conditions: dict[str, Any]) -> None:
        self._path, self._file = path, file
        self.records: dict[Point, Record] = {}
        file.seek(0)
        *lines, torn = file.read().split(b"\n")
        entries = [self._parse(line, number) for number, line in enumerate(lines, 1)]
        saved = entries[0]["conditions"] if len(entries) > 1 else None
        if any(entry["valid"] for entry in entries[1:]) and saved and saved != conditions:
            key = next(k for k in (*conditions, *saved) if saved.get(k) != conditions.get(k))
            raise self._refusal(f"was measured with another value of {key}")
        if saved != conditions:
            file.truncate(0)
            self._append({"format": _FORMAT, "version": _VERSION, "conditions": conditions})
            return
        file.truncate(file.tell() - len(torn))  # a line that a power cut left unfinished
        for record in entries[1:]:
            self._keep(record)

    def _refusal(self, cause: str) -> InputError:
        cure = "choose another --output, or add --force to start again"
        return InputError(f"{self._path} {cause}; {cure}")

    def _parse(self, line: bytes, number: int) -> Record:
        try:
            entry = json.loads(line)
            if number == 1 and (
                entry["format"] != _FORMAT or not 1 <= entry["version"] <= _VERSION
            ):
                raise self._refusal("has another format or version")
            if entry.pop("crc32") == _check_of(entry):
                return entry
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            pass
        raise self._refusal(f"is damaged at line {number}")

    def _append(self, entry: dict[str, Any]) -> None:
        self._file.write(json.dumps({**entry, "crc32": _check_of(entry)}).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())

    def _keep(self, record: Record) -> None:
        self.records[Point(*(record[name] for name in Point._fields))] = record

    def add(self, record: Record) -> None:
        self._append(record)
        self._keep(record)

    def pending(self, points: list[Point]) -> list[Point]:
        """Those never measured, then those that were invalid."""
        new = [point for point in points if point not in self.records]
        return new + [p for p in points if p in self.records and not self.records[p]["valid"]]


@contextmanager
def open_journal(folder: Path, conditions: dict[str, Any], force: bool) -> Iterator[Journal]:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / NAME).open("a+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another run is writing to {folder}") from None
        if force:
            file.truncate(0)
        yield Journal(folder / NAME, file, conditions)
