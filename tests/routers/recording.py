"""A converged lab in a folder: each router's dumps, and its own routes in `routes.json`."""

import json
from dataclasses import asdict

OSPF = ("show ip ospf database router", "show ip ospf database network", "show ip ospf database summary")
DUMPS = {
    "ospf.txt": OSPF,
    "ospf.json": tuple(f"{command} json" for command in OSPF),
    "isis.txt": ("show isis hostname", "show isis database detail"),
}


def record(lab, folder, what):
    topology, routes = lab.topology, _routes(lab)
    for router in lab.running():
        (folder / router.name).mkdir(parents=True)
        for file, commands in DUMPS.items():
            (folder / router.name / file).write_text(router.run(*router.vtysh(*commands)))
    assert _routes(lab) == routes, "the lab had not converged"
    areas = sorted({segment.area for segment in topology.segments})
    facts = {
        "what": what,
        "ids": {name: topology.router_id(name) for name in lab.routers},
        "pieces": {
            "ospf": [sorted(piece) for area in areas for piece in lab.pieces(area)],
            "isis": [sorted(piece) for piece in lab.pieces()],
        },
        "routes": routes,
        "topology": asdict(topology),
    }
    (folder / "routes.json").write_text(json.dumps(facts))


def _routes(lab):
    """By protocol, source and target: the cost, and for each next hop its router and segment."""
    topology = lab.topology
    owners = {topology.address(s, name): [name, s.name] for s in topology.segments for name in s.costs}

    lans = {segment.name: topology.prefix(segment) for segment in topology.segments if segment.lan}

    def named(table, source, prefixes):
        return {
            name: {"cost": table[prefix][0], "hops": sorted(owners[hop] for hop in table[prefix][1])}
            for name, prefix in prefixes.items()
            if name != source and prefix in table
        }

    loopbacks = {name: topology.loopback(name) for name in lab.routers}
    return {
        "ospf": {r.name: named(r.ospf_routes(), r.name, loopbacks) for r in lab.running()},
        "isis": {r.name: named(r.isis_routes(), r.name, loopbacks) for r in lab.running()},
        "ospf_to_lans": {r.name: named(r.ospf_routes(), r.name, lans) for r in lab.running()},
    }
