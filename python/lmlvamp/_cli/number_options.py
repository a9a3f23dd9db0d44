# SPDX-License-Identifier: GPL-3.0-or-later
"""The argparse types of numbers such as 2.4M."""

import argparse
import warnings
from collections.abc import Callable

from .._base.errors import InputError
from .._base.units import frequency, has_unit, number


def _option(read: Callable[[str], float], doubtful_under: float = 0) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            value = read(text)
        except InputError as error:  # argparse shows the text of this type alone
            raise argparse.ArgumentTypeError(str(error)) from None
        if 1 < value < doubtful_under and not has_unit(text):  # a rate of 1 is for shares of it
            text = text.strip()
            warnings.warn(f"taking {text} as Hz; write {text}k or {text}M if not", stacklevel=1)
        return value

    return convert


count_option = _option(number)
rate_option = _option(frequency, doubtful_under=1000)
centre_option = _option(frequency, doubtful_under=10_000)
