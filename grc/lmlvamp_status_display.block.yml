# SPDX-License-Identifier: GPL-3.0-or-later
id: lmlvamp_status_display
label: QT GUI Recovery Status
category: '[LMLVAMP]'
flags: [python]

parameters:
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- {id: status, domain: message}

templates:
  imports: from gnuradio import lmlvamp
  make: |-
    lmlvamp.status_display()
    self._${id}_win = self.${id}.widget()
    ${ gui_hint() % 'self._{}_win'.format(id) }

documentation: |-
  Shows a recovery block's estimate of the SINR (signal over interference and noise) that it gains, and what it is doing: idle, recovering or unable to help, and why. Below that come any advice on the gain, the front end and its level, the share of saturated samples, the noise and the strongest interferers.

  Message port:
      status: from the status port of Saturation Recovery, whose Status Interval sets the pace.

  Parameters:
      GUI Hint: the place in the window, as for any QT GUI block.

file_format: 1
