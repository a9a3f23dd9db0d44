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
from .measure import Record, point_of
from .plan import Point, Simulated

NAME = "points.jsonl"
_FORMAT, _VERSION = "lmlvamp-coexist-points", 3
# Versions 1 and 2 name a shipped family by a digest of its files. These are all that were released.
_RELEASED_FAMILIES = {
    "f2fa2229b153fac3": "fast",
    "22521987e63aa352": "fast",
    "cb398eb4b8c8d3f8": "best",
    "efb15f3e7eea5cda": "best",
    "08dedcaf7f724e8a": "paper",
    "3d1c7dded2fd5b30": "paper-t1",
    "cbdb92ffc99269a6": "paper-t2",
}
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
    "iq_skew_samples",
    "baseband_ip3_dbfs",
)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def conditions(burst: Burst) -> dict[str, Any]:
    """What the user chose that a point depends on. Files count by content, so they may move."""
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
    for key in ("recovery.model", "recovery.front_end", "simulated.front_end"):
        if Path(found.get(key, "")).is_absolute():
            found[key] = _digest(Path(found[key]).read_bytes())
    if plan.interferer.recording:
        found["interferer.recording"] = _digest(burst.interferer.tobytes())
    return found


def recovery_id(model: str) -> str:
    """What an update may change under the same plan: the version, and the models' weights."""
    files = b"".join(member.path.read_bytes() for member in loading.read(model))
    return f"{__version__}+{_digest(files)}"


def _saved_conditions(header: dict[str, Any]) -> dict[str, Any]:
    """A header's conditions, in the terms of the present version."""
    saved = dict(header["conditions"])
    if header["version"] < 3:
        saved.pop("the version of gr-lmlvamp", None)
        model = saved.get("recovery.model", "")
        saved["recovery.model"] = _RELEASED_FAMILIES.get(model, model)
    return saved


def _check_of(entry: Any) -> int:
    return zlib.crc32(json.dumps(entry).encode())


class Journal:
    """records: the latest valid one of each point, or else its latest."""

    def __init__(self, path: Path, file: BinaryIO, planned: dict[str, Any], recovery: str) -> None:
        self._path, self._file, self._recovery_id = path, file, recovery
        self.records: dict[Point, Record] = {}
        file.seek(0)
        *lines, torn = file.read().split(b"\n")
        entries = [self._parse(line, number) for number, line in enumerate(lines, 1)]
        saved = _saved_conditions(entries[0]) if len(entries) > 1 else None
        if any(entry["valid"] for entry in entries[1:]) and saved and saved != planned:
            key = next(k for k in (*planned, *saved) if saved.get(k) != planned.get(k))
            raise self._refusal(f"was measured with another value of {key}")
        if saved != planned:
            file.truncate(0)
            self._append({"format": _FORMAT, "version": _VERSION, "conditions": planned})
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
        point = point_of(record)
        if record["valid"] or not self.records.get(point, record)["valid"]:
            self.records[point] = record

    def add(self, record: Record) -> None:
        record = {**record, "recovery_id": self._recovery_id}
        self._append(record)
        self._keep(record)

    def older(self) -> set[Point]:
        """The valid points of another recovery than this. Versions 1 and 2 do not name theirs."""
        return {
            point
            for point, record in self.records.items()
            if record["valid"] and record.get("recovery_id") != self._recovery_id
        }

    def pending(self, points: list[Point], remeasure: bool) -> list[Point]:
        """Those never measured, then those that were invalid or, with `remeasure`, are older."""
        again = {point for point, record in self.records.items() if not record["valid"]}
        again |= self.older() if remeasure else set()
        return [p for p in points if p not in self.records] + [p for p in points if p in again]


@contextmanager
def open_journal(folder: Path, burst: Burst, force: bool) -> Iterator[Journal]:
    planned, recovery = conditions(burst), recovery_id(burst.plan.recovery.model)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / NAME).open("a+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another run is writing to {folder}") from None
        if force:
            file.truncate(0)
        yield Journal(folder / NAME, file, planned, recovery)
