"""The engine's own error."""


class LimitError(ValueError):
    """An update or query was refused because it would pass a limit. Nothing was changed."""
