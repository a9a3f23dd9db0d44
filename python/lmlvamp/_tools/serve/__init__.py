# SPDX-License-Identifier: GPL-3.0-or-later
"""An rtl_tcp server that recovers a radio's samples, and sets its gain."""
