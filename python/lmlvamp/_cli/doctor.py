# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp doctor`: finds the usual installation faults.

It must run where the package cannot be imported, so it uses the standard library alone, and it
tries each import in another process.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

SYSTEM_PYTHON = "/usr/bin/python3"
_BLOCK = "lmlvamp_recover_cc.block.yml"
_GRC_PATHS = """
from gnuradio import gr
from gnuradio.grc.core.Config import Config
print(*Config(gr.version(), prefs=gr.prefs()).block_paths, sep="\\n")
"""


class Finding(NamedTuple):
    level: str  # ok, note or fault
    text: str
    cure: str = ""


def _try(code: str, python: str = sys.executable) -> tuple[bool, str]:
    """Whether `code` runs, and its output or the last line of its error."""
    try:
        done = subprocess.run([python, "-c", code], capture_output=True, text=True, timeout=120)
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    if done.returncode:
        return False, (done.stderr.strip() or f"exit status {done.returncode}").splitlines()[-1]
    return True, done.stdout.strip()


def _gnuradio() -> Finding:
    works, text = _try("from gnuradio import gr; print(gr.version())")
    if works:
        return Finding("ok", f"GNU Radio {text} imports in {sys.executable}")
    has_numpy, numpy = _try("import numpy; print(numpy.__version__)")
    missing = text.startswith("ModuleNotFoundError")
    if not missing and has_numpy and not numpy.startswith("1."):
        return Finding(
            "fault",
            f"NumPy {numpy} is installed beside a GNU Radio that was built for NumPy 1",
            f"{sys.executable} -m pip install 'numpy<2'",
        )
    if _try("from gnuradio import gr", SYSTEM_PYTHON)[0]:
        return Finding(
            "fault",
            f"wrong Python: GNU Radio imports in {SYSTEM_PYTHON}, but not in {sys.executable}",
            f"use {SYSTEM_PYTHON}, or a venv from: {SYSTEM_PYTHON} -m venv --system-site-packages",
        )
    return Finding("fault", f"GNU Radio does not import: {text}", "sudo apt install gnuradio")


def _module() -> Finding:
    works, text = _try("from gnuradio import lmlvamp; print(lmlvamp.__path__[0])")
    if works:
        return Finding("ok", f"gnuradio.lmlvamp imports from {text}")
    if "unknown base type" in text:
        return Finding(
            "fault",
            "the module and GNU Radio were built with different versions of pybind11",
            "pip uninstall pybind11; sudo apt install pybind11-dev; delete build/; build again",
        )
    cure = "install it, and add the folder that holds gnuradio/lmlvamp to PYTHONPATH"
    if ".so" in text:
        cure = "sudo ldconfig; if GNU Radio was upgraded, build the module again"
    return Finding("fault", f"gnuradio.lmlvamp does not import: {text}", cure)


def _models() -> Finding:
    works, text = _try("from gnuradio import lmlvamp; lmlvamp.recover_cc(1e6)")
    if works:
        return Finding("ok", "the stream block loads its model")
    cure = "sudo apt install python3-onnx" if "onnx'" in text else "install the module again"
    return Finding("fault", f"the stream block does not load: {text}", cure)


def _companion(prefix: Path) -> Finding:
    works, text = _try(_GRC_PATHS)
    if not works:
        return Finding("note", f"GNU Radio Companion is not usable here: {text}")
    for folder in text.splitlines():
        if any(Path(folder).rglob(_BLOCK)):
            return Finding("ok", f"GNU Radio Companion finds the blocks in {folder}")
    build = Path(os.environ.get("LMLVAMP_BUILD") or prefix / "build")
    places = [prefix / "share/gnuradio/grc/blocks", build / "grc"]
    found = next((place for place in places if (place / _BLOCK).exists()), "<the grc folder>")
    return Finding(
        "fault",
        "GNU Radio Companion cannot see the blocks",
        f"export GRC_BLOCKS_PATH={found}{os.pathsep}$GRC_BLOCKS_PATH",
    )


def findings(prefix: Path) -> Iterator[Finding]:
    """`prefix` is the folder above that of the lmlvamp command."""
    for check in (_gnuradio, _module, _models):
        yield (finding := check())
        if finding.level == "fault":
            return  # the later checks would only repeat it
    yield _companion(prefix)
    for package, use in (("onnxruntime", "--engine onnxruntime"), ("sigmf", "SigMF output")):
        if not _try(f"import {package}")[0]:
            yield Finding("note", f"{use} needs {package}", f"pip install 'numpy<2' {package}")


def configure(parser: argparse.ArgumentParser) -> None:
    """It has no options."""


def run(_: object = None) -> int:
    faults = 0
    for level, text, cure in findings(Path(sys.argv[0]).resolve().parents[1]):
        print(f"{level:6}{text}" + (f"\n      cure: {cure}" if cure else ""), flush=True)
        faults += level == "fault"
    return 1 if faults else 0
