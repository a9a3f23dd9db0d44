# SPDX-License-Identifier: GPL-3.0-or-later
"""Signal handlers that last for a `with` block."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any


@contextmanager
def handling(handler: Callable[[int, Any], Any], *numbers: int) -> Iterator[None]:
    with ExitStack() as stack:
        for number in numbers:
            if signal.getsignal(number) != signal.SIG_IGN:  # nohup keeps its meaning
                stack.callback(signal.signal, number, signal.signal(number, handler))
        yield
