# SPDX-License-Identifier: GPL-3.0-or-later
"""The page of `serve --page`, on a server that plays a recording."""

import html
import http.client
import json
import os
import subprocess
from contextlib import closing

import pytest
from command_helpers import clipped_counts
from serve_helpers import PATIENCE, address_of, await_line, connected, started, take

NAME = "<b id=x>&amp;.cs8"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The page's host and port, and a client of the samples."""
    clipped_counts(100_000).tofile(path := tmp_path_factory.mktemp("page") / NAME)
    with started(path, "--rate=400k", "--frequency=145M", "--page=0") as server:
        host = await_line(server, "the page is at").split("/")[2]
        with connected(address_of(server)) as client:
            yield host, client


def request(host, path, method="GET", **headers):
    with closing(http.client.HTTPConnection(host, timeout=PATIENCE)) as connection:
        connection.request(method, path, headers=headers)
        reply = connection.getresponse()
        return reply.status, reply.read().decode(), reply.headers


def state_when(served, holds):
    host, client = served
    for _ in range(300):
        take(client, 80_000)
        state = json.loads(request(host, "/state")[1])
        if state["after"] and holds(rows := dict(state["rows"])):
            return state | {"rows": rows}
    raise AssertionError(state["rows"])


def test_it_shows_the_band_before_and_after_and_switches_the_bypass(served):
    host = served[0]
    state = state_when(served, lambda rows: rows["state"].startswith("recovering"))
    ghosts = slice(262, 292)  # just under the strong signal
    assert sum(state["after"][ghosts]) / 30 < sum(state["before"][ghosts]) / 30 - 6
    assert state["rows"]["client 1"] == "127.0.0.1 controls the radio"
    assert "%" in state["rows"]["load"] and state["frequency_hz"] == 145e6
    for switch, begins in ("on", "bypassed"), ("off", "recovering"):
        assert request(host, f"/bypass/{switch}", "POST", Origin=f"http://{host}")[0] == 200
        state = state_when(served, lambda rows, begins=begins: rows["state"].startswith(begins))
        assert state["bypass"] == (switch == "on")


def test_it_takes_no_command_from_another_site_and_loads_nothing_from_one(served):
    host = served[0]
    renamed = "elsewhere.example:" + host.split(":")[1]
    for headers in (
        {},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": f"http://{renamed}", "Host": renamed},
    ):
        assert request(host, "/bypass/on", "POST", **headers)[0] == 403
    assert request(host, "/bypass/on")[0] == 404
    assert request(host, "/state", Host=renamed)[0] == 403
    assert not json.loads(request(host, "/state")[1])["bypass"]
    _, page, headers = request(host, "/")
    assert "http" not in page and headers["Content-Security-Policy"].startswith(
        "default-src 'none'"
    )


def test_a_browser_shows_the_status_and_the_radios_name_as_text(served, tmp_path):
    state_when(served, lambda rows: rows["state"].startswith("recovering"))
    flags = "--headless --disable-background-networking --virtual-time-budget=500"
    if os.geteuid() == 0:  # Chromium's sandbox does not start as root
        flags += " --no-sandbox"
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    line = ["chromium", *flags.split(), offline, f"--user-data-dir={tmp_path}", "--dump-dom"]
    shown = subprocess.run(
        [*line, f"http://{served[0]}/"], capture_output=True, text=True, timeout=PATIENCE
    ).stdout
    assert f"{html.escape(NAME)}</h1>" in shown
    assert "<th>state</th><td>recovering" in shown and "<th>load</th>" in shown
