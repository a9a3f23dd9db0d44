# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves each point as it is measured, so that a run can resume.

A header says under which conditions the points after it were measured. A run that knows more than
the last header writes another.
"""

import fcntl
import hashlib
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, BinaryIO

from ..._base import __version__
from ..._base.errors import InputError
from ..._model import loading
from .burst import Burst
from .measure import Record, point_of
from .plan import Plan, Point
from .recorded_link import RecordedLink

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
# These decide what is run and judged, and not what a point measures.
_NOT_CONDITIONS = (
    *("version", "name", "sweep.", "limits.", "decoder.folder", "decoder.timeout_s"),
    *("radio.latency_s", "radio.timeout_s", "radio.max_"),
)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def conditions(burst: Burst) -> dict[str, Any]:
    """What the user chose that a point depends on. Files count by content, so they may move."""
    plan = burst.plan
    found = {k: v for k, v in plan.settings().items() if not k.startswith(_NOT_CONDITIONS)}
    for key in ("recovery.model", "recovery.front_end", "simulated.front_end"):
        if Path(found.get(key, "")).is_absolute():
            found[key] = _digest(Path(found[key]).read_bytes())
    for name, source in plan.interferers.items():
        if source.recording:
            found[f"{name}.recording"] = _digest(burst.interferers[name].tobytes())
    if isinstance(link := burst.link, RecordedLink):
        found["wanted.recording"] = f"{_digest(link.recording.tobytes())} at {link.rate}"
    return json.loads(json.dumps(found))  # as a journal gives them back


def recovery_id(model: str) -> str:
    """What an update may change under the same plan: the version, and the models' weights."""
    files = b"".join(member.path.read_bytes() for member in loading.read(model))
    return f"{__version__}+{_digest(files)}"


def _header(burst: Burst) -> dict[str, Any]:
    model = Path(burst.plan.recovery.model)
    header = {"format": _FORMAT, "version": _VERSION, "conditions": conditions(burst)}
    return header | {"model_file": model.name if model.is_absolute() else None}


def _changed(then: dict[str, Any], now: dict[str, Any], plan: Plan) -> list[str]:
    """The keys in which the conditions of two headers differ."""
    saved, planned = dict(then["conditions"]), now["conditions"]
    if then["version"] < 3:
        saved.pop("the version of gr-lmlvamp", None)
        saved["recovery.model"] = _RELEASED_FAMILIES.get(model := saved["recovery.model"], model)
        # The driver chose these then, and the plan must now ask for what it chose.
        saved |= {key: planned[key] for key in planned if key.endswith("x_amplifier")}
    # A file that was trained again is a newer recovery. Versions 1 and 2 do not name theirs.
    file, was_file = now["model_file"], saved["recovery.model"] not in loading.FAMILIES
    if file and was_file and then.get("model_file", file) == file:
        saved["recovery.model"] = planned["recovery.model"]
    # A key that is newer than the journal was at its default.
    for name, table in plan.tables().items():
        for field in fields(table):
            if (key := f"{name}.{field.name}") in planned:
                saved.setdefault(key, field.default)
    # Stating the attenuators that were there all along changes nothing.
    if saved.get(key := "radio.attenuation_db", 0) is None:
        saved[key] = planned.get(key)
    return [key for key in planned | saved if saved.get(key) != planned.get(key)]


def _check_of(entry: Any) -> int:
    return zlib.crc32(json.dumps(entry).encode())


class Journal:
    """records: the latest valid one of each point, or else its latest."""

    def __init__(self, path: Path, file: BinaryIO, burst: Burst, force: bool) -> None:
        self._path, self._file = path, file
        self._header, self._recovery_id = _header(burst), recovery_id(burst.plan.recovery.model)
        if force:
            file.truncate(0)
        self.records: dict[Point, Record] = {}
        file.seek(0)
        *lines, torn = file.read().split(b"\n")
        entries = [self._parse(line, number) for number, line in enumerate(lines, 1)]
        records = [entry for entry in entries if "format" not in entry]
        self._last_header = next((entry for entry in entries[::-1] if "format" in entry), {})
        changed = _changed(self._last_header, self._header, burst.plan) if records else []
        if changed and any(record["valid"] for record in records):
            raise self._refusal(f"was measured with another value of {changed[0]}")
        if changed or not records:
            file.truncate(0)
            self._write_header()
            return
        file.truncate(file.tell() - len(torn))  # a line that a power cut left unfinished
        for record in records:
            self._keep(record)

    def _refusal(self, cause: str) -> InputError:
        cure = "choose another --output, or add --force to start again"
        return InputError(f"{self._path} {cause}; {cure}")

    def _parse(self, line: bytes, number: int) -> Record:
        try:
            entry = json.loads(line)
            if (number == 1 or "format" in entry) and (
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

    def _write_header(self) -> None:
        self._append(self._header)
        self._last_header = self._header

    def _keep(self, record: Record) -> None:
        point = point_of(record)
        if record["valid"] or not self.records.get(point, record)["valid"]:
            self.records[point] = record

    def add(self, record: Record) -> None:
        if self._last_header != self._header:
            self._write_header()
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
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / NAME).open("a+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another run is writing to {folder}") from None
        yield Journal(folder / NAME, file, burst, force)
