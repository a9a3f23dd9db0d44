# SPDX-License-Identifier: GPL-3.0-or-later
"""The rtl_tcp protocol: a greeting and then cu8 one way, and commands the other."""

import struct
from enum import IntEnum

from ... import _native
from ..._recordings.sample_types import SampleType

MAGIC = b"RTL0"
GREETING = struct.Struct(">4sII")  # the magic, the tuner's type, and its number of gains
COMMAND = struct.Struct(">BI")
CU8 = SampleType("u", 8)
R820T = 5
R820T_DB = tuple(_native.r820t_gains_db())

# A greeting names only the tuner, so both ends must know its gains. In dB, by its type.
TUNER_GAINS_DB: dict[int, tuple[float, ...]] = {
    1: (-1, 1.5, 4, 6.5, 9, 11.5, 14, 16.5, 19, 21.5, 24, 29, 34, 42),  # E4000
    2: (-9.9, -4, 7.1, 17.9, 19.2),  # FC0012
    R820T: R820T_DB,
    6: R820T_DB,  # R828D
}


class Command(IntEnum):
    FREQUENCY = 1
    SAMPLE_RATE = 2
    MANUAL_GAIN = 3
    GAIN = 4  # in tenths of a dB
    CORRECTION = 5  # in parts per million
    IF_GAIN = 6
    TEST_MODE = 7
    DIGITAL_AGC = 8
    DIRECT_SAMPLING = 9
    OFFSET_TUNING = 10
    CRYSTAL = 11
    TUNER_CRYSTAL = 12
    GAIN_INDEX = 13
    BIAS_TEE = 14


def signed(value: int) -> int:
    return value - (value >> 31 << 32)
