# SPDX-License-Identifier: GPL-3.0-or-later
"""What serves only the `tracking` architecture, whose models are not shipped."""
