# SPDX-License-Identifier: GPL-3.0-or-later
id: lmlvamp_quantizer_cc
label: ADC Quantizer
category: '[LMLVAMP]'
flags: [python]

parameters:
- id: bits
  label: Bits
  dtype: int
  default: '10'
- id: scale
  label: Scale
  dtype: enum
  default: fixed
  options: [fixed, backoff]
  option_labels: [Fixed, Follows the power]
  hide: part
- id: full_scale_dbfs
  label: Full Scale (dBFS)
  dtype: real
  default: '0'
  hide: ${ 'none' if scale == 'fixed' else 'all' }
- id: backoff_db
  label: Backoff (dB)
  dtype: real
  default: '12'
  hide: ${ 'none' if scale == 'backoff' else 'all' }

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ 1 <= bits <= 24 }
- ${ -200 <= full_scale_dbfs <= 200 }
- ${ scale == 'fixed' or -60 <= backoff_db <= 60 }

templates:
  imports: from gnuradio import lmlvamp
  make: |-
    lmlvamp.quantizer_cc(
        bits=${bits},
        full_scale_dbfs=${full_scale_dbfs},
        backoff_db=${ backoff_db if str(scale) == 'backoff' else None })
  callbacks:
  - set_bits(${bits})
  - set_full_scale_dbfs(${full_scale_dbfs})
  - set_backoff_db(${ backoff_db if str(scale) == 'backoff' else None })

documentation: |-
  Simulates an ADC: rounds and clips I and Q to the codes -2^(b-1) to 2^(b-1) - 1.

  Input:
      Complex samples.

  Output:
      Complex samples at the input's scale, with no delay. A NaN becomes 0.

  Parameters:
      Bits: the resolution of each rail, from 1 to 24.
      Scale: whether full scale is fixed or follows the signal.
      Full Scale: the limit of each rail. 0 dBFS is amplitude 1.
      Backoff: how far full scale stays above the power per rail, averaged over about 4096 samples.

file_format: 1
