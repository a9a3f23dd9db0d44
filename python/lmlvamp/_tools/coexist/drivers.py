# SPDX-License-Identifier: GPL-3.0-or-later
"""What SoapySDR drivers get wrong about their radios, by driver key."""

import math
import re

# These take 16 bits and send the upper 12. A LimeSDR's key is the name of its link.
_TX_BITS = dict.fromkeys(("PlutoSDR", "FX3", "FT601", "PCIEXillybus", "SPI"), 12)


def tx_bits(driver_key: str, full_scale: float) -> int | None:
    """From the full scale of the native format. None where that is floating point."""
    return _TX_BITS.get(driver_key, round(math.log2(full_scale)) + 1 if full_scale > 1 else None)


def two_plutos(*devices: str) -> bool:
    """From their arguments. The driver keeps one connection, and hands it out for any address."""
    plutos = ",".join(text for text in devices if re.search(r"driver\s*=\s*plutosdr", text))
    return len(set(re.findall(r"(?:uri|hostname)\s*=\s*(?:ip:)?([^,\s]+)", plutos))) > 1
