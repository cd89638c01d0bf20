"""Chooses the protocol of a database."""

import re

from stream_app.link_state import isis, ospf
from stream_app.link_state.database import Database
from stream_app.link_state.findings import DumpError, Findings
from stream_app.link_state.topology import Topology

_COMMANDS = {
    "ospf": "for OSPF, dump 'show ip ospf database router' and 'show ip ospf database network', "
    "or on Junos 'show ospf database extensive'",
    "isis": "for IS-IS, dump 'show isis hostname' and 'show isis database detail', "
    "or on Junos 'show isis database extensive'",
}


def translate(
    database: Database,
    findings: Findings,
    protocol: str | None = None,
    level: int | None = None,
    topology: int | None = None,
    is_unweighted: bool = False,
) -> Topology:
    """`protocol`, `level` and `topology` choose where the database has several."""
    # An overview of IS-IS has the LSPs' rows alone, and would pass for LSPs without links.
    detailed = [it for it in database.isis if any(lsp.neighbours or lsp.prefixes for lsp in it.lsps)]
    has_links = {
        "ospf": any(lsa.kind == "router" for it in database.ospf for lsa in it.lsas),
        "isis": detailed,
    }
    found = [name for name in has_links if has_links[name] and protocol in (None, name)]
    if len(found) > 1:
        raise DumpError("there are databases of both OSPF and IS-IS", "choose one with --format ospf or isis")
    if not found and database.complaints:
        raise DumpError(f"the router answered {database.complaints[-1][:100]!r}, and gave no database")
    if not found:
        fix = "; ".join(
            _COMMANDS[name] for name in ([protocol] if protocol else database.protocols or _COMMANDS)
        )
        raise DumpError("the dump shows no router's links", fix)
    other = re.compile("is-?is" if found[0] == "ospf" else "ospf", re.IGNORECASE)
    for refusal in (it for it in database.refusals if not other.search(it)):
        findings.gap(f"a router answered {refusal[:100]!r} in place of its database")
    result = Topology(found[0], is_unweighted)
    if result.protocol == "ospf":
        _check_instances([(it.instance, it.router) for it in database.ospf if it.lsas], findings)
        ospf.fill(result, database.ospf, findings)
    else:
        owners = [
            (it.instance, next((lsp.hostname or lsp.system for lsp in it.lsps if lsp.is_own), None))
            for it in detailed
        ]
        _check_instances(owners, findings)
        isis.fill(result, detailed, database.hostnames, level, topology, findings)
    return result


def _check_instances(listings: list[tuple[str, str | None]], findings: Findings) -> None:
    """Different routers may call one network by different names, but one router does not."""
    named = [(instance, router) for instance, router in listings if instance]
    first: dict[str, str] = {}
    for instance, router in named:
        if router is not None and first.setdefault(router, instance) != instance:
            cause = f"{router} shows two processes or VRFs, {first[router]!r} and {instance!r}"
            raise DumpError(cause, "dump each by itself, for a graph of its own")
    if len(instances := {instance for instance, _ in named}) > 1:
        findings.warn("several processes or VRFs are read as one network", map(repr, instances))
