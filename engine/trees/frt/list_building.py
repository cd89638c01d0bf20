"""Build least-element lists, in expected O(m log² n), and packed without gaps.

Entries are found centre by centre, but stored node by node. So they are first written down as they come, and
counted, and then dealt out to lists of exactly the right lengths.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency
from engine.graph.dijkstra import Frontier, PathTree, new_frontier, new_path_tree, settle, start_at
from engine.graph.graph import Graph
from engine.primitives.compiled import Nodes, Records, kernel, record_type
from engine.primitives.memory import give_back
from engine.primitives.structures.hashing import mixed
from engine.primitives.structures.index_set import clear, members
from engine.primitives.structures.rows import Rows, lay_out, row_size
from engine.trees.frt.least_element_lists import Lists, write_entry

_FOUND = record_type(distance=np.float64, node=np.int32, via=np.int32)


class FoundEntries(NamedTuple):
    """In each page the entries of one centre follow each other, from that of the centre itself."""

    pages: list[Records]
    total: int
    work: int


def find_entries(graph: Graph, lists: Lists, salt: int) -> FoundEntries:
    """Also rank the nodes, and set each list's size. The lists are void until they are filled."""
    lists.ranks[: graph.size] = mixed(graph.adjacency.keys[: graph.size], salt)
    lists.entries.spans["size"][: graph.size] = 0
    nodes = graph.nodes()
    centres = nodes[np.argsort(lists.ranks[nodes], kind="stable")]
    nearest, frontier = new_path_tree(graph.size), new_frontier(graph)
    pages, work = [], 0
    while len(centres):
        page = np.empty(4 * len(nodes) + 4096, _FOUND)
        done, count, scanned = _search_from(graph.adjacency, lists.entries, centres, nearest, frontier, page)
        pages.append(page[:count])
        centres, work = centres[done:], work + scanned
    give_back(*nearest, frontier.waiting.items)  # or glibc would keep them for this thread
    return FoundEntries(pages, sum(map(len, pages)), work)


def fill_lists(lists: Lists, found: FoundEntries) -> None:
    """The pool must have room for all entries. The pages are used up."""
    lay_out(lists.entries)
    while found.pages:
        _deal_out(lists, page := found.pages.pop(0))
        give_back(page)


@kernel
def _search_from(
    graph: Adjacency, entries: Rows, centres: Nodes, nearest: PathTree, frontier: Frontier, page: Records
) -> tuple[int, int, int]:
    """Take centres while the page has room; return how many, their entries, and the arcs scanned.

    Each centre's search is pruned by the distances to the centres before it.
    """
    done = count = work = 0
    while done < len(centres) and count + graph.summary[0]["nodes"] <= len(page):
        start_at(nearest, frontier, centres[done], 0.0)
        work += settle(graph, graph, nearest, frontier, np.inf)
        for node in members(frontier.settled):
            found = page[count]
            found["distance"], found["node"], found["via"] = nearest.distance[node], node, nearest.via[node]
            entries.spans[node]["size"] += 1
            count += 1
        clear(frontier.settled)
        done += 1
    return done, count, work


@kernel
def _deal_out(lists: Lists, page: Records) -> None:
    centre = NO_NODE
    for found in page:
        if found["via"] == NO_NODE:
            centre = found["node"]
        end = row_size(lists.entries, found["node"])
        write_entry(lists, found["node"], end, end, centre, found["distance"], found["via"])
