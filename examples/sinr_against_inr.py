# SPDX-License-Identifier: GPL-3.0-or-later
"""From arrays to a plot: the SINR of a weak signal as its neighbour grows, in simulation.

./run python examples/sinr_against_inr.py sinr.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from gnuradio import lmlvamp

RATE, LENGTH, NOISE_DBFS, SNR_DB = 20e6, 1 << 16, -40, 20
WANTED, NEIGHBOUR = (0, 4e6), (-8e6, -4e6)
INRS_DB = np.arange(30, 61, 5)
rng, hz = np.random.default_rng(0), np.fft.fftfreq(LENGTH, 1 / RATE)


def within(x: np.ndarray, band: tuple[float, float]) -> np.ndarray:
    return np.fft.ifft(np.fft.fft(x) * ((band[0] <= hz) & (hz < band[1])))


def signal(band: tuple[float, float]) -> np.ndarray:
    x = within(rng.normal(size=(LENGTH, 2)) @ [1, 1j], band)
    return x / x.std() * 10 ** (NOISE_DBFS / 20)


wanted = signal(WANTED) * 10 ** (SNR_DB / 20)
antenna = wanted + signal(NEIGHBOUR) * 10 ** (INRS_DB[:, None] / 20)  # a row for each INR
received = lmlvamp.quantize(
    lmlvamp.saturate(antenna, "tanh", 0, NOISE_DBFS, -50), 10, backoff_db=12
)
recovered = lmlvamp.recover(received, RATE, front_end="tanh", sat_level_dbfs=0)

for label, rows in {"filter alone": received, "recovered": recovered}.items():
    rho = np.array([abs(np.corrcoef(wanted, row)[0, 1]) for row in within(rows, WANTED)])
    sinr_db = 10 * np.log10(rho**2 / (1 - rho**2))
    print(f"{label}:", *sinr_db.round(1))
    plt.plot(INRS_DB, sinr_db, "o-", label=label)
plt.gca().set(xlabel="INR (dB)", ylabel="SINR (dB)")
plt.legend()
plt.savefig(sys.argv[1] if sys.argv[1:] else "sinr.png")
