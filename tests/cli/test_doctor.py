# SPDX-License-Identifier: GPL-3.0-or-later
"""Each fault is staged with stand-in packages, ahead of the real ones on the path."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from grc_helpers import DEFINITIONS

ROOT = Path(__file__).resolve().parents[2]
MAJOR = int(np.__version__.partition(".")[0])


def lmlvamp(*arguments, python=sys.executable, **changes):
    command = [python, ROOT / "apps" / "lmlvamp", *arguments]
    return subprocess.run(command, capture_output=True, text=True, env={**os.environ, **changes})


def test_a_healthy_install():
    done = lmlvamp("doctor")
    assert done.returncode == 0
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["ok"] * 6
    assert "SoapySDR finds driver=lmlvamp" in done.stdout


def test_the_wrong_python(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path], check=True)
    python = tmp_path / "bin" / "python"
    done = lmlvamp("doctor", python=python)
    assert done.returncode == 1
    assert "wrong Python" in done.stdout and "--system-site-packages" in done.stdout
    other = lmlvamp("demo", python=python)
    assert "lmlvamp doctor" in other.stderr and "Traceback" not in other.stderr


@pytest.mark.parametrize(
    ("file", "text", "cure"),
    [
        (
            "numpy/__init__.py",
            f"__version__ = '{3 - MAJOR}.1.0'",
            f"pip install 'numpy=={MAJOR}.*'",
        ),
        (
            "onnx/__init__.py",
            "raise ImportError('no DLL')",
            "onnx does not import: ImportError: no DLL",
        ),
        (
            "gnuradio/lmlvamp/__init__.py",
            "raise ImportError('referenced unknown base type \"gr::sync_block\"')",
            "pybind11-dev",
        ),
    ],
)
def test_mismatched_builds(tmp_path, file, text, cure):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text(text)
    done = lmlvamp("doctor", PYTHONPATH=f"{tmp_path}:{os.environ['PYTHONPATH']}")
    assert done.returncode == 1
    assert cure in done.stdout


def test_a_numpy_that_gnu_radio_survives_and_onnx_does_not(tmp_path):
    (tmp_path / "onnx.py").write_text("raise ValueError('numpy.dtype size changed')")
    (tmp_path / "sitecustomize.py").write_text(
        f"import numpy; numpy.__version__ = '{MAJOR + 1}.0.0'"
    )
    done = lmlvamp("doctor", PYTHONPATH=f"{tmp_path}:{os.environ['PYTHONPATH']}")
    assert done.stdout.startswith("ok") and f"pip install 'numpy=={MAJOR}.*'" in done.stdout


def test_under_conda_the_cure_is_condas(tmp_path):
    (tmp_path / "conda-meta").mkdir()
    (tmp_path / "onnx.py").write_text("raise ImportError('no DLL')")
    (tmp_path / "sitecustomize.py").write_text(f"import sys; sys.prefix = {str(tmp_path)!r}")
    done = lmlvamp("doctor", PYTHONPATH=f"{tmp_path}:{os.environ['PYTHONPATH']}")
    assert "conda install -c conda-forge onnx" in done.stdout and "apt" not in done.stdout


def test_pip_is_held_to_the_numpy_of_gnu_radio():
    command = [sys.executable, ROOT / "cmake" / "numpy_requirement.py"]
    assert subprocess.check_output(command, text=True) == f"numpy=={MAJOR}.*\n"


def test_blocks_that_grc_cannot_see(tmp_path):
    nowhere = {f"GR_CONF_GRC_{kind}_BLOCKS_PATH": str(tmp_path) for kind in ("GLOBAL", "LOCAL")}
    done = lmlvamp("doctor", GRC_BLOCKS_PATH="", **nowhere)
    assert done.returncode == 1
    assert f"export GRC_BLOCKS_PATH={DEFINITIONS}" in done.stdout


def test_a_soapy_module_that_is_out_of_sight_or_broken(tmp_path):
    nowhere = {"SOAPY_SDR_ROOT": str(tmp_path), "SOAPY_SDR_PLUGIN_PATH": str(tmp_path)}
    unseen = doctor_on_soapy(nowhere)
    assert f"export SOAPY_SDR_PLUGIN_PATH={DEFINITIONS.parent.resolve() / 'soapy'}:" in unseen
    (tmp_path / "liblmlvampSupport.so").write_text("damaged")
    broken = doctor_on_soapy(nowhere)
    assert "fault" in broken and "cannot load" in broken and "dlopen" in broken


def doctor_on_soapy(env):
    """That check alone, since the others take seconds."""
    code = "import runpy, sys; from pathlib import Path; "
    code += "print(*runpy.run_path(sys.argv[1])['_soapy'](Path('.')))"
    command = [sys.executable, "-c", code, ROOT / "python/lmlvamp/_cli/doctor.py"]
    return subprocess.check_output(command, text=True, env=os.environ | env)
