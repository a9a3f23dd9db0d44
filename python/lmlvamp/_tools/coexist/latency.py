# SPDX-License-Identifier: GPL-3.0-or-later
"""How long to go on receiving after a burst has been handed over."""

from .plan import MAX_CAPTURE, Plan

# Queues fill by whole buffers, so the next delay may be longer by a share of the last.
_MARGIN = 1.5
_START_UP_S = 0.1  # for a host that is late to start the transmitter


class Latency:
    """The plan's, or else measured, since no driver tells how much its library queues.

    samples: the wait for the next burst. It is the time-out until a burst has been found.
    """

    def __init__(self, plan: Plan) -> None:
        stated, self._rate = plan.radio.latency_s, plan.sample_rate
        self._measured = stated is None
        seconds = plan.radio.timeout_s if stated is None else stated
        self.samples = self._most = min(int(seconds * self._rate), MAX_CAPTURE)
        self._longest = 0.0

    def observe(self, delay_samples: float | None) -> None:
        """Takes where a burst began in its capture, or None if the point was invalid."""
        self.samples = self._most
        if self._measured and delay_samples is not None:
            self._longest = max(self._longest, delay_samples)
            self.samples = min(int(_MARGIN * self._longest + _START_UP_S * self._rate), self._most)
