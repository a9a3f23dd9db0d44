# SPDX-License-Identifier: GPL-3.0-or-later
"""The error that users are meant to read."""


class InputError(ValueError):
    """A setting or file cannot be used. The message names the cause, and the cure if known."""


def cause_of(error: OSError | ValueError) -> str:
    """One line for a user. A ValueError is an InputError, or one of the C++ blocks' checks."""
    if not isinstance(error, OSError):
        return str(error)
    return (f"{error.filename}: " if error.filename else "") + str(error.strerror or error)
