"""The engine's own errors."""


class LimitError(ValueError):
    """An update or query was refused because it would pass a limit. Nothing was changed."""


class WorkLimitError(LimitError):
    """The limit is that of the work for one query."""
