# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp doctor`: finds the usual installation faults.

It must run where the package cannot be imported, so it uses the standard library alone, and it
tries each import in another process.
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

SYSTEM_PYTHON = "/usr/bin/python3"
_BLOCK = "lmlvamp_recover_cc.block.yml"
# Some releases, such as 3.10.11, want the prefix, and the others refuse it.
_GRC_PATHS = """
from inspect import signature
from gnuradio import gr
from gnuradio.grc.core.Config import Config
prefix = {"install_prefix": gr.prefix()} if "install_prefix" in signature(Config).parameters else {}
print(*Config(gr.version(), prefs=gr.prefs(), **prefix).block_paths, sep="\\n")
"""


# A distribution installs GNU Radio beside the NumPy that it was built for.
_NUMPY_BESIDE = """
from importlib import metadata, util
from pathlib import Path
folder = Path(util.find_spec("gnuradio.gr").origin).parents[2]
beside = [*metadata.distributions(name="numpy", path=[str(folder)])]
print(beside[0].version if beside else metadata.version("numpy"))
"""
# Through the library's C interface, since its Python bindings are a package of their own.
_SOAPY_MODULE = """
from ctypes import CDLL, POINTER, Structure, byref, c_char_p, c_size_t, util
class Pairs(Structure):
    _fields_ = [("size", c_size_t), ("keys", POINTER(c_char_p)), ("values", POINTER(c_char_p))]
soapy, count = CDLL(util.find_library("SoapySDR") or "libSoapySDR.so"), c_size_t()
soapy.SoapySDR_listModules.restype = POINTER(c_char_p)
soapy.SoapySDR_loadModule.restype = c_char_p
soapy.SoapySDR_getLoaderResult.restype = Pairs
paths = soapy.SoapySDR_listModules(byref(count))[: count.value]
for path in [path for path in paths if path.endswith(b"/liblmlvampSupport.so")][:1]:
    error = soapy.SoapySDR_loadModule(path)
    result = soapy.SoapySDR_getLoaderResult(path)
    error = error or (result.values[0] if result.size else b"it registers no driver")
    print(path.decode(), error.decode(), sep="\\n")
"""
_NEEDED = "matplotlib.figure", "onnx.numpy_helper", "scipy.signal", "tqdm"
_OPTIONAL = {"onnxruntime": "--engine onnxruntime", "sigmf": "SigMF output"}


class Finding(NamedTuple):
    level: str  # ok, note or fault
    text: str
    cure: str = ""


def _try(code: str, *python: str) -> tuple[bool, str]:
    """Whether `code` runs, and its output or the last line of its error."""
    try:
        command = [*(python or [sys.executable]), "-c", code]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    if done.returncode:
        return False, (done.stderr.strip() or f"exit status {done.returncode}").splitlines()[-1]
    return True, done.stdout.strip()


def numpy_requirement(*python: str) -> str:
    """For pip: the NumPy that GNU Radio was built for. The build asks this too."""
    found, version = _try(_NUMPY_BESIDE, *python)
    return f"numpy=={version.partition('.')[0]}.*" if found else "numpy"


def _pip(*requirements: str) -> str:
    return shlex.join([sys.executable, "-m", "pip", "install", *requirements])


def _install(debian: str, conda: str) -> str:
    """Debian's packages are of no use to conda's Python."""
    if Path(sys.prefix, "conda-meta").is_dir():
        return f"conda install -c conda-forge {conda}"
    return f"sudo apt install {debian}"


def _wrong_numpy(error: str) -> Finding | None:
    """A NumPy of another major version breaks whichever import comes first, with any message."""
    if re.search(r"No module named '(?!numpy)", error):
        return None
    has_numpy, text = _try("import numpy; print(numpy.__version__, 'in', numpy.__path__[0])")
    # This message is sure even where pip has replaced GNU Radio's own NumPy, as under conda.
    wanted = "numpy==1.*" if "multiarray failed to import" in error else numpy_requirement()
    if not has_numpy or wanted in ("numpy", f"numpy=={text.partition('.')[0]}.*"):
        return None
    cause = f"GNU Radio and its packages were built for {wanted}, but Python finds NumPy {text}"
    return Finding("fault", cause, f"{_pip(wanted)}, or remove that NumPy")


def _gnuradio() -> Finding:
    works, text = _try("from gnuradio import gr; print(gr.version())")
    if works:
        return Finding("ok", f"GNU Radio {text} imports in {sys.executable}")
    if fault := _wrong_numpy(text):
        return fault
    if _try("from gnuradio import gr", SYSTEM_PYTHON)[0]:
        return Finding(
            "fault",
            f"wrong Python: GNU Radio imports in {SYSTEM_PYTHON}, but not in {sys.executable}",
            f"use {SYSTEM_PYTHON}, or a venv from: {SYSTEM_PYTHON} -m venv --system-site-packages",
        )
    return Finding("fault", f"GNU Radio does not import: {text}", _install("gnuradio", "gnuradio"))


def _packages() -> Finding:
    names = [module.partition(".")[0] for module in _NEEDED]
    if _try(f"import {', '.join(_NEEDED)}")[0]:
        return Finding("ok", f"{', '.join(names)} import")
    for name, module in zip(names, _NEEDED, strict=True):
        works, text = _try(f"import {module}")
        if not works:
            cure = f"{_install(f'python3-{name}', name)}, or {_pip(numpy_requirement(), name)}"
            return _wrong_numpy(text) or Finding("fault", f"{name} does not import: {text}", cure)
    return Finding("fault", f"{', '.join(names)} import alone, but not together")


def _module() -> Finding:
    works, text = _try("from gnuradio import lmlvamp; print(lmlvamp.__path__[0])")
    if works:
        return Finding("ok", f"gnuradio.lmlvamp imports from {text}")
    if "unknown base type" in text:
        return Finding(
            "fault",
            "the module and GNU Radio were built with different versions of pybind11",
            f"pip uninstall pybind11; {_install('pybind11-dev', 'pybind11')}; "
            "delete build/; build again",
        )
    cure = "install it, and add the folder that holds gnuradio/lmlvamp to PYTHONPATH"
    if ".so" in text:
        cure = "sudo ldconfig; if GNU Radio was upgraded, build the module again"
    return Finding("fault", f"gnuradio.lmlvamp does not import: {text}", cure)


def _models() -> Finding:
    works, text = _try("from gnuradio import lmlvamp; lmlvamp.recover_cc(1e6)")
    if works:
        return Finding("ok", "the stream block loads its model")
    cause = f"the stream block does not load: {text}"
    return _wrong_numpy(text) or Finding("fault", cause, "install the module again")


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


def _built_soapy_module(prefix: Path) -> Path | None:
    """In a build folder, under an install's prefix, or in a wheel's package."""
    package = _try("from gnuradio import lmlvamp; print(lmlvamp.__path__[0])")[1]
    installed = "SoapySDR/modules*/liblmlvampSupport.so"
    places = [
        *Path(package).glob("../../../soapy/liblmlvampSupport.so"),
        *Path(package).glob(installed),
        *prefix.glob(f"lib*/{installed}"),
        *prefix.glob(f"lib/*/{installed}"),
    ]
    return places[0].resolve() if places else None


def _soapy(prefix: Path) -> Finding:
    """The module is optional, so only one that is found and broken is a fault."""
    works, text = _try(_SOAPY_MODULE)
    rebuild = f"{_install('libsoapysdr-dev', 'soapysdr')}; build and install again"
    if not works:
        return Finding("note", f"driver=lmlvamp needs SoapySDR: {text}", rebuild)
    path, _, error = text.partition("\n")
    if error:
        return Finding("fault", f"SoapySDR cannot load {path}: {error}", rebuild)
    if path:
        return Finding("ok", f"SoapySDR finds driver=lmlvamp in {Path(path).parent}")
    if built := _built_soapy_module(prefix):
        cure = f"export SOAPY_SDR_PLUGIN_PATH={built.parent}{os.pathsep}$SOAPY_SDR_PLUGIN_PATH"
        return Finding("note", "SoapySDR cannot see driver=lmlvamp", cure)
    return Finding("note", "the SoapySDR module, driver=lmlvamp, was not built", rebuild)


def findings(prefix: Path) -> Iterator[Finding]:
    """`prefix` is the folder above that of the lmlvamp command."""
    for check in (_gnuradio, _packages, _module, _models):
        yield (finding := check())
        if finding.level == "fault":
            return  # the later checks would only repeat it
    yield _companion(prefix)
    yield _soapy(prefix)
    for name, use in _OPTIONAL.items():
        works, text = _try(f"import {name}")
        if not works:
            yield Finding("note", f"{use} needs {name}: {text}", _pip(numpy_requirement(), name))


def configure(parser: argparse.ArgumentParser) -> None:
    """It has no options."""


def run(_: object = None) -> int:
    faults = 0
    for level, text, cure in findings(Path(sys.argv[0]).resolve().parents[1]):
        print(f"{level:6}{text}" + (f"\n      cure: {cure}" if cure else ""), flush=True)
        faults += level == "fault"
    return 1 if faults else 0
