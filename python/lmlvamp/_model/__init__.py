# SPDX-License-Identifier: GPL-3.0-or-later
"""What the kernel is given: models, profiles and settings."""
