# SPDX-License-Identifier: GPL-3.0-or-later
id: lmlvamp_sinr_probe_cf
label: SINR Probe
category: '[LMLVAMP]'
flags: [python]

parameters:
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: wanted
  label: Wanted Band (Hz)
  dtype: raw
  default: None
  hide: ${ 'part' if wanted is None else 'none' }
- id: delay
  label: Delay (samples)
  dtype: raw
  default: None
- id: averaging
  label: Averaging (samples)
  dtype: int
  default: '65536'
  hide: part

inputs:
- {label: truth, domain: stream, dtype: complex}
- {label: estimate, domain: stream, dtype: complex}

outputs:
- {label: dB, domain: stream, dtype: float, optional: true}

asserts:
- ${ sample_rate > 0 }
- ${ wanted is None or (len(wanted) == 2 and -sample_rate / 2 <= wanted[0] < wanted[1] <= sample_rate / 2) }
- ${ delay is None or (hasattr(delay, '__index__') and 0 <= delay <= 2**24) }
- ${ 256 <= averaging <= 2**30 }
- ${ wanted is None or (wanted[1] - wanted[0]) * 2**min(int(averaging).bit_length() - 4, 16) >= 4 * sample_rate }

templates:
  imports: from gnuradio import lmlvamp
  make: |-
    lmlvamp.sinr_probe_cf(
        sample_rate=${sample_rate},
        wanted=${wanted},
        delay=${delay},
        averaging=${averaging})
  callbacks:
  - set_sample_rate(${sample_rate})
  - set_wanted(${wanted})
  - set_delay(${delay})
  - set_averaging(${averaging})

documentation: |-
  Measures how well an estimate matches the truth: rho^2 / (1 - rho^2) in dB, where rho is their correlation in the wanted band. A constant gain and phase cost nothing.

  Inputs:
      truth: the clean wanted signal.
      estimate: the received or recovered signal. It needs no filter first.

  Output (optional):
      One float in dB for each reading, for a QT GUI Number Sink. That sink waits for up to 16 numbers, so put a Repeat of 16 before it. A Function Probe can call sinr_db instead. Readings lie within +-120 dB; silence, NaN and infinity read -120.

  Parameters:
      Sample Rate: of both inputs.
      Wanted Band: (low, high) in Hz from the centre, or None for the whole band.
      Delay: the samples by which the estimate lags the truth. None finds it, up to 32768, from the first 65536 samples on, and follows it; delay() gives what was found.
      Averaging: the samples in each reading. Longer readings are steadier, and resolve a narrower band and a closer neighbour.

file_format: 1
