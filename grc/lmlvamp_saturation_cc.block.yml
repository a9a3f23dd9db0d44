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
  options: [tanh, clip, rapp, cubic, none, profile]
  option_labels: [Soft (tanh), Clipped I and Q, Rapp, Third order (cubic), No amplifier, Calibration profile]
- id: profile
  label: Profile
  dtype: file_open
  default: ''
  hide: ${ 'none' if front_end == 'profile' else 'all' }
- id: sat_level_dbfs
  label: Saturation Level (dBFS)
  dtype: real
  default: '0'
  hide: ${ 'all' if front_end in ('none', 'profile') or ip3_dbfs is not None else 'none' }
- id: ip3_dbfs
  label: IP3 (dBFS)
  dtype: raw
  default: None
  hide: ${ 'part' if ip3_dbfs is None else 'none' }
- id: smoothness
  label: Smoothness
  dtype: real
  default: '2'
  hide: ${ 'none' if front_end == 'rapp' else 'all' }
- id: am_pm_deg
  label: AM/PM (degrees)
  dtype: real
  default: '0'
  hide: ${ ('none' if am_pm_deg else 'part') if front_end in ('tanh', 'rapp', 'cubic') else 'all' }
- id: ip2_dbfs
  label: Mixer IP2 (dBFS)
  dtype: raw
  default: None
  hide: ${ 'part' if ip2_dbfs is None else 'none' }
- id: image_rejection_db
  label: Image Rejection (dB)
  dtype: raw
  default: None
  hide: ${ 'part' if image_rejection_db is None else 'none' }
- id: dc_offset_dbfs
  label: DC Offset (dBFS)
  dtype: raw
  default: None
  hide: ${ 'part' if dc_offset_dbfs is None else 'none' }
- id: iq_skew_samples
  label: I/Q Skew (samples)
  dtype: raw
  default: None
  hide: ${ 'part' if iq_skew_samples is None else 'none' }
- id: baseband_ip3_dbfs
  label: Baseband IP3 (dBFS)
  dtype: raw
  default: None
  hide: ${ 'part' if baseband_ip3_dbfs is None else 'none' }
- id: rails_dbfs
  label: Rails (dBFS)
  dtype: raw
  default: None
  hide: ${ 'part' if rails_dbfs is None else 'none' }
- id: oversampling
  label: Oversampling
  dtype: int
  default: '1'
  hide: ${ 'all' if front_end == 'profile' else 'part' if oversampling == 1 else 'none' }
- id: converter
  label: Converter
  dtype: enum
  default: iq
  options: [iq, real]
  option_labels: [I and Q, One real]
  hide: ${ 'all' if front_end == 'profile' or oversampling == 1 else 'none' }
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
- ${ ip3_dbfs is None or front_end in ('tanh', 'rapp', 'cubic') }
- ${ ip3_dbfs is None or -200 <= ip3_dbfs <= 200 }
- ${ ip2_dbfs is None or -200 <= ip2_dbfs <= 200 }
- ${ image_rejection_db is None or 0 <= image_rejection_db <= 200 }
- ${ dc_offset_dbfs is None or -200 <= dc_offset_dbfs <= 200 }
- ${ iq_skew_samples is None or -1 <= iq_skew_samples <= 1 }
- ${ baseband_ip3_dbfs is None or -200 <= baseband_ip3_dbfs <= 200 }
- ${ rails_dbfs is None or -200 <= rails_dbfs <= 200 }
- ${ 1 <= oversampling <= 64 }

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
        seed=${seed},
        ip3_dbfs=${ip3_dbfs},
        ip2_dbfs=${ip2_dbfs},
        image_rejection_db=${image_rejection_db},
        dc_offset_dbfs=${dc_offset_dbfs},
        iq_skew_samples=${iq_skew_samples},
        baseband_ip3_dbfs=${baseband_ip3_dbfs},
    % if str(front_end) != 'profile':
        oversampling=${oversampling},
        converter='${converter}' if (${oversampling}) != 1 else 'iq',
    % endif
        rails_dbfs=${rails_dbfs})
  callbacks:
  - set_sat_level_dbfs(${sat_level_dbfs})
  - set_noise_dbfs(${noise_dbfs})
  - set_output_noise_dbfs(${output_noise_dbfs})
  - set_smoothness(${smoothness})
  - set_am_pm_deg(${am_pm_deg})
  - set_ip3_dbfs(${ip3_dbfs})
  - set_ip2_dbfs(${ip2_dbfs})
  - set_image_rejection_db(${image_rejection_db})
  - set_dc_offset_dbfs(${dc_offset_dbfs})
  - set_iq_skew_samples(${iq_skew_samples})
  - set_baseband_ip3_dbfs(${baseband_ip3_dbfs})
  - set_rails_dbfs(${rails_dbfs})

documentation: |-
  Simulates an overloaded front end: input noise, an amplifier, a mixer, baseband stages, rails, a decimator, then output noise. 0 dBFS is amplitude 1.

  Input:
      Complex samples at the antenna.

  Output:
      Complex samples, always finite, with unit gain for small signals. A decimator delays them by 48 samples, a skew by 24, and a profile's filter by half its length.

  Parameters:
      Front End: tanh, Rapp and cubic are amplifiers, which compress the envelope. Clipping has no amplifier and limits I and Q apart, as an ADC does.
      Profile: a file from `lmlvamp calibrate`, which gives the level, the curve, and any mixer, baseband stages, rails, decimator and filter.
      Saturation Level: the limit of the envelope, or of each rail.
      IP3: sets an amplifier's level instead, or None. It is the power of each of two tones, as on a data sheet.
      Smoothness: Rapp's p, from 0.5 (soft) to 100 (hard).
      AM/PM: the phase shift in deep saturation. Half of it is reached at the saturation level.
      Mixer IP2, Image Rejection, DC Offset: the faults of a mixer after the amplifier, or None.
      I/Q Skew: how late Q is after the mixer, from -1 to 1, or None. It leaves an image that grows with frequency. It cannot change to or from None while running.
      Baseband IP3: that of the amplifiers that I and Q each have next, or None.
      Rails: the limit of I and of Q after those, or None.
      Oversampling: above 1, the stages above run that many times faster, and a decimator follows, as in most radios.
      Converter: with oversampling, I and Q apart, or one real converter with the band at a quarter of its rate.
      Input Noise, Output Noise: total complex power before and after the front end, or None.
      Seed: the same seed gives the same noise, 0 included.

file_format: 1
