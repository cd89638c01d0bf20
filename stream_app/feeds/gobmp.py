"""GoBMP's `gobmp.parsed.ls_link` messages: each announces or withdraws half a link.

GoBMP leaves out every field whose value is zero.
"""

from typing import Any

from stream_app.feeds.options import FeedOptions
from stream_app.feeds.records import Message, TranslationError, decode_object

_BGP = 7
_DELAY_BITS = 0xFFFFFF  # Above them are flags, such as "anomalous" (RFC 8571).


def translate(options: FeedOptions, key: bytes | None, value: bytes | None) -> list[Message]:
    """The key is of no use: it names the reporting router, not the link."""
    half = decode_object(value)
    if half is None:
        return []
    action = half.get("action")
    if action not in ("add", "del"):
        raise TranslationError(f"a GoBMP message's action must be 'add' or 'del', got {action!r}")
    u, v = _ends(half)
    link = _name(half, u, v)
    if action == "del":
        return [{"op": "delete", "link": link}]
    weight = 1 if options.unweighted else _weight(half, options.metric)
    return [{"op": "insert", "u": u, "v": v, "w": weight, "link": link, "one_way": True}]


def _ends(half: dict[str, Any]) -> tuple[str, str]:
    if half.get("protocol_id") == _BGP:
        local, remote = "bgp_router_id", "bgp_remote_router_id"
    else:
        local, remote = "igp_router_id", "remote_igp_router_id"
    for field in (local, remote):
        if not half.get(field) or not isinstance(half[field], str):
            raise TranslationError(f"the message names no router in {field}; is it from the ls_link topic?")
    return half[local], half[remote]


def _name(half: dict[str, Any], u: str, v: str) -> str:
    """Built from the fields that a withdrawal repeats. Graphs store these names: never change the form."""
    topology = half.get("mt_id_tlv")
    if isinstance(topology, dict):
        topology = topology.get("mt_id")
    scope = (half.get("protocol_id"), half.get("domain_id"), half.get("area_id"), topology)
    ports = (half.get("local_link_ip"), half.get("remote_link_ip"))
    if not any(ports):
        ports = (half.get("local_link_id"), half.get("remote_link_id"))
    return "|".join(str(part or "") for part in (*scope, u, v, *ports))


def _weight(half: dict[str, Any], metric: str) -> int:
    igp_metric = _count(half, "igp_metric")
    if metric == "igp":
        return igp_metric
    if metric == "te":
        # Routers do the same for a link without a TE metric (RFC 5305, section 3.7).
        return _count(half, "te_default_metric") or igp_metric
    delay = _count(half, "unidir_link_delay")
    # Only the step out of a LAN's pseudonode is free. Any other link without a delay was not measured.
    if not delay and (igp_metric or half.get("protocol_id") == _BGP):
        raise TranslationError("the link has no unidir_link_delay; measure it, or choose another --metric")
    return delay & _DELAY_BITS


def _count(half: dict[str, Any], field: str) -> int:
    value = half.get(field, 0)
    if type(value) is not int or value < 0:
        raise TranslationError(f"{field} must be a whole number from 0, got {value!r}")
    return value
