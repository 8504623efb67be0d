"""Failures that a user should read as one message, with no traceback."""


class PreshockError(Exception):
    """A run or a check failed."""

    exit_code = 1


class InputError(PreshockError):
    """A setting, an argument or a file is wrong."""

    exit_code = 2
