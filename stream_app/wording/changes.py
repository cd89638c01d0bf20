"""Changes of links, nodes and demands in words, and which of them an alarm blames."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from msgspec import UNSET
from msgspec.structs import replace

from schemas import Delete, DeleteNode, Demand, Expire, Insert, Node, Update
from schemas.watches import AnyEvent
from stream_app.wording.labels import Show
from stream_app.wording.layout import listed


class Change(NamedTuple):
    """`link` is a name or else a pair, the same whichever end came first. `subject` has name and ends.

    Only `subject` shows labels. A link whose halves have done the same is one of these, with a `size` of 2.
    """

    link: str
    subject: str
    verb: str
    size: int = 1

    def __str__(self) -> str:
        return f"{self.subject} {self.verb}"


def link_of(update: Update) -> str:
    return _names(update, str)[0]


def changes_of(cause: Sequence[Update], was: Sequence[float | None] | None, show: Show = str) -> list[Change]:
    """A worker of an earlier release gives no `was`, and may name an `expire` or a link without its ends."""
    changes, unmatched = list[Change](), defaultdict[tuple[str, str, str], list[int]](list)
    for at, update in enumerate(cause):
        change = Change(*_names(update, show), _verb(update, was, at))
        if isinstance(update, Insert | Delete) and update.one_way:
            u, v = str(update.u), str(update.v)
            if opposites := unmatched[v, u, change.verb]:
                whole = replace(cause[first := opposites.pop(0)], one_way=False)
                changes[first] = Change(*_names(whole, show), change.verb, 2)
                change = change._replace(size=0)
            else:
                unmatched[u, v, change.verb].append(at)
        changes.append(change)
    return [change for change in changes if change.size]


def blamed(event: AnyEvent, show: Show = str) -> list[Change]:
    return changes_of((event.cause or [])[: event.bearing], event.was, show)


def changes_in_words(changes: Sequence[Change], count: int | None) -> str:
    """`count` is that of all the record's changes."""
    among = f", among {count:,} changes" if count and count > sum(it.size for it in changes) else ""
    return ", ".join(map(str, changes)) + among


def habit_in_words(changes: Sequence[Change]) -> str:
    """What one link did on several occasions. Measured weights seldom repeat, so they are then left out."""
    verbs = {it.verb for it in changes}
    if len(verbs) > 1:
        verbs = {
            "changed its weight" if verb.startswith("went") else re.sub(" (at|from|to) .*", "", verb)
            for verb in verbs
        }
    subjects = dict.fromkeys(it.subject for it in changes)
    return f"{' or '.join(subjects)} {' or '.join(sorted(verbs))}"


def _names(update: Update, show: Show) -> tuple[str, str]:
    if isinstance(update, DeleteNode | Node):
        return f"node {update.node}", f"node {show(str(update.node))}"
    if isinstance(update, Demand):
        return f"demand {update.u} > {update.v}", f"demand {show(str(update.u))} > {show(str(update.v))}"
    if isinstance(update, Expire):
        return (f"origin {update.origin}",) * 2
    if update.u is None or update.v is None:
        return (str(update.link),) * 2
    u, v = str(update.u), str(update.v)
    pair = sorted((u, v))
    ends = f"{show(u)} > {show(v)}" if update.one_way else " - ".join(map(show, pair))
    return (" - ".join(pair), ends) if update.link is None else (str(update.link), f"{update.link} ({ends})")


def _verb(update: Update, was: Sequence[float | None] | None, at: int) -> str:
    if isinstance(update, Node):
        return _verb_of_node(update)
    if isinstance(update, Demand):
        amount = (was[at] if was else None) or 0
        return f"{'grew' if update.amount > amount else 'fell'} from {amount:.10g} to {update.amount:.10g}"
    if not isinstance(update, Insert):
        return "failed" if isinstance(update, Delete | DeleteNode) else "expired"
    if was is None:
        return f"was set to {update.w:.10g}"
    if (before := was[at]) is None:
        return f"returned at {update.w:.10g}"
    old, new = f"{before:.10g}", f"{update.w:.10g}"
    went = f"went from {old} to {new}" if old != new else f"went from {before!r} to {update.w!r}"
    verbs = [went] * (before != update.w)
    if update.ospf_area is not None:
        verbs.append(f"moved to area {update.ospf_area}")
    if update.capacity is not None:
        verbs.append(f"changed its capacity to {update.capacity:.10g}")
    if update.risk_groups is not None:
        verbs.append(f"changed its groups to {listed(update.risk_groups) or 'none'}")
    return " and ".join(verbs) or "lost a property"


def _verb_of_node(update: Node) -> str:
    if update.transit is not UNSET:
        return "stopped carrying transit" if update.transit is False else "began carrying transit"
    if update.border is not UNSET:
        return "became a border router without a backbone link" if update.border else "changed its role"
    if update.summary_cost is not UNSET:
        cost = "its own cost" if update.summary_cost is None else f"{update.summary_cost:.10g}"
        return f"began announcing other areas at {cost}"
    if update.ospf_area is not UNSET:
        return "left its area" if update.ospf_area is None else f"moved to area {update.ospf_area}"
    return "lost its description" if update.forget else "changed its description"
