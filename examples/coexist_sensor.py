# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes coexist_sensor.cu8, the wanted signal of coexist_rtl_433.toml, into the current folder.

It is 20 readings in the format of a LaCrosse TX29-IT thermometer, each with another temperature.
"""

import numpy as np

RATE, BAUD, DEVIATION_HZ = 250e3, 17_241, 30e3
PAUSE = np.zeros(1500)  # samples; rtl_433 ends a packet after 4 ms of silence
SENSOR, NO_HUMIDITY = 21, 0x6A


def crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1) ^ (0x131 if crc & 0x80 else 0)
    return crc


def packet(celsius: float) -> np.ndarray:
    digits = int(f"{10 * (celsius + 40):.0f}", 16)  # binary-coded decimal
    data = (9 << 28 | SENSOR << 22 | digits << 8 | NO_HUMIDITY).to_bytes(4, "big")
    frame = bytes.fromhex("aaaaaa2dd4") + data + bytes([crc8(data), 0xAA])
    bits = np.unpackbits(np.frombuffer(frame, np.uint8))
    levels = 2.0 * bits[(np.arange(int(len(bits) * RATE / BAUD)) * BAUD / RATE).astype(int)] - 1
    return 0.7 * np.exp(2j * np.pi * DEVIATION_HZ / RATE * np.cumsum(levels))


def main() -> None:
    parts = [part for reading in range(20) for part in (PAUSE, packet(20 + reading / 10))]
    samples = np.concatenate([*parts, PAUSE])
    np.rint(128 + 128 * samples.view(float)).astype(np.uint8).tofile("coexist_sensor.cu8")


if __name__ == "__main__":
    main()
