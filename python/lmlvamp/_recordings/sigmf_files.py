# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the metadata and the dataset of a SigMF recording, as a pair of files or in an archive."""

from collections.abc import Iterable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from .._base.errors import InputError
from . import compressed, sigmf_meta
from .layout import MAX_METADATA, Fields, Layout, Request
from .source import Source

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = (".sigmf", ".sigmf.zip")
_MAX_MEMBERS = 1000
_MAX_TAR_HEADER = 1 << 16  # bytes

Members = dict[str, tuple[Any, int]]  # name, to the archive's entry and its size


def read(request: Request) -> Layout | None:
    """Returns None if `request.path` is no part of a SigMF recording."""
    path = request.path
    if not path.name:
        return None
    suffix = path.suffix.lower()
    if path.name.lower().endswith(ARCHIVES):
        return _read_archive(request, request.open_packed(request.given))
    if suffix == ".sigmf-collection":
        raise InputError(f"{path} is a SigMF collection; name one of its recordings")
    if suffix == META:
        return _read_pair(request, path)
    meta, exists = partner(path, META), request.given.exists()
    if suffix == DATA:
        if request.find(meta).exists() or not exists:
            return _read_pair(request, meta if exists else path)
        if not request.type:
            raise InputError(f"{path}: {meta.name} is missing; give --format and --rate instead")
    elif not exists and Path(f"{request.given}{META}").is_file():
        return _read_pair(request, Path(f"{request.given}{META}"))
    elif meta.is_file() and _claims(meta, path):
        return _read_pair(request, meta)
    return None


def _claims(meta_path: Path, path: Path) -> bool:
    """Whether metadata of the same stem names `path` as its non-conforming dataset."""
    with suppress(InputError), closing(Source.open(meta_path)) as meta:
        return _dataset(meta, sigmf_meta.load(meta)) == path.name
    return False


def partner(path: Path, suffix: str) -> Path:
    """The other file of a pair, in the letter case that exists."""
    if path.suffix.lower() == suffix:
        return path
    shouted = path.with_suffix(suffix.upper())
    return shouted if path.suffix.isupper() and shouted.exists() else path.with_suffix(suffix)


def _read_pair(request: Request, path: Path) -> Layout:
    meta = request.open(path, most=MAX_METADATA)
    fields = sigmf_meta.load(meta)
    dataset = _dataset(meta, fields)
    data = path.with_name(dataset) if dataset else partner(path, DATA)
    if request.path.suffix.lower() == DATA and not dataset:
        data = request.path
    if not request.find(data).exists():
        raise _missing(meta, fields, data.name)
    return sigmf_meta.describe(request, meta, fields, request.open(data))


def _missing(meta: Source, fields: Fields, name: str) -> InputError:
    """SigMF has core:metadata_only ignored where the dataset does exist."""
    if fields["global"].get("core:metadata_only") is True:
        return meta.error("the recording is metadata only, with no samples")
    return meta.error(f"its samples should be in {name}, which is missing")


def _dataset(meta: Source, fields: Fields) -> str | None:
    name = fields["global"].get("core:dataset")
    if name is None:
        return None
    if not isinstance(name, str) or name in ("", ".", "..") or set(name) & set("/\\\0"):
        raise meta.error("core:dataset must name a file beside the metadata")
    return name


def _read_archive(request: Request, archive: Source) -> Layout:
    """Members are read where they lie: their names are never used as paths."""
    import contextlib
    import lzma
    import tarfile
    import zipfile
    import zlib

    class Entry(tarfile.TarInfo):
        # tarfile's source names this as the hook for subclasses. Newer releases bypass `frombuf`.
        def _proc_member(self, tar: tarfile.TarFile) -> Any:
            # tarfile would load an extended header of any size, and loop on a negative one.
            if self.size >= 0 and (self.isreg() or self.size <= _MAX_TAR_HEADER):
                # Left to tarfile, this error would pass for the end of the archive.
                with contextlib.suppress(tarfile.InvalidHeaderError):  # type: ignore[attr-defined]
                    entry = super()._proc_member(tar)  # type: ignore[misc]
                    if entry.size >= 0:  # an extended header may have replaced it
                        return entry
            raise tarfile.ReadError("a header is invalid or has an impossible size")

    if compressed.packing(archive) == "zstd":  # tarfile knows the others
        warn = partial(request.warn, archive)
        archive = compressed.unpack(archive, "zstd", warn, partial(_refuse_cut, archive))
    faults = (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError, OSError)
    try:
        if archive.peek(0, 4) == b"PK\3\4":
            zipped = zipfile.ZipFile(archive.file)
            members = _list(archive, ((m.filename, m, m.file_size) for m in zipped.infolist()))
            extract: Any = zipped.open
            seekable = False
        else:
            archive.file.seek(0)
            tar = tarfile.open(fileobj=archive.file, tarinfo=Entry)  # noqa: SIM115
            members = _list(archive, ((m.name if m.isreg() else "", m, m.size) for m in tar))
            extract = tar.extractfile
            seekable = archive.seekable and tar.fileobj is archive.file

        def member(name: str) -> Source:
            return Source(extract(members[name][0]), archive.name, members[name][1], faults)

        names = [name for name in members if name.lower().endswith(META)]
        if len(names) != 1:
            raise archive.error(f"the archive holds {len(names)} recordings; unpack and name one")
        meta = member(names[0])
        fields = sigmf_meta.load(meta)
        name = PurePosixPath(names[0])
        dataset = _dataset(meta, fields)
        data_name = str(name.with_name(dataset) if dataset else name.with_suffix(DATA))
        if data_name not in members:
            raise _missing(archive, fields, repr(data_name))
        data = member(data_name)
    except InputError:
        raise
    except (*faults, ValueError, RuntimeError, OverflowError, IndexError) as fault:
        reason = str(fault).partition("\n")[0].rstrip(":")
        raise archive.error(f"the archive is damaged or cut off ({reason})") from None
    data.seekable = seekable
    layout = sigmf_meta.describe(request, meta, fields, data)
    layout.container = "SigMF archive"
    return layout


def _refuse_cut(archive: Source) -> None:
    raise archive.error("the archive is cut off")


def _list(archive: Source, entries: Iterable[tuple[str, Any, int]]) -> Members:
    members: Members = {}
    unpacked = 0
    for count, (name, entry, size) in enumerate(entries):
        if count == _MAX_MEMBERS:
            raise archive.error(f"the archive has over {_MAX_MEMBERS} members")
        if name.lower().endswith(META) and size > MAX_METADATA:
            raise sigmf_meta.too_large(archive)  # now, before unpacking past it
        unpacked += size
        compressed.check_growth(archive, archive.size or 0, unpacked)
        path = PurePosixPath(name)
        if not path.name.startswith("._"):  # macOS adds these
            members[str(path)] = entry, size
    return members
