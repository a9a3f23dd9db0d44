# SPDX-License-Identifier: GPL-3.0-or-later
id: lmlvamp_saturation_cc
label: Saturation
category: '[LMLVAMP]'
flags: [python]

parameters:
- id: front_end
  label: Front End
  dtype: enum
  default: tanh
  options: [tanh, clip, rapp, profile]
  option_labels: [Soft (tanh), Clipped I and Q, Rapp, Calibration profile]
- id: profile
  label: Profile
  dtype: file_open
  default: ''
  hide: ${ 'none' if front_end == 'profile' else 'all' }
- id: sat_level_dbfs
  label: Saturation Level (dBFS)
  dtype: real
  default: '0'
  hide: ${ 'all' if front_end == 'profile' else 'none' }
- id: smoothness
  label: Smoothness
  dtype: real
  default: '2'
  hide: ${ 'none' if front_end == 'rapp' else 'all' }
- id: am_pm_deg
  label: AM/PM (degrees)
  dtype: real
  default: '0'
  hide: ${ ('none' if am_pm_deg else 'part') if front_end in ('tanh', 'rapp') else 'all' }
- id: noise_dbfs
  label: Input Noise (dBFS)
  dtype: raw
  default: None
  hide: ${ 'part' if noise_dbfs is None else 'none' }
- id: output_noise_dbfs
  label: Output Noise (dBFS)
  dtype: raw
  default: None
  hide: ${ 'part' if output_noise_dbfs is None else 'none' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: ${ 'all' if noise_dbfs is None and output_noise_dbfs is None else 'part' }

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ front_end != 'profile' or len(profile) > 0 }
- ${ -200 <= sat_level_dbfs <= 200 }
- ${ 0.5 <= smoothness <= 100 }
- ${ -180 <= am_pm_deg <= 180 }
- ${ noise_dbfs is None or -200 <= noise_dbfs <= 200 }
- ${ output_noise_dbfs is None or -200 <= output_noise_dbfs <= 200 }

templates:
  imports: from gnuradio import lmlvamp
  make: |-
    lmlvamp.saturation_cc(
        front_end=${ profile if str(front_end) == 'profile' else repr(str(front_end)) },
        sat_level_dbfs=${sat_level_dbfs},
        noise_dbfs=${noise_dbfs},
        output_noise_dbfs=${output_noise_dbfs},
        smoothness=${smoothness},
        am_pm_deg=${am_pm_deg},
        seed=${seed})
  callbacks:
  - set_sat_level_dbfs(${sat_level_dbfs})
  - set_noise_dbfs(${noise_dbfs})
  - set_output_noise_dbfs(${output_noise_dbfs})
  - set_smoothness(${smoothness})
  - set_am_pm_deg(${am_pm_deg})

documentation: |-
  Simulates an overloaded front end: input noise, a saturating curve, then output noise. 0 dBFS is amplitude 1.

  Input:
      Complex samples at the antenna.

  Output:
      Complex samples, always finite, with unit gain for small signals. Only a profile's filter delays them, by half its length.

  Parameters:
      Front End: tanh and Rapp compress the envelope. Clipping limits I and Q apart, as an ADC does.
      Profile: a file from `lmlvamp calibrate`, which gives the level, the curve and a filter.
      Saturation Level: the limit of the envelope, or of each rail.
      Smoothness: Rapp's p, from 0.5 (soft) to 100 (hard).
      AM/PM: the phase shift in deep saturation. Half of it is reached at the saturation level.
      Input Noise, Output Noise: total complex power before and after the curve, or None.
      Seed: the same seed gives the same noise, 0 included.

file_format: 1
