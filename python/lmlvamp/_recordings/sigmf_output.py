# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes SigMF, as a pair of files or as an archive."""

import json
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from .._base import __version__
from .._base.atomic import is_stream
from .._base.errors import InputError
from .layout import EDGES, Fields, retuned
from .output import Output
from .sigmf_files import DATA, META, partner
from .sigmf_meta import excess

EXTENSION = {"name": "lmlvamp", "version": "1.0.0", "optional": True}

# These describe the input's bytes or identity, and would be false of ours.
_DROPPED = {
    f"core:{key}"
    for key in (
        *("sha512", "dataset", "metadata_only", "header_bytes", "trailing_bytes", "offset"),
        *("num_channels", "collection", "data_doi", "meta_doi", "sample_rate"),
    )
}
_TAR_BLOCK = 512
_COMPACT = json.JSONEncoder(separators=(",", ":")).encode


class PairOutput(Output):
    """NAME.sigmf-data and NAME.sigmf-meta."""

    def check(self) -> None:
        if self.type.width == 24:
            raise InputError(f"{self.path}: SigMF cannot hold {self.type.name}; write a raw file")
        self._fields = _metadata(self)
        _drop_invalid(self._fields, self.path)
        if limit := excess(self._text(sys.maxsize, -sys.float_info.max).decode()):  # at its longest
            raise InputError(
                f"{self.path}: the metadata would have over {limit}, which we could not read "
                "back; write a .wav or raw file, or remove annotations"
            )

    def paths(self) -> list[Path]:
        return [partner(self.path, DATA), partner(self.path, META)]

    def start(self, create: Callable[[Path], BinaryIO]) -> BinaryIO:
        data, meta = self.paths()
        self._meta = create(meta)  # opened first, so that it gets its name last
        return create(data)

    def finish(self, file: BinaryIO, samples: int, scale_db: float | None) -> None:
        self._meta.write(self._text(samples, scale_db))
        self._meta.flush()  # a full disk must show before either file is renamed

    def _text(self, samples: int, scale_db: float | None) -> bytes:
        fields = dict(self._fields)
        fields["global"] = fields["global"] | {"lmlvamp:settings": self.settings or {}}
        if scale_db is not None:
            fields["global"]["lmlvamp:scale_db"] = scale_db
        # An input that was cut off describes samples that it does not have.
        for part in ("captures", "annotations"):
            fields[part] = [at for at in fields[part] if at["core:sample_start"] < max(samples, 1)]
        for note in fields["annotations"]:
            if note.get("core:sample_count", 0) > (room := samples - note["core:sample_start"]):
                note["core:sample_count"] = room
        # NaN and infinity are not JSON, so they become null.
        plain = json.loads(json.dumps(fields, default=_plain), parse_constant=lambda _: None)
        return _laid_out(plain).encode()


class ArchiveOutput(PairOutput):
    """NAME.sigmf: a tar file, written in one pass so that it needs no second copy on disk."""

    def check(self) -> None:
        if is_stream(self.path):
            raise InputError(f"{self.path}: a SigMF archive cannot be written to a pipe")
        super().check()

    def paths(self) -> list[Path]:
        return [self.path]

    def start(self, create: Callable[[Path], BinaryIO]) -> BinaryIO:
        file = create(self.path)
        file.write(self._entry("", 0) + self._entry(DATA, 0))
        return file

    def finish(self, file: BinaryIO, samples: int, scale_db: float | None) -> None:
        size, text = samples * self.channels * self.type.size, self._text(samples, scale_db)
        file.write(bytes(-size % _TAR_BLOCK) + self._entry(META, len(text)) + text)
        file.write(bytes(-len(text) % _TAR_BLOCK + 2 * _TAR_BLOCK))
        file.seek(0)
        file.write(self._entry("", 0) + self._entry(DATA, size))

    def _entry(self, suffix: str, size: int) -> bytes:
        import tarfile

        stem = self.path.stem if self.path.stem.strip(".") else "recording"
        entry = tarfile.TarInfo(f"{stem}/{stem}{suffix}" if suffix else stem)
        entry.size, entry.mtime = size, int(time.time())
        if suffix:
            entry.pax_headers = {"size": f"{size:020d}"}  # the same length for any size
        else:
            entry.type, entry.mode = tarfile.DIRTYPE, 0o755
        return entry.tobuf(tarfile.PAX_FORMAT)


def _laid_out(fields: Fields) -> str:
    """JSON with a line for each capture and annotation; one for each key takes a quarter more."""
    text = json.dumps({"global": fields["global"]}, indent=2).removesuffix("\n}")
    for part in ("captures", "annotations"):
        lines = ",".join(f"\n    {_COMPACT(item)}" for item in fields[part])
        text += f',\n  "{part}": [{lines}\n  ]'
    return text + "\n}\n"


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _kept(item: Fields) -> Fields:
    return {key: value for key, value in item.items() if key not in _DROPPED}


def _metadata(output: Output) -> Fields:
    try:
        import sigmf
    except ImportError:  # Debian does not package it
        raise InputError(
            "writing SigMF needs the sigmf package; see `lmlvamp doctor`, or write .cf32"
        ) from None

    source, stored = output.source, output.type
    inherited = _kept(source.description if source else {})
    description = {key: value for key, value in inherited.items() if not key.startswith("lmlvamp:")}
    order = "_be" if stored.big_endian else "_le"
    description |= {
        "core:datatype": f"{stored.name[0]}{stored.kind}{stored.width}{order * (stored.width > 8)}",
        "core:version": sigmf.__specification__,
        "core:recorder": f"gr-lmlvamp {__version__}",
    }
    if output.channels > 1:
        description["core:num_channels"] = output.channels
    if output.rate:
        description["core:sample_rate"] = float(output.rate)
    frequency = None if output.frequency is None else float(output.frequency)
    lists = (source.captures, source.annotations) if source else ([], [])
    captures, annotations = retuned(*lists, frequency, output.rate)
    captures = [_kept(capture) for capture in captures]
    keys = (key for item in (description, *captures, *annotations) for key in item)
    used = {key.partition(":")[0] for key in keys if ":" in key} - {"core"}
    extensions = {name: {"name": name, "version": "0.0.0", "optional": True} for name in used}
    declared = description.get("core:extensions")
    for entry in declared if isinstance(declared, list) else []:
        if isinstance(entry, dict) and isinstance(name := entry.get("name"), str):
            version = str(entry.get("version", "0.0.0"))
            # Our samples are plain I/Q, whatever the input's needed.
            extensions[name] = {"name": name, "version": version, "optional": True}
    extensions["lmlvamp"] = EXTENSION
    description["core:extensions"] = [extensions[name] for name in sorted(extensions)]
    return {"global": description, "captures": captures, "annotations": annotations}


def _drop_invalid(fields: Fields, path: Path) -> None:
    """Removes inherited values that SigMF's schema rejects, so that the output is valid."""
    import jsonschema
    from sigmf.schema import get_schema

    schema = get_schema()
    plain = json.loads(json.dumps(fields), parse_constant=lambda _: None)
    dropped = set()
    for fault in jsonschema.validators.validator_for(schema)(schema).iter_errors(plain):
        part, *place = fault.absolute_path
        item, key = (
            (fields[part], place[0]) if part == "global" else (fields[part][place[0]], place[1])
        )
        item.pop(key, None)
        dropped.add(key)
    for note in fields["annotations"]:
        if len(edges := note.keys() & EDGES) == 1:  # SigMF requires both or neither
            dropped |= edges
            del note[edges.pop()]
    if dropped:
        names = ", ".join(sorted(dropped))
        warnings.warn(f"{path}: leaving out the input's {names}: not valid SigMF", stacklevel=2)
