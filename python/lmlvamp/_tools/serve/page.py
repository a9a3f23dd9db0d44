# SPDX-License-Identifier: GPL-3.0-or-later
"""The page of `serve --page`: what it shows, and the one command that it takes."""

import ipaddress
import json
import secrets
import socket
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np

_BINS, _MOST_FRAMES = 512, 16
_REFRESH_SECONDS = 0.1
_UNWATCHED_SECONDS = 3.0  # after this long without a request, the spectra are not worked out


def _spectrum_db(samples: np.ndarray) -> list[float]:
    """A full-scale carrier reads 0 dB. The lowest frequency comes first."""
    frames = samples[: min(len(samples) // _BINS, _MOST_FRAMES) * _BINS].reshape(-1, _BINS)
    window = np.blackman(_BINS)
    power = np.mean(abs(np.fft.fft(frames * window / window.sum())) ** 2, 0)
    return np.fft.fftshift(10 * np.log10(np.nan_to_num(power) + 1e-14)).round(1).tolist()


class Page(ThreadingHTTPServer):
    """Serves from threads of its own. `view` gives all but the spectra, and must not block.

    `name` is the address or host name that the user gave for the listener.
    """

    def __init__(
        self,
        listener: socket.socket,
        name: str,
        view: Callable[[], dict[str, Any]],
        set_bypass: Callable[[bool], None],
    ) -> None:
        super().__init__(listener.getsockname()[:2], _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket, self._view, self.set_bypass = listener, view, set_bypass
        own = socket.gethostname().lower()
        self._names = {"localhost", name.lower(), own, own.partition(".")[0] + ".local"}
        self._spectra: dict[str, list[float]] = {"before": [], "after": []}
        self._asked_at = self._drawn_at = -np.inf
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def close(self) -> None:
        self.shutdown()

    def watch(self, before: np.ndarray, after: np.ndarray) -> None:
        now = time.monotonic()
        is_due = now - self._drawn_at > _REFRESH_SECONDS and len(before) >= _BINS
        if is_due and now - self._asked_at < _UNWATCHED_SECONDS:
            self._spectra = {"before": _spectrum_db(before), "after": _spectrum_db(after)}
            self._drawn_at = now

    def state(self) -> dict[str, Any]:
        self._asked_at = time.monotonic()
        return self._view() | self._spectra

    def is_own(self, host: str) -> bool:
        """Another site can point a name of its own at this address, so only ours will do."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False

    def handle_error(self, *_: Any) -> None:
        """A browser that hangs up is no news."""


class _Handler(BaseHTTPRequestHandler):
    server: Page
    timeout = 5

    def log_message(self, *_: Any) -> None:
        """The terminal belongs to the status line."""

    def _send(self, status: HTTPStatus, kind: str, text: str, nonce: str = "") -> None:
        allowed = f"'nonce-{nonce}'" if nonce else "'none'"
        policy = (
            f"default-src 'none'; script-src {allowed}; style-src {allowed}; connect-src 'self'; "
            "base-uri 'none'; frame-ancestors 'none'"
        )
        body = text.encode()
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", policy)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)

    def _refuse(self, status: HTTPStatus, why: str) -> None:
        self._send(status, "text/plain", why + "\n")

    def _is_for_us(self) -> bool:
        if not (is_own := self.server.is_own(self.headers.get("Host", ""))):
            self._refuse(HTTPStatus.FORBIDDEN, "open the page by this machine's address or name")
        return is_own

    def do_GET(self) -> None:
        if not self._is_for_us():
            return
        path = self.path.partition("?")[0]
        if path == "/":
            nonce, page = secrets.token_urlsafe(16), Path(__file__).with_name("page.html")
            self._send(
                HTTPStatus.OK, "text/html", page.read_text("utf-8").replace("NONCE", nonce), nonce
            )
        elif path == "/state":
            self._send(HTTPStatus.OK, "application/json", json.dumps(self.server.state()))
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "there is one page, at /")

    def do_POST(self) -> None:
        if not self._is_for_us():
            return
        # A browser names the site that a POST comes from.
        if self.headers.get("Origin") != f"http://{self.headers['Host']}":
            self._refuse(HTTPStatus.FORBIDDEN, "commands are taken only from the page itself")
        elif self.path in ("/bypass/on", "/bypass/off"):
            self.server.set_bypass(self.path == "/bypass/on")
            self._send(HTTPStatus.OK, "text/plain", "")
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "the commands are /bypass/on and /bypass/off")
