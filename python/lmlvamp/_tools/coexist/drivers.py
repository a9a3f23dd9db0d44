# SPDX-License-Identifier: GPL-3.0-or-later
"""What SoapySDR drivers get wrong about their radios, by driver key."""

import math
import re

from ..._base.errors import InputError

HACKRF = "HackRF"
_HACKRF_AMP_DB = 14  # as the driver counts it
# These take 16 bits and send the upper 12. A LimeSDR's key is the name of its link.
_TX_BITS = dict.fromkeys(("PlutoSDR", "FX3", "FT601", "PCIEXillybus", "SPI"), 12)


def tx_bits(driver_key: str, full_scale: float) -> int | None:
    """From the full scale of the native format. None where that is floating point."""
    return _TX_BITS.get(driver_key, round(math.log2(full_scale)) + 1 if full_scale > 1 else None)


def hackrf_stages(side: str, gain_db: float, amplifier: bool) -> dict[str, float]:
    """The gain of each stage, rounded down. An overall gain would switch the amplifier on."""
    amp = _HACKRF_AMP_DB * amplifier
    most, step = (47, 1) if side == "tx" else (102, 2)
    if not amp <= gain_db <= amp + most:
        state = "on" if amplifier else "off"
        raise InputError(f"a HackRF has {amp} to {amp + most} dB with its amplifier {state}")
    rest = (gain_db - amp) // step * step
    if side == "tx":
        return {"AMP": amp, "VGA": rest}
    lna = min((rest + 8) // 16 * 8, 40)  # about half, in its steps of 8 dB
    return {"AMP": amp, "LNA": lna, "VGA": rest - lna}


def _pluto_names(device: str) -> set[str] | None:
    """What picks out a Pluto in its arguments. None for another radio."""
    if not re.search(r"driver\s*=\s*plutosdr", device):
        return None
    return set(re.findall(r"(?:uri|hostname|serial)\s*=\s*(?:ip:)?([^,\s]+)", device))


def two_plutos(transmitter: str, receiver: str) -> bool:
    """Whether the receiver may be a second Pluto, whose place the first would take.

    The driver keeps one connection and hands it out for any address. It ignores serial=.
    """
    first, second = _pluto_names(transmitter), _pluto_names(receiver)
    return first is not None and second is not None and not second <= first
