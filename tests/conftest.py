# SPDX-License-Identifier: GPL-3.0-or-later
import os
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest
from gnuradio.lmlvamp import _native
from gnuradio.lmlvamp._cli import main
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def signals_as_in_a_terminal():
    """A background job or nohup ignores these, and every command that a test starts would too."""
    for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)  # unlike SIG_IGN, a handler is not inherited


@pytest.fixture
def captures():
    folder = os.environ.get("LMLVAMP_CAPTURES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("LMLVAMP_CAPTURES does not name a folder of third-party recordings")
    return Path(folder)


@pytest.fixture
def targets():
    """Goes through the SIMD targets, and uses each in turn."""

    def each():
        for name in _native.simd_targets():
            _native.use_simd_target(name)
            yield name

    yield each()
    _native.use_simd_target("")


@pytest.fixture(params=_native.simd_targets())
def target(request):
    """Runs a test once on each SIMD target."""
    _native.use_simd_target(request.param)
    yield request.param
    _native.use_simd_target("")


@pytest.fixture
def cli(capfd):
    """Runs the lmlvamp command in this process."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        out, err = capfd.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
