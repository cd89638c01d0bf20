"""Networks for the lab: which routers there are, and how they are wired."""

import random
from dataclasses import dataclass

import networkx as nx

BACKBONE = 0
COSTS = (5, 10, 10, 10, 10, 15, 20)  # few values, so that many routes tie


@dataclass(frozen=True, eq=False)
class Segment:
    """A point-to-point link or a LAN. `costs` has the cost of each router's interface on it."""

    name: str
    area: int
    costs: dict
    lan: bool = False


@dataclass(frozen=True)
class Topology:
    """`homes` has the area of each router's own address."""

    homes: dict
    segments: list
    drained: tuple = ()

    def number(self, router):
        return list(self.homes).index(router) + 1

    def router_id(self, router):
        return f"10.255.0.{self.number(router)}"

    def loopback(self, router):
        return f"{self.router_id(router)}/32"

    def prefix(self, segment):
        return f"10.0.{self.segments.index(segment) + 1}.0/24"

    def address(self, segment, router):
        return f"10.0.{self.segments.index(segment) + 1}.{self.number(router)}"

    def segments_of(self, router):
        return [segment for segment in self.segments if router in segment.costs]

    def areas_of(self, router):
        return {self.homes[router], *(segment.area for segment in self.segments_of(router))}


def pieces(routers, groups):
    """The sets of routers that hang together, if each of the groups does."""
    graph = nx.empty_graph(routers)
    for group in groups:
        nx.add_path(graph, group)
    return list(nx.connected_components(graph))


def random_topology(seed):
    """A backbone of five and two or three more areas, each with one or two border routers."""
    rng = random.Random(seed)
    routers = [f"r{number}" for number in range(1, rng.randint(8, 10) + 1)]
    homes, segments = dict.fromkeys(routers, BACKBONE), []
    rng.shuffle(routers)
    core, others = routers[:5], routers[5:]

    def join(area, members, lan=False):
        usual = rng.choice(COSTS)
        costs = {router: usual if rng.random() < 0.75 else rng.choice(COSTS) for router in members}
        segments.append(Segment(f"{'lan' if lan else 'link'}{len(segments) + 1}", area, costs, lan))

    def connect(area, members, with_lan):
        members = rng.sample(members, len(members))
        joined = rng.randint(3, 4) if with_lan and len(members) > 2 else 1
        if joined > 1:
            join(area, members[:joined], lan=True)
        for place in range(joined, len(members)):
            join(area, [members[place], rng.choice(members[:place])])
        for _ in range(len(members) // 2):
            join(area, rng.sample(members, 2))

    connect(BACKBONE, core, with_lan=True)
    area_count = rng.randint(2, 3)
    for area in range(1, area_count + 1):
        inner = others[area - 1 :: area_count]
        borders = core[:2] if area == 1 else rng.sample(core, rng.randint(1, 2))
        connect(area, inner + borders, with_lan=rng.random() < 0.5)
        # A border router's address need not be in the backbone, and then its last link there counts for more.
        homes.update(dict.fromkeys(inner + [border for border in borders if rng.random() < 0.3], area))

    join(BACKBONE, core[:2])
    join(1, core[:2])
    for twin in rng.sample([segment for segment in segments if not segment.lan], 2):
        segments.append(Segment(f"link{len(segments) + 1}", twin.area, twin.costs))
    return Topology(homes, segments, tuple(rng.sample(routers, rng.randint(1, 2))))
