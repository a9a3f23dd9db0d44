# SPDX-License-Identifier: GPL-3.0-or-later
"""One signal, saved in every format by code that shares nothing with the readers."""

import gzip
import io
import json
import lzma
import os
import struct
import tarfile
import threading
import wave
import zipfile
import zlib

import numpy as np
import zstandard
from gnuradio.lmlvamp._recordings import open_recording

# Eight-bit steps, so that every type holds the signal exactly.
COUNTS = np.random.default_rng(6).integers(-128, 128, (300, 2))
COUNTS[0] = -128, 127
PARTS = COUNTS / 128
SIGNAL = (PARTS @ [1, 1j]).astype(np.complex64)


def read_all(path, **options):
    with open_recording(path, **options) as recording:
        blocks = []
        while len(block := recording.read(77)):
            blocks.append(block)
        assert recording.samples in (None, sum(map(len, blocks)))
        return recording, np.concatenate(blocks)


def saved(folder, name, data):
    (folder / name).write_bytes(data)
    return folder / name


def piped(folder, data):
    os.mkfifo(folder / "fifo")
    threading.Thread(target=saved, args=(folder, "fifo", data), daemon=True).start()
    return folder / "fifo"


def stored(dtype):
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return PARTS.astype(dtype).tobytes()
    return ((COUNTS + 128 * (dtype.kind == "u")) << 8 * dtype.itemsize - 8).astype(dtype).tobytes()


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


def riff(*chunks, coding=1, bits=16, channels=2, extension=b"", kind=b"RIFF", first=b""):
    size = channels * bits // 8
    fields = struct.pack("<HHIIHH", coding, channels, 48000, 48000 * size, size, bits)
    return chunk(kind, b"WAVE" + first + chunk(b"fmt ", fields + extension) + b"".join(chunks))


def pcm(width):
    data = {1: stored("u1"), 2: stored("<i2"), 4: stored("<i4")}.get(width)
    data = data or np.frombuffer(stored("<i4"), "u1").reshape(-1, 4)[:, 1:].tobytes()
    with wave.open(file := io.BytesIO(), "wb") as out:
        out.setparams((2, width, 48000, 0, "NONE", ""))
        out.writeframes(data)
    return file.getvalue()


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def sdriq(data, bits=16, time=1_800_000_000_250):
    header = struct.pack("<IQQII", 2_048_000, 5_760_000_000, time, bits, 0)
    return header + struct.pack("<I", zlib.crc32(header)) + data


def ziq(data, bits=16, packed=True):
    if packed:  # the stream is left open, as SatDump leaves it
        packer = zstandard.ZstdCompressor(write_checksum=True).compressobj()
        data = packer.compress(data) + packer.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK)
    return b"ZIQ_" + struct.pack("<?BQQ", packed, bits, 6_000_000, 2) + b"{}" + data


def csv(header="I,Q\n", row="{},{}\n", point=".", encoding="utf-8"):
    """`row` is given I, Q and the row's index."""
    pairs = ([str(part).replace(".", point) for part in pair] for pair in PARTS)
    rows = (row.format(*pair, index) for index, pair in enumerate(pairs))
    return (header + "".join(rows)).encode(encoding)


def sigmf_meta(datatype="ci16_le", captures=(), annotations=(), **more):
    description = {"core:datatype": datatype, "core:version": "1.0.0", "core:sample_rate": 1e6}
    description |= {key.replace("_", ":", 1): value for key, value in more.items()}
    fields = {"global": description, "captures": captures, "annotations": annotations}
    return json.dumps(fields, indent=1).encode()


def sigmf_pair(folder, data=None, **meta):
    (folder / "a.sigmf-meta").write_bytes(sigmf_meta(**meta))
    (folder / "a.sigmf-data").write_bytes(stored("<i2") if data is None else data)
    return folder / "a.sigmf-meta"


def archive(mode="w", stem="a/a"):
    members = {f"{stem}.sigmf-data": stored("<i2"), f"{stem}.sigmf-meta": sigmf_meta()}
    file = io.BytesIO()
    if mode == "zip":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as zipped:
            for name, body in members.items():
                zipped.writestr(zipfile.ZipInfo(name), body, zipfile.ZIP_DEFLATED)
        return file.getvalue()
    with tarfile.open(fileobj=file, mode=mode) as tar:
        for name, body in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(body)
            tar.addfile(entry, io.BytesIO(body))
    return file.getvalue()


def meta_sink(path, detached=False, tags=(), is_complex=True, relative_rate=1):
    """Records the signal at 1 kS/s with GNU Radio's own block; tags are (index, key, value)."""
    import pmt
    from gnuradio import blocks, gr

    tags = [gr.python_to_tag((at, pmt.intern(key), value, pmt.PMT_F)) for at, key, value in tags]
    kind = blocks.GR_FILE_FLOAT, is_complex
    sink = blocks.file_meta_sink(
        8, str(path), 1000, relative_rate, *kind, 100, pmt.make_dict(), detached
    )
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(SIGNAL, False, 1, tags), sink)
    graph.run()
    sink.close()
    return path


_S16 = stored("<i2")
_DS64 = chunk(b"ds64", struct.pack("<QQQI", 0, len(_S16), len(SIGNAL), 0))
_KIWI = [chunk(b"kiwi", bytes(10)) + chunk(b"data", _S16[at : at + 400]) for at in (0, 400, 800)]
_EXTENSIBLE = struct.pack("<HHIH14x", 22, 32, 3, 3)

PACKERS = {
    "gz": lambda data: gzip.compress(data, 1, mtime=0),
    "zst": zstandard.ZstdCompressor(write_checksum=True).compress,
    "xz": lambda data: lzma.compress(data, preset=0),
}

FILES = {
    "a.cf32": stored("<f4"),
    "a.CFILE": stored("<f4"),
    "gqrx_20260101_120000_100000000_48000_fc.raw": stored("<f4"),
    "a.cf64": stored("<f8"),
    "a.cs16": _S16,
    "a.Sc16": _S16,
    "a.complex32s": _S16,
    "a.cs8": stored("i1"),
    "a.complex16s": stored("i1"),
    "prise de vue été.cu8": stored("u1"),
    **{f"pcm{8 * width}.wav": pcm(width) for width in (1, 2, 3, 4)},
    "wav_by_content.bin": pcm(2),
    "float.WAV": riff(chunk(b"data", stored("<f4")), coding=3, bits=32),
    "double.wav": riff(chunk(b"data", stored("<f8")), coding=3, bits=64),
    "ext.wav": riff(chunk(b"data", stored("<f4")), coding=0xFFFE, bits=32, extension=_EXTENSIBLE),
    "rf64.wav": riff(chunk(b"data", _S16, 2**32 - 1), kind=b"RF64", first=_DS64),
    "kiwi.wav": riff(*_KIWI),
    "tagged.wav": riff(chunk(b"note", b"odd") + b"\0", chunk(b"data", _S16), chunk(b"LIST", b"ab")),
    "id3.wav": pcm(2) + b"TAG" + b"x" * 125,
    "16.sdriq": sdriq(_S16),
    "24.sdriq": sdriq((COUNTS << 16).astype("<i4").tobytes(), 24),
    "sdriq_by_content.bin": sdriq(_S16),
    "8.ziq": ziq(stored("i1"), 8),
    "16.ziq": ziq(_S16),
    "32.ziq": ziq(stored("<f4"), 32),
    "unpacked.ziq": ziq(_S16, packed=False),
    "2026-01-01_12-00-00_6000000SPS_1701300000Hz.s16": _S16,
    "2026-01-01_12-00-00_6000000SPS_1701300000Hz.s8": stored("i1"),
    "2026-01-01_12-00-00_6000000SPS_1701300000Hz.f32": stored("<f4"),
    "2026-01-01_12-00-00_6000000SPS_1701300000Hz.cs32": stored("<i4"),
    "BBD_0001.C16": _S16,
    "BBD_0002.C8": stored("i1"),
    "complex64.npy": npy(SIGNAL),
    "big.npy": npy(SIGNAL.astype(">c16")),
    "column.npy": npy(SIGNAL[:, None]),
    "pairs.npy": npy(COUNTS.astype("i1")),
    "fields.npy": npy(np.frombuffer(_S16, [("re", "<i2"), ("im", "<i2")])),
    "rows.npy": npy(np.ascontiguousarray(PARTS.T)),
    "fortran.npy": npy(np.asfortranarray(PARTS)),
    "plain.csv": csv(),
    "bare.csv": csv(header="", encoding="utf-8-sig"),
    "excel.CSV": csv("I,Q\r\n", "{},{}\r\n", encoding="utf-8-sig"),
    "mac.csv": csv("I,Q\r", '"{}", "{}"\r'),
    "french.csv": csv("sep=;\nMesure d'été;\n\nI;Q\n", "{};{};\n;;\n", ",", "cp1252"),
    "quoted_commas.csv": csv(row='"{}","{}"\n', point=","),
    "unicode.txt": csv("I\tQ\r\n", "{}\t{}\r\n", encoding="utf-16"),
    "savetxt.txt": csv("# made with NumPy\n", "{} {}\n"),
    "swapped.csv": csv("time,Q (V),I (V)\n", "0.5,{1},{0}\n"),
    "pandas.csv": csv(",I,Q\n", "{2},{0},{1}\n"),
    "pandas_unnamed.csv": csv(",0,1\n", "{2},{0},{1}\n"),
    "a.sigmf": archive(),
    "a.sigmf.gz": archive("w:gz"),
    "a.sigmf.xz": archive("w:xz"),
    "a.sigmf.zip": archive("zip"),
    "a.sigmf.zst": PACKERS["zst"](archive()),
    **{f"a.cs16.{suffix}": pack(_S16) for suffix, pack in PACKERS.items()},
    "packed_by_content.cs16": PACKERS["zst"](_S16),
    "kiwi.wav.GZ": PACKERS["gz"](riff(*_KIWI)),
    "a.npy.zst": PACKERS["zst"](npy(SIGNAL)),
    "a.csv.gz": PACKERS["gz"](csv()),
}
