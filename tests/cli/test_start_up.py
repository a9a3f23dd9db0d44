# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C while modules load. A stand-in module sends it to its own process."""

import os

import pytest
from command_helpers import spawn

# Extension modules turn an interrupt into ImportError, and optional imports swallow that.
INTERRUPTED_IMPORT = """
import signal
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    {}
"""


@pytest.mark.parametrize("reaction", ["raise", "raise ImportError('initialization failed')"])
@pytest.mark.parametrize("module", ["numpy", "tqdm", "onnx"], ids=["package", "command", "model"])
def test_ctrl_c_during_an_import(tmp_path, module, reaction):
    (tmp_path / f"{module}.py").write_text(INTERRUPTED_IMPORT.format(reaction))
    (tmp_path / "in.cf32").write_bytes(bytes(800))
    done = spawn(
        *["recover", "in.cf32", "out.cf32", "--rate", "1M"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": f"{tmp_path}:{os.environ['PYTHONPATH']}"},
    )
    assert done.returncode == 130
    assert done.stderr in (b"lmlvamp: interrupted\n", b"lmlvamp recover: interrupted\n")
