# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a recording's spectrum before and after recovery, and marks its ghosts.

./run python bench/recording.py RECORDING docs/images/recording.png
"""

import sys

import numpy as np
from gnuradio import lmlvamp
from gnuradio.lmlvamp._analysis.peaks import Spectrum
from gnuradio.lmlvamp._analysis.signals import GHOST, list_signals
from gnuradio.lmlvamp._base import html
from gnuradio.lmlvamp._recordings import open_recording

BINS, MOST_SAMPLES = 512, 1 << 21


def main() -> None:
    with open_recording(sys.argv[1]) as source:
        before = source.read(MOST_SAMPLES)
    after = lmlvamp.recover(before, source.rate or 1, bits=source.bits)
    signals = list_signals([np.array([before, after])], True, False)
    axis = np.fft.fftshift(np.fft.fftfreq(BINS))
    levels = [np.fft.fftshift(10 * np.log10(Spectrum([x], BINS).power)) for x in (before, after)]
    with html.drawing(9, 3.2) as figure:
        panel = figure.subplots()
        panel.plot(axis, levels[0], "#d9730d", label="as recorded")
        panel.plot(axis, levels[1], "#1f63b5", label="recovered")
        ghosts = [signal.peak.centre for signal in signals if signal.kind == GHOST]
        panel.plot(ghosts, np.interp(ghosts, axis, levels[0]) + 4, "kv", label="listed as a ghost")
        panel.set(xlabel="offset from the centre, as a share of the rate", ylabel="dBFS per bin")
        panel.set_xlim(-0.5, 0.5)
        panel.grid(alpha=0.3)
        panel.legend()
        figure.savefig(sys.argv[2], dpi=100)


if __name__ == "__main__":
    main()
