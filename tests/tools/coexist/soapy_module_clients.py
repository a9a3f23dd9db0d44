# SPDX-License-Identifier: GPL-3.0-or-later
"""Clients of driver=lmlvamp. Each has a process of its own, since SoapySDR loads modules once."""

import pickle
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import SoapySDR
from SoapySDR import SOAPY_SDR_RX as RX
from SoapySDR import SOAPY_SDR_TX as TX

RATE = 1e6


def call(env, client, *arguments):
    job = pickle.dumps((client.__name__, arguments))
    command = [sys.executable, __file__]
    return pickle.loads(subprocess.check_output(command, input=job, env=env, timeout=120))


def sensors(device):
    return {key: device.readSensor(RX, 0, key) for key in device.listSensors(RX, 0)}


def errors(*devices):
    def error(arguments):
        try:
            SoapySDR.Device(arguments)
        except Exception as refusal:
            return str(refusal)

    return [error(arguments) for arguments in devices]


def play(arguments, kind, changes):
    """Reads two channels to the end. `changes` has a method and its value by the output sample."""
    device = SoapySDR.Device(arguments)
    stream = device.setupStream(RX, kind, [0, 1])
    device.setSampleRate(RX, 0, RATE)
    device.activateStream(stream)
    pieces, results, times, done = [], [], {}, 0
    while 0 not in results:
        buffers = np.zeros((2, 2000), np.int16 if kind == "CS16" else np.float32)
        result = device.readStream(stream, list(buffers), 1000)
        results.append(result.ret)
        if result.ret > 0:
            pieces.append(buffers[:, : 2 * result.ret])
            times[done] = result.timeNs
            done += result.ret
            if done in changes:
                method, *values = changes[done]
                getattr(device, method)(*[RX, 0] * (method != "writeSetting"), *values)
    y = np.hstack(pieces).astype(np.float32).view(np.complex64)
    return SimpleNamespace(y=y, results=results, times=times, sensors=sensors(device))


def control(arguments):
    """Sets all that an RTL-SDR has, and reads it back from the radio itself."""
    device = SoapySDR.Device(arguments)
    device.setFrequency(RX, 0, 145e6)
    device.setSampleRate(RX, 0, 2.4e6)
    device.setGain(RX, 0, "TUNER", 28)
    device.writeSetting("iq_swap", "true")
    radio = SoapySDR.Device("driver=rtlsdr")  # SoapySDR hands out the one that is open
    tuning = radio.getFrequency(RX, 0), radio.getSampleRate(RX, 0), radio.getGain(RX, 0, "TUNER")
    device.setGainMode(RX, 0, True)
    modes = device.getGainMode(RX, 0), radio.getGainMode(RX, 0)
    return *tuning, radio.readSetting("iq_swap"), *modes


def listen(arguments, stages, seconds, channels=1, tracks=False):
    """With automatic gain, and a tracker's retunes. Returns the stages' gains after every read."""
    device = SoapySDR.Device(arguments)
    stream = device.setupStream(RX, "CF32", [*range(channels)])
    device.setSampleRate(RX, 0, 2 * RATE)
    for name, gain_db in stages.items():
        device.setGain(RX, 0, name, gain_db)
    device.setGainMode(RX, 0, True)
    device.activateStream(stream)
    buffers, gains, done = np.zeros((channels, 1 << 15), np.complex64), [], 0
    while done < seconds * 2 * RATE:
        done += max(device.readStream(stream, list(buffers), 1 << 15).ret, 0)
        if tracks:
            device.setFrequency(RX, 0, 145e6 + 10 * (len(gains) // 2))
        gains.append({name: device.getGain(RX, 0, name) for name in stages})
    device.deactivateStream(stream)
    return gains


def correction_after_a_retune(arguments):
    device = SoapySDR.Device(arguments)
    device.setFrequencyCorrection(RX, 0, 57)
    device.setFrequency(RX, 0, 145e6)
    return device.getFrequencyCorrection(RX, 0)


def overall_gain(arguments, gain_db):
    """The radio's gain after asking for this one: with automatic gain, and once that is off."""
    device = SoapySDR.Device(arguments)
    device.setGainMode(RX, 0, True)
    device.setGain(RX, 0, gain_db)
    before = device.getGain(RX, 0)
    device.setGainMode(RX, 0, False)
    return before, device.getGain(RX, 0)


def transmit(arguments):
    device = SoapySDR.Device(arguments)
    device.setSampleRate(TX, 0, 2 * RATE)
    stream = device.setupStream(TX, "CS8")
    device.activateStream(stream)
    written = device.writeStream(stream, [np.ones(2000, np.int8)], 1000).ret
    device.deactivateStream(stream)
    return written


def flowgraph(arguments, stages, count):
    from gnuradio import blocks, gr, soapy

    source = soapy.source(arguments, "fc32", 1, "", "", [""], [""])
    source.set_sample_rate(0, 2 * RATE)
    source.set_frequency(0, 433.92e6)
    source.set_gain_mode(0, False)
    for name, gain_db in stages.items():
        source.set_gain(0, name, gain_db)
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(source, blocks.head(gr.sizeof_gr_complex, count), sink)
    top.run()
    return np.array(sink.data(), np.complex64), source.read_sensor("lmlvamp_state")


if __name__ == "__main__":
    name, arguments = pickle.load(sys.stdin.buffer)
    sys.stdout.buffer.write(pickle.dumps(globals()[name](*arguments)))
