"""Checks before the other imports: that the system is supported, and that our packages are not shadowed.

`engine` and `schemas` are common names. The command owns its process, so it imports ours whatever else is on
the path. The client is a library and must not take those names from its caller, so it only explains the
conflict.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

HOME = Path(__file__).parents[1]  # holds all three packages, in a checkout and once installed

_SIBLINGS = ("engine", "schemas")
_OPENING = b'"""Treewire\'s '  # how the __init__.py of each of them begins


def prepare_command() -> None:
    """Exits with one line if the command cannot work here."""
    if sys.platform == "win32":
        sys.exit("Error: the treewire command does not run on Windows; use WSL or Docker")
    sys.meta_path.insert(0, _OursFirst())
    try:
        for package in _SIBLINGS:
            require_ours(package)
    except ImportError as error:
        sys.exit(f"Error: {error}")


def require_ours(package: str) -> None:
    """Raises an `ImportError` if the name leads to someone else's code. Imports nothing."""
    loaded = sys.modules.get(package)
    spec = getattr(loaded, "__spec__", None) if loaded else find_spec(package)
    if spec is None or spec.origin is None:
        return
    found, ours = Path(spec.origin), HOME / package / "__init__.py"
    if not ours.is_file():  # bundled into an archive, so there is nothing to compare
        return
    if not ours.read_bytes().startswith(_OPENING):
        raise ImportError(
            f"another package has overwritten Treewire's {ours}; "
            "install Treewire in a virtual environment of its own",
            name=package,
        )
    if found.resolve() != ours.resolve():
        rival = found.parent if found.name == "__init__.py" else found
        raise ImportError(
            f"{rival} hides Treewire's package '{package}'; rename it, or, if it is not yours, "
            "install Treewire in a virtual environment of its own",
            name=package,
        )


class _OursFirst:
    """An import hook that finds our own `engine` and `schemas` first, and leaves other imports alone."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(HOME)]) if name in _SIBLINGS else None
