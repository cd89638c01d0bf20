"""Translates GoBMP. An `ls_link` message adds or withdraws half a link, and a `peer` message may end many.

GoBMP leaves out every field whose value is zero.
"""

from typing import Any

from stream_app.feeds.gobmp_peers import LinkReport, PeerSessions
from stream_app.feeds.memory import LONGEST_NAME, FeedMemory
from stream_app.feeds.options import FeedOptions
from stream_app.feeds.records import Message, TranslationError, decode_object

_BGP = 7
_ISIS_NAMES = ("1|", "2|")  # A link's name begins with its protocol_id, and these are IS-IS's two levels.
_ISIS_MAX_METRIC = 2**24 - 1
_DELAY_BITS = 0xFFFFFF  # Above them are flags, such as "anomalous" (RFC 8571).
_LONGEST_ADDRESS = 100


def peer_topic_of(link_topic: str) -> str | None:
    """GoBMP's topic of peers that belongs to this topic of links, or None if the name does not show it."""
    start, found, end = link_topic.rpartition("ls_link")
    return f"{start}peer{end}" if found else None


class GoBmp:
    def __init__(self, options: FeedOptions, memory: FeedMemory) -> None:
        self._options = options
        self._peers = PeerSessions(memory, self._is_unusable)

    def __call__(self, key: bytes | None, value: bytes | None, time: int | None = None) -> list[Message]:
        """The key is of no use: it is a hash of the router's address."""
        message = decode_object(value)
        if message is None:
            return []
        return self._peer(message, time) if "remote_ip" in message else self._half(message, time)

    def _half(self, half: dict[str, Any], time: int | None) -> list[Message]:
        action = half.get("action")
        if action not in ("add", "del"):
            raise TranslationError(f"a GoBMP message's action must be 'add' or 'del', got {action!r}")
        u, v = _ends(half)
        link, session = _name(half, u, v), _session(half, "peer_ip")
        if len(link) > LONGEST_NAME:
            raise TranslationError(f"the link's name would be longer than {LONGEST_NAME} characters")
        if action == "del":
            return self._peers.withdraw(link, session)
        weight = 1 if self._options.unweighted else _weight(half, self._options.metric)
        if self._is_unusable(link, half.get("igp_metric")):
            weight = _ISIS_MAX_METRIC  # even if unweighted: a stored report has no other sign of it
        return self._peers.announce(link, LinkReport(session, time, u, v, weight))

    def _is_unusable(self, link: str, metric: object) -> bool:
        """IS-IS leaves a link with the maximum metric out of its normal SPF (RFC 5305, section 3).

        The link is still announced for other purposes, such as routing by the other metrics. OSPF's maximum
        only makes a link the last resort (RFC 6987), which its weight says already.
        """
        return metric == _ISIS_MAX_METRIC and self._options.metric == "igp" and link.startswith(_ISIS_NAMES)

    def _peer(self, change: dict[str, Any], time: int | None) -> list[Message]:
        action, session = change.get("action"), _session(change, "remote_ip")
        if not change["remote_ip"]:
            raise TranslationError("the message names no peer in remote_ip")
        # Versions of GoBMP differ in their words.
        if action in ("down", "del"):
            return self._peers.go_down(session, time)
        if action not in ("add", "up"):
            raise TranslationError(f"a GoBMP peer's action must be 'add' or 'down', got {action!r}")
        self._peers.come_up(session)
        return []


def _session(message: dict[str, Any], peer_field: str) -> str:
    """`router|peer`, or "" if both are missing. Messages about peers have no `peer_hash` to use."""
    addresses = {field: message.get(field) or "" for field in ("router_ip", peer_field)}
    for field, address in addresses.items():
        if not isinstance(address, str) or len(address) > _LONGEST_ADDRESS:
            raise TranslationError(f"{field} must be an address, got {address!r}")
    return "|".join(addresses.values()) if any(addresses.values()) else ""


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
    # Only a link out of a LAN's pseudonode has no delay. Any other without one was not measured.
    if not delay and (igp_metric or half.get("protocol_id") == _BGP):
        raise TranslationError("the link has no unidir_link_delay; measure it, or choose another --metric")
    return delay & _DELAY_BITS


def _count(half: dict[str, Any], field: str) -> int:
    value = half.get(field, 0)
    if type(value) is not int or value < 0:
        raise TranslationError(f"{field} must be a whole number from 0, got {value!r}")
    return value
