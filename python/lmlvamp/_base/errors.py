# SPDX-License-Identifier: GPL-3.0-or-later
"""The error that users are meant to read."""


class InputError(ValueError):
    """A setting or file cannot be used. The message names the cause, and the cure if known."""
