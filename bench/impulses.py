# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a simulated band with clicks: as it came, after the best plain blanker, and recovered.

./run python bench/impulses.py docs/images/impulses.png
"""

import sys

import numpy as np
from gnuradio import lmlvamp
from gnuradio.lmlvamp._base import html
from gnuradio.lmlvamp._simulation.impulses import pulse_train
from gnuradio.lmlvamp._simulation.waveforms import waveform, white
from scipy import ndimage, signal

RATE, LENGTH = 2e6, 1 << 19
STATIONS, WANTED = ((-0.32, -0.31), (-0.11, -0.1), (0.27, 0.28)), (0.1, 0.11)  # shares of the rate


def sinr_db(truth: np.ndarray, y: np.ndarray) -> float:
    bins = np.fft.fftfreq(LENGTH)
    a, b = (np.fft.fft(x)[(WANTED[0] <= bins) & (bins < WANTED[1])] for x in (truth, y))
    rho = abs(np.vdot(a, b)) / np.linalg.norm(a) / np.linalg.norm(b)
    return 10 * np.log10(rho**2 / (1 - rho**2))


def blanked(y: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """With the threshold and the width that the truth shows to be best."""
    tried = (
        y * ~ndimage.maximum_filter1d(abs(y) > times * np.median(abs(y)), width)
        for times in (2, 2.5, 3, 4, 6)
        for width in (1, 3, 9, 27)
    )
    return max(tried, key=lambda x: sinr_db(truth, x))


def main() -> None:
    rng = np.random.default_rng(0)
    wanted = 1e-3 * waveform("single-carrier", rng, LENGTH, WANTED)
    stations = 0.03 * sum(waveform("narrow-fm", rng, LENGTH, band) for band in STATIONS)
    clean = wanted + stations + 3e-4 * white(rng, LENGTH)
    y = clean + 0.5 * pulse_train("clicks", rng, LENGTH, WANTED, 16, 2000)
    shown = {
        "as received": y,
        "after a blanker": blanked(y, wanted),
        "remove_impulses": lmlvamp.recover(y, RATE, model="fast", remove_impulses=True),
    }
    print(f"without the clicks: {sinr_db(wanted, clean):.1f} dB")
    with html.drawing(9, 3) as figure:
        panels = figure.subplots(1, len(shown), sharey=True)
        for panel, (name, x) in zip(panels, shown.items(), strict=True):
            print(title := f"{name}: {sinr_db(wanted, x):.1f} dB")
            hz, power = signal.welch(
                x, RATE, "blackmanharris", 1024, None, None, False, False, "spectrum"
            )
            panel.plot(np.fft.fftshift(hz) / 1e3, np.fft.fftshift(10 * np.log10(power)), lw=0.8)
            panel.axvspan(*np.multiply(WANTED, RATE / 1e3), color="tab:green", alpha=0.3)
            panel.set(title=title, xlabel="kHz")
            panel.grid(alpha=0.3)
        panels[0].set_ylabel("dBFS in a bin")
        figure.savefig(sys.argv[1], dpi=100)


if __name__ == "__main__":
    main()
