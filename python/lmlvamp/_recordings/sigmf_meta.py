# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads SigMF metadata.

The `sigmf` package maps the whole dataset and rejects a byte-order mark, a cut sample and the
small faults that recorders make, so it is used only to validate what we write.
"""

import json
import re
from datetime import UTC, datetime
from typing import Any

from .._base.errors import InputError
from .._base.text import encoding_of
from .layout import (
    EDGES,
    MAX_HERTZ,
    MAX_METADATA,
    START,
    Fields,
    Layout,
    Request,
    Span,
    hertz,
)
from .sample_types import parse_type
from .source import Source

_MAX_OBJECTS = 400_000


def too_large(meta: Source) -> InputError:
    return meta.error(f"the metadata is over the limit of {MAX_METADATA >> 20} MiB")


def excess(text: str) -> str | None:
    """The limit that this metadata passes, if any. What we write is held to it too."""
    if len(text) > MAX_METADATA:
        return f"{MAX_METADATA >> 20} MiB"
    # Each object or list costs far more memory than its few bytes in the file.
    if text.count("{") + text.count("[") > _MAX_OBJECTS:
        return f"{_MAX_OBJECTS} objects and lists"
    return None


def load(meta: Source) -> Fields:
    """Parses the JSON, and checks that it has SigMF's three parts."""
    if meta.size is None or meta.size > MAX_METADATA:
        raise too_large(meta) if meta.size else meta.error("SigMF metadata must be a plain file")
    stored = meta.peek(0, meta.size)
    try:
        text = stored.decode(encoding_of(stored[:4])).rstrip("\0\x1a")
        if limit := excess(text):
            raise meta.error(f"the metadata has over {limit}")
        fields = json.loads(text)
    except UnicodeDecodeError as fault:
        line = stored.count(b"\n", 0, fault.start) + 1
        raise meta.error(f"line {line} is not UTF-8; save the file as UTF-8") from None
    except InputError:
        raise
    except (ValueError, RecursionError) as fault:
        raise meta.error(f"the metadata is not valid JSON: {fault}") from None
    if not isinstance(fields, dict) or not isinstance(fields.get("global"), dict):
        raise meta.error('this is not SigMF metadata: it has no "global" object')
    for part in ("captures", "annotations"):
        items = [] if fields.get(part) is None else fields[part]
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise meta.error(f'"{part}" must be a list of objects')
        for item in items:
            item[START] = _count(meta, item, START)
        fields[part] = sorted(items, key=lambda item: item[START])
    return fields


def describe(request: Request, meta: Source, fields: Fields, data: Source) -> Layout:
    """Interprets what `load` returned, for the dataset `data`."""
    description, captures = fields["global"], fields["captures"]
    datatype = str(description.get("core:datatype", "")).strip().lower()
    stated = parse_type(datatype) or request.type
    if stated is None:
        raise meta.error(f"core:datatype {datatype[:20]!r} is unknown; give --format")
    channels = request.count_channels(meta, stated, _count(meta, description, "core:num_channels"))
    sample_type = request.choose_type(meta, stated)
    if required := _required_extensions(description):
        cause = f"it needs the SigMF extension {required[0]!r:.40}, which we do not support"
        if not request.type:
            raise meta.error(f"{cause}; if its samples are plain I/Q, add --format {stated.name}")
        request.warn(meta, f"{cause}; reading it as --format says")
    if stated.width > 8 and not request.type and not datatype.endswith(("_le", "_be")):
        request.warn(meta, f"core:datatype {datatype} has no byte order; taking little-endian")
    rate = request.rate or _hertz(meta, description, "core:sample_rate", lowest=0)
    for capture in captures:
        frequency = _hertz(meta, capture, "core:frequency", lowest=-MAX_HERTZ)
        capture.pop("core:frequency", None)
        if frequency is not None:
            capture["core:frequency"] = frequency
    for note in fields["annotations"]:
        note.update({key: _number(note[key]) for key in EDGES if key in note})
    # Indices count from core:offset, although some recorders give it and still count from 0.
    origin = _count(meta, description, "core:offset")
    if all(item[START] >= origin for item in captures + fields["annotations"]):
        for item in captures + fields["annotations"]:
            item[START] -= origin
    spans = _spans(meta, fields, data, sample_type.size * channels)
    known = (capture["core:frequency"] for capture in captures if "core:frequency" in capture)
    pairs = zip(captures, captures[1:], strict=False)
    return Layout(
        "SigMF",
        data,
        sample_type,
        lambda: spans,
        rate,
        next(known, None),
        [after[START] for before, after in pairs if _is_break(before, after, rate)],
        captures,
        fields["annotations"],
        description,
        channels,
    )


def _required_extensions(description: Fields) -> list[Any]:
    """Those, other than ours, without which the recording says that it cannot be understood."""
    declared = description.get("core:extensions")
    if isinstance(declared, dict):  # before SigMF 1.0: a version, or the word "optional"
        versioned = (n for n, it in declared.items() if isinstance(it, str) and it != "optional")
        declared = [{"name": name, "optional": False} for name in versioned]
    return [
        entry.get("name")
        for entry in (declared if isinstance(declared, list) else [])
        if isinstance(entry, dict) and entry.get("name") != "lmlvamp"
        if str(entry.get("optional")).lower() in ("false", "0")
    ]


def _count(meta: Source, item: Fields, key: str) -> int:
    value = _number(item.get(key))
    if value is None:
        return 0
    if type(value) not in (int, float) or not 0 <= value < 2**63 or value % 1:
        raise meta.error(f"{key} must be a whole number from 0 up, not {value!r:.40}")
    return int(value)


def _hertz(meta: Source, item: Fields, key: str, lowest: float) -> float | None:
    value = _number(item.get(key))
    if value not in (None, 0) and (hertz(value) is None or value < lowest):
        raise meta.error(f"{key} is {value!r:.40}, which is not a usable number of Hz")
    return hertz(value)


def _number(value: Any) -> Any:
    """Some recorders put numbers in quotes."""
    if isinstance(value, str) and re.fullmatch(r"-?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?", value):
        return float(value)
    return value


def _spans(meta: Source, fields: Fields, data: Source, size: int) -> list[Span]:
    """Steps over the headers and the trailer of a non-conforming dataset."""
    spans: list[Span] = []
    offset = index = 0
    for capture in fields["captures"]:
        if skip := _count(meta, capture, "core:header_bytes"):
            length = (capture[START] - index) * size
            spans.append((offset, length))
            offset, index = offset + length + skip, capture[START]
    trailing = _count(meta, fields["global"], "core:trailing_bytes")
    last = max(data.size - trailing - offset, 0) if data.size and trailing else None
    return [*spans, (offset, last)]


def _is_break(before: Fields, after: Fields, rate: float | None) -> bool:
    if before.get("core:frequency") != after.get("core:frequency", before.get("core:frequency")):
        return True
    count = after[START] - before[START]
    first, second = before.get("core:global_index", before[START]), after.get("core:global_index")
    if isinstance(first, int) and isinstance(second, int):
        return second - first != count
    start, end = _time(before), _time(after)
    if not (start and end and rate):
        return False
    # A time is no better than its last digit.
    return abs((end[0] - start[0]).total_seconds() - count / rate) > max(
        0.5 / rate, start[1], end[1]
    )


def _time(capture: Fields) -> tuple[datetime, float] | None:
    """The time of a capture, and its resolution in seconds."""
    text = str(capture.get("core:datetime"))
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    fraction = re.search(r"[.,]([0-9]{1,6})", text)
    return moment.replace(tzinfo=moment.tzinfo or UTC), 0.1 ** len(fraction[1] if fraction else "")
