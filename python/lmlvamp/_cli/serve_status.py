# SPDX-License-Identifier: GPL-3.0-or-later
"""What `lmlvamp serve` says of itself: on the terminal's line, on its page, and at its end."""

from typing import Any

from .._base.html import printable
from .._blocks.status_log import Status, StatusLog, load_words, percent, status_rows
from .._tools.serve.receiver import Receiver
from .._tools.serve.server import Server
from .live_status import LiveStatus
from .printing import Rows


class ServeStatus:
    """absence: why there is no radio, while there is none."""

    receiver: Receiver
    server: Server

    def __init__(self, live: LiveStatus) -> None:
        self._live, self._log = live, StatusLog()
        self._last: Status = {}
        self.absence = ""

    def add(self, status: Status, seconds: float) -> None:
        gain, dropped = self.receiver.gain, self.server.dropped
        # The gain control acts on the advice itself, while it has a lower gain to go to.
        if gain.automatic and gain.db != self.receiver.radio.gains_db[0]:
            status = {**status, "advice": ""}
        self._log.add(status)
        self._last = status
        self._live.add(
            status,
            seconds,
            "" if gain.db is None else f"gain {self._gain_words()}",
            f"{dropped} samples dropped" if dropped else "",
            status["advice"],
            frequency=self.receiver.radio.frequency,
            gain_db=gain.heard_db,
        )

    def _gain_words(self) -> str:
        gain = self.receiver.gain
        if gain.db is None:
            return "as the radio has it"
        return f"{gain.db:.1f} dB" + " (automatic)" * gain.automatic

    def view(self) -> dict[str, Any]:
        """For the page, from its own thread."""
        radio, clients, status = self.receiver.radio, self.server.clients, self._last
        if self.absence or not clients or not status:
            waiting = "samples" if clients else "a client"
            rows = [("state", self.absence or f"waiting for {waiting}")]
        else:
            rows = [*status_rows(status).items(), ("load", load_words(status))]
        rows.append(("radio gain", self._gain_words()))
        for place, client in enumerate(clients):
            role = "listens" if place else "controls the radio"
            lost = f"; {client.dropped} samples dropped" * bool(client.dropped)
            rows.append((f"client {place + 1}", f"{client.address} {role}{lost}"))
        return {
            "radio": printable(radio.name),
            "frequency_hz": radio.frequency,
            "sample_rate": radio.rate,
            "bypass": self.receiver.options.bypass,
            "rows": [(label, printable(text)) for label, text in rows if text],
        }

    def summary(self) -> Rows:
        server, overflows = self.server, self.receiver.radio.overflows
        clients = f"{server.admitted} client{'s' * (server.admitted != 1)}"
        rows = [("served", f"{server.samples - server.dropped} samples to {clients}")]
        if server.dropped:
            lost = f"{server.dropped} samples ({percent(server.dropped / server.samples)})"
            rows.append(("dropped", f"{lost}, since a client was too slow"))
        if overflows:
            rows.append(("overflows", f"{overflows}, in which the radio's driver lost samples"))
        # The other rows describe one moment, whose tuning and gain have since changed.
        kept = "state", "front end", "saturated", "skipped", "impulses"
        rows += [row for row in self._log.summary() if row[0] in kept]
        return [*(self._log.gain_rows() if server.samples else []), *rows]
