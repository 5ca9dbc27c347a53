"""Errors and warnings whose text is meant for the user."""


class SureboundError(Exception):
    """Any failure that Surebound explains in one message."""


class InputError(SureboundError, ValueError):
    """A model, file or option is wrong. The message names the place and the cause."""


class ReadWarning(UserWarning):
    """A file says something that readers disagree on. The message names the line."""
