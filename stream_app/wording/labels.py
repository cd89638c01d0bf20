"""People read and type a node's label, while the wire has its name.

A function that puts nodes into words takes a `Show`. For words that are stored, it is given `mark`, and
`filled` puts in the labels when somebody reads them.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from typing import Protocol

from stream_app.errors import TreewireError
from stream_app.wording.layout import listed

Show = Callable[[str], str]
"""What to write for the node of this name. `str` writes the name."""

_OPEN, _CLOSE = "\ufdd0", "\ufdd1"  # Unicode reserves these for a program's own use.
_MARKED = re.compile(f"{_OPEN}([^{_OPEN}{_CLOSE}]*)({_CLOSE})?")


class SharedLabelError(TreewireError):
    """A label was typed that several nodes have."""


class Described(Protocol):
    @property
    def node(self) -> object: ...

    @property
    def label(self) -> object: ...


class Labels:
    """Those of some described nodes. `linked` has the names of nodes with links, described or not."""

    def __init__(self, described: Iterable[Described] = (), linked: Container[str] = ()) -> None:
        self.by_name = {str(it.node): str(it.label or it.node) for it in described}
        self._linked = linked
        self._bearers: defaultdict[str, list[str]] = defaultdict(list)
        for name, label in self.by_name.items():
            self._bearers[label].append(name)

    def show(self, name: str) -> str:
        """The label, followed by the name unless typing that label would mean this node."""
        label = self.by_name.get(name, name)
        return label if label == name or self.candidates(label) == [name] else f"{label} ({name})"

    def candidates(self, text: str) -> list[str]:
        """The nodes that a text can mean. A name wins over a label."""
        return [text] if text in self.by_name or text in self._linked else self._bearers.get(text, [])

    def meant(self, text: str) -> str:
        """The name of the node that was typed. An unknown text is taken for a name."""
        if len(names := self.candidates(text)) > 1:
            theirs = listed(sorted(names))
            raise SharedLabelError(f"{len(names):,} nodes have the label {text}, so give a name: {theirs}")
        return names[0] if names else text


def names_in(words: Callable[[Show], object]) -> set[str]:
    """The nodes that `words` would show, so that only their labels need to be fetched."""
    names: set[str] = set()

    def note(name: str) -> str:
        names.add(name)
        return name

    words(note)
    return names


def mark(name: str) -> str:
    return f"{_OPEN}{name}{_CLOSE}"


def filled(text: str, show: Show) -> str:
    """Show the marked nodes. What is left of a name that was cut short stays as it is."""
    return _MARKED.sub(lambda found: show(found[1]) if found[2] else found[1], text)
