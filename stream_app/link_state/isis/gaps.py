"""Tells a database that lacks LSPs from a dump that lacks them, where no count of LSPs has settled that."""

from stream_app.link_state.findings import Findings
from stream_app.link_state.isis.level import Level, Vertex
from stream_app.link_state.isis.systems import is_id
from stream_app.wording.layout import listed


def check_whole(level: Level, findings: Findings) -> None:
    def shown(vertex: Vertex) -> str:
        return level.name_of(vertex[0]) + (f".{vertex[1]:02x}" if vertex[1] else "")

    named = set().union(*(level.lists[vertex] for vertex in level.current))
    findings.warn(
        "LANs are left out, since their pseudonodes have been purged",
        (shown(it) for it in named & level.withdrawn if it[1]),
    )
    missing = named - level.lists.keys() - level.withdrawn
    lack = f"there is no LSP of {listed(sorted(map(shown, missing)))}"
    is_closed = any(listing.is_closed for listing, _ in level.listings)
    # A router forgets a system's name with its LSP. So among names, an id is a system that has gone.
    shows_names = not any(is_id(lsp.system) for listing, _ in level.listings for lsp in listing.lsps)
    if not is_closed and any(not (shows_names and is_id(level.name_of(system))) for system, _ in missing):
        findings.cut(lack)
    elif len(missing) > len(level.lists):
        findings.gap(f"the dump is a small part of the database: {lack}", "dump all LSPs")
    else:
        findings.warn("neighbours and LANs are left out, since they have no LSP", map(shown, missing))
    for _, owned in level.listings:
        if not is_closed and owned:
            last = owned[-1][0], owned[-1][1].pseudonode
            unanswered = [
                it
                for it in level.current
                if last in level.lists[it] and it not in level.lists.get(last, [it])
            ]
            if unanswered:
                findings.cut(
                    f"its last LSP, of {shown(last)}, lacks {listed(sorted(map(shown, unanswered)))}"
                )
