# SPDX-License-Identifier: GPL-3.0-or-later
from pathlib import Path

from gnuradio import gr
from gnuradio.grc.core.platform import Platform
from gnuradio.lmlvamp import _native

DEFINITIONS = Path(_native.__file__).parents[3] / "grc"  # in the build tree


def companion():
    """GRC's core, with GNU Radio's own blocks and ours."""
    platform = Platform(version=gr.version(), prefs=gr.prefs())
    platform.build_library([f"{gr.prefix()}/share/gnuradio/grc/blocks", str(DEFINITIONS)])
    return platform
