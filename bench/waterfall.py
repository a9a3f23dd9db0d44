# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the README's picture: two pagers clip an 8-bit radio, and the default block runs.

./run python bench/waterfall.py docs/images/waterfall.png
"""

import sys

import numpy as np
from gnuradio import lmlvamp
from gnuradio.lmlvamp._simulation.bursts import Bursts
from gnuradio.lmlvamp._simulation.front_ends import quantize
from gnuradio.lmlvamp._simulation.waveforms import waveform, white
from matplotlib.figure import Figure
from scipy.signal import spectrogram

RATE, LENGTH = 2.4e6, 1 << 21
WANTED_HZ = 517e3


def received() -> np.ndarray:
    rng = np.random.default_rng(0)

    def signal(kind: str, hz: float, dbfs: float) -> np.ndarray:
        band = (hz - 12e3) / RATE, (hz + 12e3) / RATE
        return waveform(kind, rng, LENGTH, band) * 10 ** (dbfs / 20)

    wanted = signal("single-carrier", WANTED_HZ, -45) * Bursts(0.04, 0.04).envelope(
        LENGTH, RATE, 24e3
    )
    keyed = signal("fsk", 67e3, -4) * Bursts(0.5, 0.15).envelope(LENGTH, RATE, 24e3)
    u = wanted + keyed + signal("fsk", 292e3, -4) + 10 ** (-45 / 20) * white(rng, LENGTH)
    return quantize(u, 8, 1.0)


def main() -> None:
    y = received()
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    after = lmlvamp.recover(y, RATE, model="fast")
    titles = "Overloaded 8-bit radio (simulated)", "The same, after Saturation Recovery"
    for panel, x, title in zip(panels, (y, after), titles, strict=True):
        *_, power = spectrogram(
            x, RATE, "blackmanharris", 512, 0, detrend=False, return_onesided=False
        )
        lines = np.fft.fftshift(power, 0).T.reshape(256, -1, 512).mean(1)
        extent = -RATE / 2e6, RATE / 2e6, LENGTH / RATE, 0
        panel.imshow(10 * np.log10(lines), extent=extent, aspect="auto", vmin=-110, vmax=-75)
        panel.set(title=title, xlabel="MHz from the centre")
    arrow = {"color": "white", "fontsize": 12, "arrowprops": {"color": "white", "arrowstyle": "->"}}
    for panel, text in zip(panels, ("a ghost", "your signal"), strict=True):
        box = {"facecolor": "black", "edgecolor": "none"}
        panel.annotate(text, (WANTED_HZ / 1e6 + 0.02, 0.3), (0.72, 0.2), bbox=box, **arrow)
    panels[0].set_ylabel("seconds")
    figure.savefig(sys.argv[1], dpi=100)


if __name__ == "__main__":
    main()
