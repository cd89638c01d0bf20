"""One module a format. Each has `read`, and two patterns for a line without its indentation.

A line that matches `HEADER` shows the format. If it matches `RESTART` too, it also begins a new listing where
the lines before it were of the same format.
"""
