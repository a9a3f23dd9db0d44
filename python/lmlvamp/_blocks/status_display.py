# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows a recovery block's status in words, in a Qt flowgraph."""

from html import escape
from typing import Any

import pmt
from gnuradio import gr

from .status_log import GAIN, Status, status_rows

# Always the same rows, so that the plots around the table do not jump.
_ROWS = (GAIN, "state", "advice", "front end", "saturated", "noise", "interferer")
_COLOURS = {"recovering": "#1a8a3a", "cannot_help": "#d0451b"}


def _texts(status: Status) -> dict[str, str]:
    texts = status_rows(status)
    texts["advice"] = texts.get("advice") or status.get("impulse_advice", "")
    return {label: text for label, text in texts.items() if label not in ("skipped", "impulses")}


def _table(texts: dict[str, str], colour: str | None = None) -> str:
    cells = {label: escape(text) for label, text in (dict.fromkeys(_ROWS, "") | texts).items()}
    if colour:
        cells["state"] = f'<b style="color: {colour}">{cells["state"]}</b>'
    rows = (
        f"<tr><td nowrap><b>{label[0].upper() + label[1:]}</b>&nbsp;&nbsp;</td>"
        f"<td>{cell or '-'}</td></tr>"
        for label, cell in cells.items()
    )
    return f"<table>{''.join(rows)}</table>"


class status_display(gr.basic_block):
    """Takes messages on its "status" port. Make it in the GUI thread, after the QApplication."""

    def __init__(self) -> None:
        # Imported here, so that the rest of the module works without Qt.
        from PyQt5 import QtCore, QtWidgets

        if QtWidgets.QApplication.instance() is None:
            raise RuntimeError("status_display needs a QApplication; make one first")
        super().__init__("status_display", None, None)
        self._qt = QtCore
        self._label = QtWidgets.QLabel(_table({"state": "waiting for samples"}))
        self._label.setTextFormat(QtCore.Qt.TextFormat.RichText)
        # A long line must not widen the window.
        policy = QtWidgets.QSizePolicy
        self._label.setSizePolicy(policy.Ignored, policy.Minimum)
        self._label.setWordWrap(True)
        self.message_port_register_in(pmt.intern("status"))
        self.set_msg_handler(pmt.intern("status"), self._on_status)

    def widget(self) -> Any:
        """The QWidget to put in a layout."""
        return self._label

    def _on_status(self, message: Any) -> None:
        try:
            status = pmt.to_python(message)
            text = _table(_texts(status), _COLOURS.get(status["state"]))
        except (AttributeError, LookupError, TypeError, ValueError):
            text = _table({"state": "this is not the status port of a recovery block"})
        # Only the GUI thread may touch the widget.
        queued = self._qt.Qt.ConnectionType.QueuedConnection
        self._qt.QMetaObject.invokeMethod(self._label, "setText", queued, self._qt.Q_ARG(str, text))
