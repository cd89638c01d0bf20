"""Reads and checks one of GoBMP's messages. GoBMP leaves out most fields whose value is zero."""

import re
from contextlib import suppress
from datetime import datetime
from ipaddress import IPv4Address
from typing import Any, NamedTuple

from stream_app.feeds.gobmp.reports import LINKS, NODES, Report
from stream_app.feeds.gobmp.topologies import Topology
from stream_app.feeds.memory import LONGEST_NAME
from stream_app.feeds.options import FeedOptions
from stream_app.feeds.records import TranslationError

_BGP = 7
_ISIS_MAX_METRIC = 2**24 - 1
_DELAY_BITS = 0xFFFFFF  # Above them are flags, such as "anomalous" (RFC 8571).
_LONGEST_TEXT = 255
_TABLES = {"is_adj_rib_in_post_policy": "post", "is_adj_rib_out": "out", "is_adj_rib_out_post_policy": "post"}
_NOT_OF_NODES = {"remote_igp_router_id", "bgp_router_id", "igp_metric", "local_node_hash", "prefix"}
_TIMESTAMP = re.compile(r"(\d{4}-.{5}T.{8})(?:\.([0-9]{1,9}))?(Z|[+-].{5})")
# GoBMP writes the 7 bytes of an IS-IS pseudonode, and the 8 of an OSPF one, in hexadecimal.
_PSEUDONODE = re.compile(r"([0-9a-f]{4}\.){3}((?!00)[0-9a-f]{2}|[0-9a-f]{4})")


class Advertisement(NamedTuple):
    """A session announces or withdraws half a link, or a node."""

    kind: str
    name: str
    report: Report


class PeerUp(NamedTuple):
    session: str
    local_address: str
    bgp_id: str


class PeerDown(NamedTuple):
    report: Report


def read(
    message: dict[str, Any], time: int, options: FeedOptions
) -> Advertisement | PeerUp | PeerDown | None:
    action, stamp = message.get("action"), _stamp(message.get("timestamp"))
    if "remote_ip" in message:
        if not message["remote_ip"]:
            raise TranslationError("the message names no peer in remote_ip")
        session = _session(message, "remote_ip")
        # Versions of GoBMP differ in their words.
        if action in ("down", "del"):
            return PeerDown(Report(session, None, time, stamp, None, wins_ties=True))
        if action not in ("add", "up"):
            raise TranslationError(f"a GoBMP peer's action must be 'add' or 'down', got {action!r}")
        return PeerUp(session, _text(message, "local_ip"), _text(message, "local_bgp_id"))
    if action not in ("add", "del"):
        raise TranslationError(f"a GoBMP message's action must be 'add' or 'del', got {action!r}")
    table = "+".join(word for field, word in _TABLES.items() if message.get(field))
    report = Report(_session(message, "peer_ip"), table, time, stamp, None, wins_ties=action == "del")
    return _node(message, report) if _NOT_OF_NODES.isdisjoint(message) else _half(message, report, options)


def is_pseudonode(node: str) -> bool:
    return _PSEUDONODE.fullmatch(node) is not None


def is_unusable(link: str, metric: object, options: FeedOptions) -> bool:
    """IS-IS leaves a link with the maximum metric out of its normal SPF (RFC 5305, section 3).

    The link is still announced for other purposes, such as routing by the other metrics. OSPF's maximum
    only makes a link the last resort (RFC 6987), which its weight says already.
    """
    return metric == _ISIS_MAX_METRIC and options.metric == "igp" and Topology.of(link).protocol == "isis"


def ospf_area(link: str) -> str | None:
    """The area in a link's name. GoBMP writes it as a number."""
    if Topology.of(link).protocol in ("ospfv2", "ospfv3"):
        area = link.split("|")[2]
        with suppress(ValueError):
            return str(IPv4Address(int(area) if area.isdecimal() else area))
    return None


def _half(half: dict[str, Any], report: Report, options: FeedOptions) -> Advertisement:
    if half.get("protocol_id") == _BGP:
        u, v = _router(half, "bgp_router_id"), _router(half, "bgp_remote_router_id")
    else:
        u, v = _router(half, "igp_router_id"), _router(half, "remote_igp_router_id")
    # The name is built from the fields that a withdrawal repeats. Graphs store it: never change its form.
    ports = (half.get("local_link_ip"), half.get("remote_link_ip"))
    if not any(ports):
        ports = (half.get("local_link_id"), half.get("remote_link_id"))
    if topology := half.get("mt_id_tlv"):
        topology = _count(topology, "mt_id") if isinstance(topology, dict) else _count(half, "mt_id_tlv")
    parts = (*_instance(half), half.get("area_id"), topology, u, v, *ports)
    link = "|".join(str(part or "") for part in parts)
    if len(link) > LONGEST_NAME:
        raise TranslationError(f"the link's name would be longer than {LONGEST_NAME} characters")
    if half["action"] == "add":
        weight = 1 if options.unweighted else _weight(half, options.metric)
        if is_unusable(link, half.get("igp_metric"), options):
            weight = _ISIS_MAX_METRIC  # even if unweighted: a stored report has no other sign of it
        report = report._replace(content=[u, v, weight])
    return Advertisement(LINKS, link, report)


def _node(node: dict[str, Any], report: Report) -> Advertisement | None:
    if node.get("protocol_id") == _BGP and "igp_router_id" not in node:
        return None  # GoBMP does not say which BGP speaker it is.
    name, (protocol, domain) = _router(node, "igp_router_id"), _instance(node)
    if len(name) > LONGEST_NAME:
        raise TranslationError(f"igp_router_id is longer than {LONGEST_NAME} characters")
    # A router is advertised once for each level or OSPF area. An IS-IS area is not in its withdrawal.
    area = "" if Topology(protocol, domain, "").protocol == "isis" else _text(node, "area_id")
    report = report._replace(table=f"{report.table}|{protocol}|{domain}|{area}")
    if node["action"] == "add":
        report = report._replace(content=[protocol, domain, _text(node, "name"), _overloaded(node)])
    return Advertisement(NODES, name, report)


def _overloaded(node: dict[str, Any]) -> list[str]:
    """The topologies without transit. All but the standard one have a bit of their own (RFC 5120)."""
    flags, topologies = node.get("node_flags") or {}, node.get("mt_id_tlv") or []
    if not isinstance(flags, dict) or not isinstance(topologies, list):
        raise TranslationError("a node's node_flags must be an object, and its mt_id_tlv a list")
    ids = {_count(each, "mt_id") for each in topologies if isinstance(each, dict) and each.get("o_flag")}
    return [""] * bool(flags.get("o_flag")) + [str(each) for each in sorted(ids) if each]


def _stamp(timestamp: object) -> int | None:
    """The router's time in nanoseconds, or None if it gave none, which BMP writes as zero.

    As text these times do not sort, since GoBMP drops trailing zeros. Its older versions take microseconds
    for nanoseconds, so that all nine digits count.
    """
    if isinstance(timestamp, str) and (parts := _TIMESTAMP.fullmatch(timestamp)):
        with suppress(ValueError):
            seconds = int(datetime.fromisoformat(parts[1] + parts[3]).timestamp())
            return seconds * 10**9 + int((parts[2] or "").ljust(9, "0")) if 0 < seconds < 2**33 else None
    return None


def _session(message: dict[str, Any], peer_field: str) -> str:
    """`router|peer`, or "" if both are missing. Messages about peers have no `peer_hash` to use."""
    addresses = [_text(message, field, "an address") for field in ("router_ip", peer_field)]
    return "|".join(addresses) if any(addresses) else ""


def _instance(message: dict[str, Any]) -> tuple[str, str]:
    """The protocol and the domain. GoBMP writes the 64 bits of a domain with a sign."""
    if type(domain := message.get("domain_id") or 0) is not int:
        raise TranslationError(f"domain_id must be a whole number, got {domain!r}")
    return str(_count(message, "protocol_id") or ""), str(domain or "")


def _router(message: dict[str, Any], field: str) -> str:
    if not (router := message.get(field)) or not isinstance(router, str):
        raise TranslationError(f"the message names no router in {field}; is it from ls_link or ls_node?")
    return router


def _weight(half: dict[str, Any], metric: str) -> int:
    igp_metric = _count(half, "igp_metric")
    if metric == "igp":
        return igp_metric
    if metric == "te":
        # Routers do the same for a link without a TE metric (RFC 5305, section 3.7).
        return _count(half, "te_default_metric") or igp_metric
    delay = _count(half, "unidir_link_delay")
    # Only a link out of a LAN's pseudonode has no delay. Any other without one was not measured.
    if not delay and (igp_metric or half.get("protocol_id") == _BGP):
        raise TranslationError("the link has no unidir_link_delay; measure it, or choose another --metric")
    return delay & _DELAY_BITS


def _count(message: dict[str, Any], field: str) -> int:
    value = message.get(field, 0)
    if type(value) is not int or value < 0:
        raise TranslationError(f"{field} must be a whole number from 0, got {value!r}")
    return value


def _text(message: dict[str, Any], field: str, what: str = "a short text") -> str:
    value = message.get(field) or ""
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT:
        raise TranslationError(f"{field} must be {what}, got {value!r}")
    return value
