# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures `lmlvamp serve` between a simulated rtl_tcp radio that clips, and a client.

Fails if it takes over a quarter of a core, lags by 100 ms, loses samples, or its memory grows.
"""

import argparse
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from gnuradio.lmlvamp import recover_cc
from gnuradio.lmlvamp._base.units import number
from gnuradio.lmlvamp._simulation.waveforms import waveform, white
from gnuradio.lmlvamp._tools.serve.protocol import COMMAND, CU8, GREETING, MAGIC, R820T, Command

RATE, CHUNK, CHUNKS = 2_400_000, 1 << 15, 32
WARM_UP_SECONDS = 5
MOST_CORES, MOST_LAG_SECONDS, MOST_GROWTH_MB = 0.25, 0.1, 5


def clipped_scene() -> tuple[np.ndarray, float]:
    """Two FM carriers over the rails as cu8 (CHUNKS, 2 * CHUNK), and the share that clips."""
    rng, length = np.random.default_rng(0), CHUNK * CHUNKS
    bands = (0.04, 0.045), (0.12, 0.125)
    carriers = sum(waveform("narrow-fm", rng, length, band) for band in bands)
    samples = (0.9 * carriers + 0.005 * white(rng, length)).astype(np.complex64)
    data, clipped = CU8.encode(samples, 1.0)
    return data.reshape(CHUNKS, -1), clipped / length


def transmit(radio: socket.socket, chunks: np.ndarray, start: float) -> None:
    """Sends each chunk once its last sample has been taken, as a radio does."""
    with suppress(OSError):
        for index in range(sys.maxsize):
            time.sleep(max(start + (index + 1) * CHUNK / RATE - time.monotonic(), 0))
            radio.sendall(chunks[index % CHUNKS].data)


def usage(pid: int) -> np.ndarray:
    """The time, the seconds of CPU, and the resident MB."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    cpu = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return np.array([time.monotonic(), cpu, int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6])


def hear(
    client: socket.socket, start: float, until: float, rate: int, heard: int
) -> tuple[list[float], int]:
    """The age of each piece's oldest sample, less the recovery's delay, and the bytes so far."""
    lags = []
    while time.monotonic() < start + until:
        if not (data := client.recv(1 << 20)):
            sys.exit("the server has ended")
        lags.append(time.monotonic() - start - heard / CU8.size / rate)
        heard += len(data)
    return lags, heard


def measure(listener: socket.socket, server: subprocess.Popen, seconds: float, rate: int) -> bool:
    chunks, clipped = clipped_scene()
    with listener.accept()[0] as radio:
        radio.sendall(GREETING.pack(MAGIC, R820T, 29))
        assert server.stderr
        port = int(server.stderr.readline().rpartition(b":")[2])
        with socket.create_connection(("127.0.0.1", port), 10) as client:
            client.sendall(COMMAND.pack(Command.SAMPLE_RATE, rate))
            client.sendall(COMMAND.pack(Command.MANUAL_GAIN, 0))
            client.recv(GREETING.size)
            time.sleep(0.5)  # so that the first sample finds the settings made
            start = time.monotonic()
            threading.Thread(target=transmit, args=(radio, chunks, start), daemon=True).start()
            heard = hear(client, start, WARM_UP_SECONDS, rate, 0)[1]
            before = usage(server.pid)
            lags = hear(client, start, WARM_UP_SECONDS + seconds, rate, heard)[0]
            took, cpu, growth = usage(server.pid) - before
    # Samples that were lost would show as lag, too.
    median, most = np.percentile(lags, [50, 100]) + recover_cc(RATE).delay() / RATE
    print(f"{took:.0f} s at {RATE / 1e6} MS/s, with {clipped:.0%} of the samples clipped")
    print(f"CPU     {cpu / took:.1%} of one core")
    print(f"lag     {1e3 * median:.0f} ms in the median, and at most {1e3 * most:.0f} ms")
    print(f"memory  {before[2]:.1f} MB, and then {growth:+.1f} MB")
    return cpu / took <= MOST_CORES and most < MOST_LAG_SECONDS and growth < MOST_GROWTH_MB


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=number, default=600, help="default: 600")
    parser.add_argument("--client-rate", type=number, default=RATE, help="a lower one is decimated")
    args = parser.parse_args()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        source = f"rtl_tcp://127.0.0.1:{listener.getsockname()[1]}"
        command = ["lmlvamp", "serve", source, "--port=0", f"--radio-rate={RATE}"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as server:
            try:
                return not measure(listener, server, args.seconds, round(args.client_rate))
            finally:
                server.terminate()


if __name__ == "__main__":
    sys.exit(main())
