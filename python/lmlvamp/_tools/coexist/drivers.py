# SPDX-License-Identifier: GPL-3.0-or-later
"""What SoapySDR drivers get wrong about their radios, by driver key."""

import math
import re

# These drivers read back the gain that was asked for, while the radio rounds each stage.
# The R820T also has 0.9 and 43.9 dB, out of reach because its driver drops the fraction.
_R820T_DB = (
    *(0.0, 1.4, 2.7, 3.7, 7.7, 8.7, 12.5, 14.4, 15.7, 16.6, 19.7, 20.7, 22.9, 25.4),
    *(28.0, 29.7, 32.8, 33.8, 36.4, 37.2, 38.6, 40.2, 42.1, 43.4, 44.5, 48.0, 49.6),
)
# By driver or hardware key, then by stage.
RX_GAIN_STEPS_DB: dict[str, dict[str, tuple[float, ...]]] = {
    "HackRF": {"LNA": tuple(range(0, 41, 8)), "VGA": tuple(range(0, 63, 2))},
    "R820T": {"TUNER": _R820T_DB},
    "R828D": {"TUNER": _R820T_DB},
}

# These take 16 bits and send the upper 12. A LimeSDR's key is the name of its link.
_TX_BITS = dict.fromkeys(("PlutoSDR", "FX3", "FT601", "PCIEXillybus", "SPI"), 12)


def tx_bits(driver_key: str, full_scale: float) -> int | None:
    """From the full scale of the native format. None where that is floating point."""
    return _TX_BITS.get(driver_key, round(math.log2(full_scale)) + 1 if full_scale > 1 else None)


def two_plutos(*devices: str) -> bool:
    """From their arguments. The driver keeps one connection, and hands it out for any address."""
    plutos = ",".join(text for text in devices if re.search(r"driver\s*=\s*plutosdr", text))
    return len(set(re.findall(r"(?:uri|hostname)\s*=\s*(?:ip:)?([^,\s]+)", plutos))) > 1
