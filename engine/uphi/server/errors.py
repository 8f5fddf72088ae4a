"""Refusals, each with its HTTP status."""

from uphi_grammar.errors import Error


class NotIdentified(Error):
    """It comes with no token that is known."""


class Refused(Error):
    """The policy, or the token, does not allow it."""


class NotFound(Error):
    pass


class Conflict(Error):
    """It does not fit the state as it now is."""


class TooLarge(Error):
    pass


def in_a_line(error: Error) -> str:
    message = f"{error.place}: {error.message}" if error.place else error.message
    return f"{message}; {error.help}" if error.help else message
