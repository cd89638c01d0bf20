"""Tables of figures, and their places in the performance page."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

Row = tuple[str, ...]


def figure(value: float) -> str:
    """Three significant digits, or the whole number."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{figure(seconds / size)} {unit}"
    return f"{figure(seconds * 1e6)} µs"


def with_tail(times: list[float]) -> str:
    """The mean, and in brackets the 99th percentile and the slowest, unless there is only one."""
    tail = ", ".join(duration(float(time)) for time in np.percentile(times, [99, 100]))
    return duration(float(np.mean(times))) + (f" ({tail})" if len(times) > 1 else "")


def versus(work: str, ours: float, peer: str, theirs: float) -> Row:
    verdict = f"{figure(theirs / ours)}× faster" if ours <= theirs else f"{figure(ours / theirs)}× its time"  # noqa: RUF001
    return work, duration(ours), peer, duration(theirs), verdict


VERSUS = ("Work", "Treewire", "Beside", "Its time", "Ratio")


def table(rows: Iterable[Row]) -> str:
    """Markdown; the first row is the header."""
    header, *body = rows
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ("---",) * len(header), *body))


def write_section(page: Path, name: str, text: str) -> None:
    """Replace what stands between the section's two comments, or add it at the end."""
    opening, closing = f"<!-- measured: {name} -->", "<!-- end -->"
    old, section = page.read_text() if page.exists() else "", f"{opening}\n{text}\n{closing}"
    new, found = re.subn(f"{re.escape(opening)}.*?{closing}", lambda _: section, old, flags=re.DOTALL)
    page.write_text(new if found else f"{old}\n## {name}\n\n{section}\n")
