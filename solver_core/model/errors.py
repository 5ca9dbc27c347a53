"""Errors and warnings whose text is meant for the user."""


class SureboundError(Exception):
    """Any failure that Surebound explains in one message."""


class InputError(SureboundError, ValueError):
    """A model, file or option is wrong. The message names the place and the cause."""


class CertificateError(InputError):
    """A certificate does not prove its claim about the model. The message says where it fails."""


class ReadWarning(UserWarning):
    """A file says something that readers disagree on. The message names the line."""
