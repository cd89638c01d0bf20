"""Made-up networks, printed in each vendor's shape."""

import json
import random
from dataclasses import dataclass, field


@dataclass
class Circuit:
    """On 10.1.`number`.0/24, where router n has the address n. A LAN's first router is its designated one."""

    number: int
    metrics: dict[int, int]
    is_lan: bool = False
    area: int = 0

    def address(self, router):
        return f"10.1.{self.number}.{router}"

    @property
    def prefix(self):
        return f"{self.address(0)}/24"

    @property
    def first(self):
        return next(iter(self.metrics))


@dataclass
class Lab:
    circuits: list[Circuit]
    overloaded: set[int] = field(default_factory=set)
    asked: int = 1
    hostname: str = "r{}"
    per_fragment: int = 2

    @property
    def routers(self):
        return sorted({router for it in self.circuits for router in it.metrics})

    def halves(self, name):
        found = []
        for it in self.circuits:
            for router, metric in it.metrics.items():
                if it.is_lan:
                    found += [(name(router), it.prefix, metric), (it.prefix, name(router), 0)]
                else:
                    found += [(name(router), name(far), metric) for far in it.metrics if far != router]
        return sorted(found)


def random_lab(seed, areas=1):
    """Each area is connected, and router 1 is in all of them. Metrics repeat, and so do pairs."""
    rng, circuits = random.Random(seed), []
    for area in range(areas):
        routers = [1, *range(12 * area + 2, 12 * area + rng.randint(4, 13))]
        groups = [[router, rng.choice(routers[:at])] for at, router in enumerate(routers) if at]
        groups += [rng.sample(routers, rng.choice((2, 2, 3))) for _ in range(rng.randint(1, 5))]
        for group in groups:
            metrics = {router: rng.choice((1, 10, 10, 25, 63)) for router in group}
            circuits.append(Circuit(len(circuits) + 1, metrics, len(group) > 2, area))
    lab = Lab(circuits)
    lab.overloaded = {router for router in lab.routers if rng.random() < 0.2}
    return lab


def router_id(router):
    return f"10.0.0.{router}"


def _ospf_areas(lab):
    """For each area its router LSAs, as the router, its flags and its links, and its LANs."""
    areas_of = {it: sorted({c.area for c in lab.circuits if it in c.metrics}) for it in lab.routers}
    for area in sorted({it.area for it in lab.circuits}):
        circuits, lsas = [it for it in lab.circuits if it.area == area], []
        for router in (it for it in lab.routers if area in areas_of[it]):
            links = [("Stub", router_id(router), "255.255.255.255", 0)] * (area == areas_of[router][0])
            for it in (it for it in circuits if router in it.metrics):
                own, metric = it.address(router), it.metrics[router]
                if it.is_lan:
                    links.append(("Transit", it.address(it.first), own, metric))
                else:
                    links.append(("Stub", it.address(0), "255.255.255.0", metric))
                    links += [
                        ("PointToPoint", router_id(far), own, metric) for far in it.metrics if far != router
                    ]
            lsas.append((router, int(len(areas_of[router]) > 1), links))
        yield area, lsas, [it for it in circuits if it.is_lan]


_IOS_LINKS = {
    "Stub": ("a Stub Network", "Network/subnet number", "Network Mask"),
    "Transit": ("a Transit Network", "Designated Router address", "Router Interface address"),
    "PointToPoint": ("another Router (point-to-point)", "Neighboring Router ID", "Router Interface address"),
}


def ios_ospf(lab):
    def start(kind, name, router, length):
        return (
            f"  LS age: 7\n  Options: (No TOS-capability, DC)\n  LS Type: {kind} Links\n"
            f"  Link State ID: {name}\n"
            f"  Advertising Router: {router_id(router)}\n  LS Seq Number: 8000000A\n  Checksum: 0x1F\n"
            f"  Length: {length}\n"
        )

    routers = networks = f"\n            OSPF Router with ID ({router_id(lab.asked)}) (Process ID 1)\n\n"
    for area, lsas, lans in _ospf_areas(lab):
        routers += f"\t\tRouter Link States (Area {area})\n\n"
        for router, flags, links in lsas:
            routers += start("Router", router_id(router), router, 24 + 12 * len(links))
            routers += "  Area Border Router\n" * flags + f"  Number of Links: {len(links)}\n\n"
            for kind, far, data, metric in links:
                what, far_is, data_is = _IOS_LINKS[kind]
                routers += (
                    f"    Link connected to: {what}\n     (Link ID) {far_is}: {far}\n"
                    f"     (Link Data) {data_is}: {data}\n      Number of MTID metrics: 0\n"
                    f"       TOS 0 Metrics: {metric}\n\n"
                )
        networks += f"\t\tNet Link States (Area {area})\n\n" * bool(lans)
        for it in lans:
            networks += start("Network", it.address(it.first), it.first, 24 + 4 * len(it.metrics))
            networks += "  Network Mask: /24\n"
            networks += "".join(f"\tAttached Router: {router_id(router)}\n" for router in it.metrics) + "\n"
    return routers + networks


def junos_ospf(lab):
    def start(kind, name, router, length):
        own = "*" if router == lab.asked else " "
        return f"{kind:8}{own}{name:17}{router_id(router):17}0x8000000a   7  0x22 0x1f  {length}\n"

    text, timers = "", "  Aging timer 00:59:53\n  Installed 00:00:07 ago, expires in 00:59:53\n"
    for area, lsas, lans in _ospf_areas(lab):
        text += f"\n    OSPF database, Area 0.0.0.{area}\n Type  ID  Adv Rtr  Seq  Age  Opt  Cksum  Len\n"
        for router, flags, links in lsas:
            text += start("Router", router_id(router), router, 24 + 12 * len(links))
            text += f"  bits 0x{flags}, link count {len(links)}\n"
            for kind, far, data, metric in links:
                text += f"  id {far}, data {data}, Type {kind} (1)\n"
                text += f"    Topology count: 0, Default metric: {metric}\n"
            text += (
                "  Topology default (ID 0)\n    Type: Transit, Node ID: 9.9.9.9\n      Metric: 9\n" + timers
            )
        for it in lans:
            text += start("Network", it.address(it.first), it.first, 24 + 4 * len(it.metrics))
            text += "  mask 255.255.255.0\n"
            text += "".join(f"  attached router {router_id(router)}\n" for router in it.metrics) + timers
    return text


def frr_ospf_json(lab):
    """As later versions write it for `vrf all`: indented, and with the attached routers spelled right."""
    names = {
        "Stub": ("networkAddress", "networkMask"),
        "Transit": ("designatedRouterAddress", "routerInterfaceAddress"),
        "PointToPoint": ("neighborRouterId", "routerInterfaceAddress"),
    }

    def lsa(kind, name, router, **fields):
        start = {"lsaAge": 7, "options": "*|-|E|-", "lsaSeqNumber": "8000000a", "checksum": "1f"}
        return start | {"lsaType": kind, "linkStateId": name, "advertisingRouter": router_id(router)} | fields

    def link(kind, far, data, metric):
        return {
            "linkType": _IOS_LINKS[kind][0],
            names[kind][0]: far,
            names[kind][1]: data,
            "tos0Metric": metric,
        }

    tables = {"routerLinkStates": {}, "networkLinkStates": {}}
    for area, lsas, lans in _ospf_areas(lab):
        tables["routerLinkStates"][f"0.0.0.{area}"] = [
            lsa("router-LSA", router_id(router), router, flags=flags, numOfLinks=len(links))
            | {"routerLinks": {f"link{at}": link(*it) for at, it in enumerate(links)}}
            for router, flags, links in lsas
        ]
        tables["networkLinkStates"][f"0.0.0.{area}"] = [
            lsa("network-LSA", it.address(it.first), it.first, networkMask=24)
            | {"attachedRouters": {router_id(router): {} for router in it.metrics}}
            for it in lans
        ]
    process = {"vrfName": "default", "routerId": router_id(lab.asked)}
    documents = ({"default": process | {title: {"areas": areas}}} for title, areas in tables.items())
    return "".join(json.dumps(it, indent=2) + "\n" for it in documents)


def _lsps(lab):
    """The router, pseudonode and fragment, with neighbours and prefixes."""
    for router in lab.routers:
        own = [it for it in lab.circuits if router in it.metrics]
        neighbours = [
            (far, it.number * it.is_lan, it.metrics[router], it.address(router))
            for it in own
            for far in ([it.first] if it.is_lan else it.metrics.keys() - {router})
        ]
        prefixes = [(f"{router_id(router)}/32", 0)] + [(it.prefix, it.metrics[router]) for it in own]
        for fragment, at in enumerate(range(0, len(neighbours), lab.per_fragment)):
            yield router, 0, fragment, neighbours[at : at + lab.per_fragment], [] if fragment else prefixes
        for it in own:
            if it.is_lan and it.first == router:
                yield router, it.number, 0, [(far, 0, 0, None) for far in it.metrics], []


def frr_isis(lab, level=2):
    name, lsps = lab.hostname.format, list(_lsps(lab))
    text = "vrf     : default\nLevel  System ID      Dynamic Hostname\n"
    text += "".join(f"2      0000.0000.{it:04x} {name(it)}\n" for it in reversed(lab.routers))
    text += (
        f"Area core:\nIS-IS Level-{level} link-state database:\nLSP ID  PduLen  SeqNumber  Chksum  Holdtime\n"
    )
    for router, pseudonode, fragment, neighbours, prefixes in lsps:
        is_first = not pseudonode and not fragment
        text += f"{name(router)[:14]}.{pseudonode:02x}-{fragment:02x}".ljust(21) + " *"[router == lab.asked]
        text += f"    99   0x0000000a  0x001f    1100    0/0/{int(is_first and router in lab.overloaded)}\n"
        text += f"  Hostname: {name(router)}\n" * is_first
        for far, lan, metric, _ in neighbours:
            text += f"  Extended Reachability: 0000.0000.{far:04x}.{lan:02x} (Metric: {metric})\n"
        text += (
            "".join(f"  Extended IP Reachability: {it} (Metric: {metric})\n" for it, metric in prefixes)
            + "\n"
        )
    return text + f"    {len(lsps)} LSPs\n\n"


def xr_isis(lab, level=2):
    name, lsps = lab.hostname.format, list(_lsps(lab))
    text = (
        f"Thu Jan  8 09:15:00.125 UTC\n\nIS-IS core (Level-{level}) Link State Database\nLSPID  LSP Seq Num\n"
    )
    for router, pseudonode, fragment, neighbours, prefixes in lsps:
        is_first, own = not pseudonode and not fragment, "*" if router == lab.asked else " "
        text += f"{name(router)}.{pseudonode:02x}-{fragment:02x}   {own} 0x0000000a   0x001f     1100 /1200"
        text += f"         0/0/{int(is_first and router in lab.overloaded)}\n"
        text += f"  Hostname:       {name(router)}\n" * is_first
        text += "".join(
            f"  Metric: {m:<10} IS-Extended {name(far)}.{lan:02x}\n" for far, lan, m, _ in neighbours
        )
        text += "".join(f"  Metric: {metric:<10} IP-Extended {it}\n" for it, metric in prefixes)
    return text + f"\n Total Level-{level} LSP count: {len(lsps)}     Local Level-{level} LSP count: 1\n"


def junos_isis(lab, is_extensive=True):
    name = lab.hostname.format
    text = "IS-IS level 1 link-state database:\n\nIS-IS level 2 link-state database:\n"
    for router, pseudonode, fragment, neighbours, prefixes in _lsps(lab):
        lsp = f"{name(router)}.{pseudonode:02x}-{fragment:02x}"
        text += f"\n{lsp} Sequence: 0xa, Checksum: 0x1f, Lifetime: 1100 secs\n"
        for far, lan, metric, _ in neighbours:
            text += f"   IS neighbor: {name(far)}.{lan:02x}      Metric: {metric:8}\n"
            text += f"     Two-way fragment: {name(far)}.{lan:02x}-00\n" * is_extensive
        text += "".join(f"   IP prefix: {it:20} Metric: {metric:8} Internal Up\n" for it, metric in prefixes)
        if is_extensive:
            bits = "0x7 <L1 L2 Overload>" if router in lab.overloaded and not fragment else "0x3 <L1 L2>"
            text += f"\n  Header: LSP ID: {lsp}, Length: 99 bytes\n"
            text += f"    Checksum: 0x1f, Sequence: 0xa, Attributes: {bits}\n\n  TLVs:\n"
            for far, lan, metric, address in neighbours:
                text += f"    IS extended neighbor: {name(far)}.{lan:02x}, Metric: default {metric}\n"
                text += f"      IP address: {address}\n" * bool(address)
            text += f"    IP address: {router_id(router)}\n  No queued transmissions\n"
    return text
