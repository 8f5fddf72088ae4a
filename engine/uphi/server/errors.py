"""Refusals, each with its HTTP status."""

from uphi_grammar.errors import Error


class Refused(Error):
    """The policy does not allow it."""


class NotFound(Error):
    pass


class Conflict(Error):
    """It does not fit the state as it now is."""
