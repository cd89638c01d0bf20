"""Refuses formats that Treewire does not read, but whose lines would split into cells like links.

These checks are guesses, so `--format` or `--delimiter` turns them off.
"""

import re
from collections.abc import Iterable, Iterator

from stream_app.readers.cells import ARROWS, is_number
from stream_app.readers.errors import unknown_format
from stream_app.readers.formats.layout import GridLayout, is_header_of_states
from stream_app.readers.options import WHITESPACE
from stream_app.vocabulary.column_names import end_pairs, word_set, words

_SIGNATURES = {
    "XML, but not GraphML": r"(?is)\A<(\?xml|!DOCTYPE|gexf|html|\w+(\s+[\w:]+=|>.*(</|/>)))",
    "Pajek": r"(?im)^\*(vertices|network)\b",
    "Graphviz": r"(?m)^(strict\s+)?(di)?graph\b[^\n,;]*\s*\{",
    "Mermaid": r"(?ms)^(graph|flowchart)( (T[DB]|BT|LR|RL)\b|$).*(--|==|-\.)",
    "YAML": r"\A(#.*\n)*(---\n(#.*\n)*(- )?[\w-]+:\s|([\w-]+:( .*)?\n)*[\w-]+:\n(#.*\n)*(- |[\w-]+:))",
    "SQL": r"(?im)^(create table|insert into) .*\(",
    "SNDlib's native format": r"\A\?SNDlib",
    "TSPLIB": r"(?m)^(EDGE_WEIGHT_TYPE\s*:|NODE_COORD_SECTION$)",
    "SteinLib's STP": r"(?im)\A33D32945 STP|^SECTION Graph\nNodes \d",
    "UCINET's DL": r"(?ims)\Adl\b([\s,]+(n[rcm]?|format)\s*=|.*^data\s*:)",
    "LEDA": r"(?m)^LEDA\.GRAPH$",
    "gSpan's lines of t, v and e": r"\A(t\s.*\n(v\s+\d+\s.*\n){2}|(v\s+\d+\s.*\n){2,}e(\s+\d+){2}\b)",
    "DIMACS coordinates": r"(?m)^p aux sp co\b|\A(c\b.*\n)*v 1( -?\d+){2}\nv 2( -?\d+){2}$",
    "a Rocketfuel router map": r"(?m)^-?\d+ [^#\n]*\(\d+\)[^#\n]*->",
}
# These are the keys, statements, tags and tuples that other formats leave in a cell.
_SYNTAX = re.compile(r"[^:]*:|.*;|.*(->|--) .*|.* = .*|=.*|<.*>.+|.*\{|[(\[{][^)\]}]*|[^(\[{]*[)\]}],?")
_MOST_NODES = 1 << 20
_SIF_RELATIONS = word_set(
    "pp pd pr rc cr gl pm mp interacts interacts_with interacts-with activates inhibits"
)
_SIF = "Cytoscape's SIF, or other rows with a relation between their nodes"
_FRACTION = re.compile(r"[-+]?\d+[.,]\d*[1-9]\d*([eE][-+]\d+)?")
_LATITUDES, _LONGITUDES = word_set("lat latitude"), word_set("lon lng long longitude")


def refuse_unsupported(lines: list[str], suffix: str) -> None:
    start = "\n".join(lines)[:4096]
    for kind, signature in _SIGNATURES.items():
        if re.search(signature, start):
            raise unknown_format(kind)
    if suffix == ".sif":
        raise unknown_format(_SIF)
    if _is_lgl(lines, suffix):
        raise unknown_format("LGL")
    list(unless_tgf(lines))


def _is_lgl(lines: list[str], suffix: str) -> bool:
    """LGL has `# node`, and then a line for each neighbour. A comment would not name another line's node."""
    neighbours: dict[str, set[str]] = {}
    node = ""
    for line in lines:
        match line.split():
            case ["#", node]:
                neighbours.setdefault(node, set())
            case [name, *weight] if node and name != node and not weight[1:] and all(map(is_number, weight)):
                neighbours[node].add(name)
            case _:
                return False
    return suffix == ".lgl" or any(name in neighbours for names in neighbours.values() for name in names)


def unless_tgf(lines: Iterable[str]) -> Iterator[str]:
    """Yield the lines, but raise once they turn out to be TGF.

    TGF's `id label` lines look like links, until a lone `#` is followed by a link between two of the ids.
    """
    lines = iter(lines)
    ids: set[str] = set()
    labels: set[str] = set()
    is_below_mark = False
    for line in lines:
        yield line
        if (cells := line.split()[:2]) == ["#"]:
            is_below_mark = bool(ids)
        elif cells and (is_below_mark or cells[0] in ids):
            if is_below_mark and ids.issuperset(cells) and labels and labels.isdisjoint(ids):
                raise unknown_format("TGF")
            break
        elif cells:
            ids.add(cells[0])
            labels.update(set(cells) - {cells[0]})
        if len(ids) > _MOST_NODES:
            break
    yield from lines


def refuse_other_lists(layout: GridLayout, header: list[str]) -> None:
    """Refuse lists of states or coordinates, for which the usual advice to name the ends would be wrong."""
    if end_pairs(header):
        return
    if is_header_of_states(header):
        raise unknown_format("a list of states, without the ends of links")
    names = [" ".join(words(name)) for name in header if name]
    has_degrees = _LATITUDES.intersection(names) and _LONGITUDES.intersection(names)
    has_axes = names[-2:] == ["x", "y"] and any(map(_FRACTION.fullmatch, layout.column(len(header) - 1)))
    if len(names) <= 3 and (has_degrees or has_axes):
        raise unknown_format("a list of coordinates")


def refuse_unlike_links(layout: GridLayout, width: int, is_log: bool, is_unweighted: bool) -> None:
    """Refuse rows without a header that do not look like links, since any text splits into cells somehow."""
    if not is_log and _are_triples(layout, is_unweighted):
        raise unknown_format(_SIF)
    if not is_log and _are_points(layout, width):
        raise unknown_format("a list of coordinates")
    is_ragged = layout.share(lambda cells: len(cells) == width) < 0.6
    is_prose = width > 3 and not any(map(is_number, layout.sample[0][1]))
    is_text = layout.delimiter == WHITESPACE and not is_log and (is_ragged or is_prose)
    if width < 2 or is_text or _has_syntax(layout):
        raise unknown_format()


def _has_syntax(layout: GridLayout) -> bool:
    """Whether most rows look like code. A mark that ends cells in both columns, as in `C:`, is no syntax."""
    first, second = ({cell[-1] for cell in layout.column(at)} for at in (0, 1))
    marks = "".join(first & second & {":", ";"})
    return layout.share(lambda cells: any(_SYNTAX.fullmatch(cell.rstrip(marks)) for cell in cells[:2])) >= 0.5


def _are_points(layout: GridLayout, width: int) -> bool:
    """Whether the rows are coordinates. Nodes with names such as 7.1 would recur, and in both columns."""
    first, second = layout.column(0), layout.column(1)
    if len(second) < 3 or not all(map(layout.is_numeric, range(1, width))) or set(first) & set(second):
        return False
    is_scattered = len(set(first)) == len(first) and 2 * len(set(second)) > len(second)
    has_pair = width > 2 or (layout.is_numeric(0) and any(map(_FRACTION.fullmatch, first)))
    fractions = sum(bool(_FRACTION.fullmatch(cell)) for cell in second)
    return is_scattered and has_pair and 2 * fractions > len(second)


def _are_triples(layout: GridLayout, is_unweighted: bool) -> bool:
    """Whether the rows are like `a pp b`: nodes in the first and third columns, and a relation between."""
    first, middle, last = (set(layout.column(at)) for at in range(3))
    if not last or middle & (first | last | ARROWS) or any(map(is_number, middle)):
        return False
    if all(map(is_number, last)):  # These are probably weights, which may equal nodes by chance.
        return middle <= _SIF_RELATIONS and all(map(is_number, first))
    return middle <= _SIF_RELATIONS or not (is_unweighted or first.isdisjoint(last))
