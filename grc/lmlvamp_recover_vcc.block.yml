# SPDX-License-Identifier: GPL-3.0-or-later
id: lmlvamp_recover_vcc
label: Saturation Recovery (Frames)
category: '[LMLVAMP]'
flags: [python]

parameters:
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: fft_size
  label: FFT Size
  dtype: int
  default: '512'
- id: wanted
  label: Wanted Band (Hz)
  dtype: raw
  default: None
- id: model
  label: Model
  dtype: string
  default: fast
  options: [fast, best, paper]
- id: reference
  label: Reference Input
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: front_end
  label: Front End
  category: Known Values
  dtype: enum
  default: auto
  options: [auto, tanh, clip, profile]
  option_labels: [Detect, Soft (tanh), Clipped I and Q, Calibration profile]
  hide: ${ 'part' if front_end == 'auto' else 'none' }
- id: profile
  label: Profile
  category: Known Values
  dtype: file_open
  default: ''
  hide: ${ 'none' if front_end == 'profile' else 'all' }
- id: sat_level_dbfs
  label: Saturation Level (dBFS)
  category: Known Values
  dtype: raw
  default: None
  hide: ${ 'all' if front_end == 'profile' else 'part' if sat_level_dbfs is None else 'none' }
- id: interferers
  label: Interferers (Hz)
  category: Known Values
  dtype: raw
  default: '[]'
  hide: ${ 'none' if interferers else 'part' }
- id: noise_dbfs
  label: Input Noise (dBFS)
  category: Known Values
  dtype: raw
  default: None
  hide: ${ 'part' if noise_dbfs is None else 'none' }
- id: bits
  label: ADC Bits
  category: Known Values
  dtype: raw
  default: None
  hide: ${ 'all' if noise_dbfs is None else 'part' if bits is None else 'none' }
- id: engine
  label: Engine
  category: Advanced
  dtype: enum
  default: native
  options: [native, onnxruntime]
  option_labels: [Native, ONNX Runtime]
  hide: part
- id: threads
  label: Threads
  category: Advanced
  dtype: int
  default: '1'
  hide: part
- id: status_interval
  label: Status Interval (s)
  category: Advanced
  dtype: real
  default: '0.25'
  hide: part

inputs:
- {label: in, domain: stream, dtype: complex, vlen: '${ fft_size }'}
- {label: ref, domain: stream, dtype: complex, vlen: '${ fft_size }', hide: '${ not reference }'}
- {id: command, domain: message, optional: true}
- {id: reset, domain: message, optional: true}

outputs:
- {label: out, domain: stream, dtype: complex, vlen: '${ fft_size }'}
- {id: status, domain: message, optional: true}

# GRC shows a failed assert as it stands, so the long ones open with their rule in words.
asserts:
- ${ 0 < sample_rate < float('inf') }
- ${ 64 <= fft_size <= 16384 and fft_size % 16 == 0 }
- ${ 'The wanted band is None, (low, high) or (low, high, dBFS)' and
  (wanted is None or len(wanted) in (2, 3)) }
- ${ 'Interferers are a list of up to 1024 bands, as in [(low, high)]' and
  len(interferers or []) <= 1024 and
  all(hasattr(b, '__len__') and len(b) in (2, 3) for b in interferers or []) }
- ${ 'Each band runs from low to high, within half the sample rate of 0' and
  all(-sample_rate / 2 <= b[0] < b[1] <= sample_rate / 2
  for b in [wanted, *(interferers or [])] if b is not None) }
- ${ 'The power of a band is from -160 to 100 dBFS' and
  all(b[2] is None or -160 <= b[2] <= 100
  for b in [wanted, *(interferers or [])] if b is not None and len(b) > 2) }
- ${ 'Bands must not overlap' and all(a[1] <= b[0]
  for bands in [sorted((b[0], b[1]) for b in [wanted, *(interferers or [])] if b is not None)]
  for a, b in zip(bands, bands[1:])) }
- ${ 'The model is fast, best, paper or an .onnx file' and
  (model in ('fast', 'best', 'paper', 'paper-t1', 'paper-t2') or model.lower().endswith('.onnx')) }
- ${ 'The paper model needs the wanted band and the interferers, each with its power' and
  (model not in ('paper', 'paper-t1', 'paper-t2') or (bool(reference or interferers) and
  all(b is not None and len(b) > 2 and b[2] is not None for b in [wanted, *(interferers or [])]))) }
- ${ 'The paper model does not cover clipping' and
  (model not in ('paper', 'paper-t1', 'paper-t2') or front_end != 'clip') }
- ${ front_end != 'profile' or len(profile) > 0 }
- ${ front_end == 'profile' or sat_level_dbfs is None or -160 <= sat_level_dbfs <= 100 }
- ${ noise_dbfs is None or -160 <= noise_dbfs <= 100 }
- ${ noise_dbfs is None or bits is None or (hasattr(bits, '__index__') and 2 <= bits <= 32) }
- ${ 1 <= threads <= 64 }
- ${ status_interval > 0 }

templates:
  imports: from gnuradio import lmlvamp
  make: |-
    lmlvamp.recover_vcc(
        sample_rate=${sample_rate},
        wanted=${wanted},
        fft_size=${fft_size},
        interferers=${interferers},
        front_end=${ profile if str(front_end) == 'profile' else repr(str(front_end)) },
        sat_level_dbfs=${ None if str(front_end) == 'profile' else sat_level_dbfs },
        noise_dbfs=${noise_dbfs},
        bits=${ None if noise_dbfs() is None else bits },
        model=${model},
        reference=${ reference() },
        engine='${engine}',
        threads=${threads})
    self.${id}.set_status_interval(${status_interval})
  callbacks:
  # The rate and the bands must change together. GRC would rewrite a keyword that is also the name
  # of a variable, and Qt would abort if a slider that makes two bands overlap raised an error.
  - |-
    try:
        self.${id}.configure(**{
            'sample_rate': ${sample_rate}, 'wanted': ${wanted}, 'interferers': ${interferers}})
    except lmlvamp.InputError as _refusal:
        print('${id}: ignored a change:', _refusal)
  - set_front_end(${ profile if str(front_end) == 'profile' else repr(str(front_end)) })
  - set_sat_level_dbfs(${ None if str(front_end) == 'profile' else sat_level_dbfs })
  - set_noise_dbfs(${noise_dbfs})
  - set_bits(${ None if noise_dbfs() is None else bits })
  - set_status_interval(${status_interval})

documentation: |-
  Undoes saturation frame by frame, as Algorithm 1 of the paper does. It suits signals that are periodic in the frame. For samples from a radio, use Saturation Recovery: frames would smear the interferer over the wanted band.

  Inputs:
      in: vectors of FFT Size time samples from the saturated receiver.
      ref: the interferer as it enters the front end, already aligned and scaled.

  Output:
      out: vectors of time samples at the input's scale, with no delay.

  Message ports (optional):
      command: a dictionary or a (key . value) pair that sets sample_rate, wanted, interferers, front_end, sat_level_dbfs, noise_dbfs or bits.
      reset: any message makes the block forget what it sensed. Send one when the gain changes.
      status: a dictionary of the state, the estimates and any advice, for a QT GUI Recovery Status.

  Parameters:
      Sample Rate: of the input.
      FFT Size: the samples in a frame, a multiple of 16 from 64 to 16384. A bin is in a band when its centre is.
      Wanted Band: (low, high) in Hz from the centre, or (low, high, power in dBFS). The output holds only this band, in its place. None restores the whole band.
      Model: fast, best (more CPU), paper, or the path of an exported .onnx file. The paper model cannot sense the spectrum: state the wanted band with its power, and give either a reference or the interferers with their powers.
      Reference Input: adds the ref input, for an interferer whose waveform you have.

  Known Values (None is sensed; 0 dBFS is amplitude 1):
      Front End: a compressed envelope, I and Q clipped apart as in an ADC, or a Profile from `lmlvamp calibrate`.
      Saturation Level: the limit of the envelope, or of each rail. Unless you know it to a tenth of a dB, leave it to be sensed.
      Interferers: a list of bands, as in [(200e3, 400e3)]. A power is that before saturation, so it may exceed 0 dBFS. Bands must not overlap.
      Input Noise: the total noise power before saturation.
      ADC Bits: adds the converter's noise to the stated input noise.

  Advanced:
      Engine: Native is faster. ONNX Runtime also runs networks of your own design.
      Threads: how many share the work.
      Status Interval: the seconds of signal between status messages.

file_format: 1
