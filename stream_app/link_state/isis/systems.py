"""Finds out which system a dump means by a name.

A dump shows a system by its id or by its host name. FRR and IOS shorten long names in an LSP's id, and FRR
shows neighbours by id even so. A system's key is its id where any dump gives that, and else its whole name.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from stream_app.link_state.database import IsisListing, Lsp
from stream_app.link_state.findings import DumpError
from stream_app.link_state.formats.isis_hostnames import SYSTEM_ID

is_id = re.compile(SYSTEM_ID).fullmatch


class Systems:
    def __init__(self, listings: list[IsisListing], hostnames: list[tuple[str, str]]) -> None:
        self.hostnames = dict(sorted(hostnames))
        self._ids: dict[str, set[str]] = defaultdict(set)
        self._shown_as: dict[str, set[str]] = defaultdict(set)
        shown = [
            (lsp.system.lower(), lsp.hostname) for it in listings for lsp in it.lsps if is_id(lsp.system)
        ]
        for system, name in (*hostnames, *shown):
            if name is not None:
                self._ids[name].add(system)

    def owners(self, listing: IsisListing) -> Iterator[tuple[str, Lsp]]:
        """Each LSP with its system's key. A system's LSPs follow its first, which has its whole name."""
        firsts = [lsp for lsp in listing.lsps if not lsp.pseudonode and not lsp.fragment]
        totals = Counter(lsp.hostname or lsp.system for lsp in firsts if not is_id(lsp.system))
        seen: Counter[str] = Counter()
        shown, key = None, None
        for lsp in listing.lsps:
            name, is_first = lsp.hostname or lsp.system, not lsp.pseudonode and not lsp.fragment
            if is_id(lsp.system):
                key = lsp.system.lower()
            elif is_first or lsp.system != shown:
                ids = sorted(self._ids.get(name, ()))
                if is_first and len(ids) == totals[name]:  # Systems of one name are listed in order of ids.
                    key = ids[seen[name]]
                elif len(ids) > 1 or totals[name] > 1:
                    key = self._unclear(lsp, f"several systems are called {name}")
                elif not ids and listing.needs_hostnames:
                    key = self._unclear(lsp, f"the system id of {name} is not known")
                else:
                    key = ids[0] if ids else name
                seen[name] += is_first
            shown = lsp.system
            if key is not None:
                self._shown_as[shown].add(key)
                yield key, lsp

    def key_of_neighbour(self, shown: str) -> str:
        """Call it once all `owners` are known."""
        if is_id(shown):
            return shown.lower()
        keys = self._shown_as.get(shown) or self._ids.get(shown) or {shown}
        if len(keys) > 1:
            cause = f"several systems are shown as {shown}, so their links cannot be told apart"
            raise DumpError(cause, "give them names that differ early, or dump it on another router")
        return next(iter(keys))

    @staticmethod
    def _unclear(lsp: Lsp, cause: str) -> None:
        """Only a system's first LSP must have a known owner, since the others do not count without it."""
        if not (lsp.is_purged or lsp.pseudonode or lsp.fragment):
            raise DumpError(cause, "add the output of 'show isis hostname', from the same router and time")
