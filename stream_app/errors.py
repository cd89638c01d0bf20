"""Failures that the user can act on."""


class TreewireError(Exception):
    """The message is one line that names the cause; commands print it without a traceback."""


class UnreachableError(TreewireError):
    """The broker did not answer. Trying again later may work."""


class UnavailableError(TreewireError):
    """A graph cannot be reached just now, but may be soon."""


class MissingTopicError(TreewireError):
    """One of the app's topics was deleted."""


class FailingRecordError(TreewireError):
    """A record has failed again and again, and may not be dropped unasked."""


class LostDataError(TreewireError):
    """Input or state is missing or unreadable, so going on would give a wrong graph."""


class RefusedError(TreewireError):
    """An operation was not valid, or went beyond a limit. It changed nothing."""


class NoAnswerError(TreewireError, TimeoutError):
    """No worker answered in time. The question stays in the updates topic."""
