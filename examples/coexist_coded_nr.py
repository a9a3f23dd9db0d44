# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends and decodes NR transport blocks with Sionna's PUSCH, for coexist_coded_nr.toml.

Sionna needs NumPy 2, which GNU Radio's Python may lack, so it gets its own. In this folder:

    python3 -m venv sionna
    sionna/bin/pip install sionna-no-rt
    sionna/bin/python coexist_coded_nr.py write coded_nr.cf32
"""

import argparse
import hashlib

import numpy as np
import torch
from sionna.phy import config, nr

SLOTS, SYMBOLS = 20, 14
SIZE = 512  # of the FFT: 7.68 MS/s at a spacing of 15 kHz
PREFIXES = np.tile([40, 36, 36, 36, 36, 36, 36], 2 * SLOTS)
SUBCARRIERS = np.arange(-150, 150)
LEVEL = 0.1 * SIZE / np.sqrt(len(SUBCARRIERS))  # gives -20 dBFS
PILOT_SYMBOLS = [2, 11]


def transmitter() -> nr.PUSCHTransmitter:
    pusch = nr.PUSCHConfig()
    pusch.carrier.n_size_grid = len(SUBCARRIERS) // 12
    pusch.dmrs.additional_position = 1
    pusch.tb.mcs_index = 20  # 64-QAM, at a code rate of 0.55
    return nr.PUSCHTransmitter(pusch)


def write(path: str) -> None:
    config.seed = 1
    grid, _ = transmitter()(SLOTS)
    spectra = np.zeros((SLOTS * SYMBOLS, SIZE), complex)
    spectra[:, SUBCARRIERS] = LEVEL * grid.numpy().reshape(len(spectra), -1)
    pairs = zip(np.fft.ifft(spectra), PREFIXES, strict=True)
    np.concatenate([np.r_[x[-prefix:], x] for x, prefix in pairs]).astype(np.complex64).tofile(path)


def decode(path: str) -> None:
    """Prints a line for each block whose CRC holds."""
    early = PREFIXES.min() // 2
    starts = np.cumsum(PREFIXES + SIZE) - SIZE - early
    spectra = np.fft.fft(np.fromfile(path, np.complex64)[starts[:, None] + np.arange(SIZE)])
    grid = spectra[:, SUBCARRIERS] * np.exp(2j * np.pi * SUBCARRIERS * early / SIZE) / LEVEL
    grid = grid.reshape(SLOTS, 1, 1, SYMBOLS, -1).astype(np.complex64)
    # Every other subcarrier of a pilot symbol is empty, and shows the noise.
    noise = np.mean(abs(grid[..., PILOT_SYMBOLS, 1::2]) ** 2) + 1e-4
    receiver = nr.PUSCHReceiver(transmitter(), return_tb_crc_status=True)
    blocks, passed = receiver(torch.from_numpy(grid), torch.tensor(noise, dtype=torch.float32))
    for bits in blocks.numpy()[passed.numpy()]:
        print("block", hashlib.sha256(np.packbits(bits > 0.5)).hexdigest()[:16])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=("write", "decode"))
    parser.add_argument("path")
    args = parser.parse_args()
    (write if args.job == "write" else decode)(args.path)
