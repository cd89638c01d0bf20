"""What befalls a lab. Each failure starts from the whole network, and says what it did."""

from tests.routers.topology import BACKBONE


def nothing(lab, rng):
    return "nothing failed"


def random_links(lab, rng):
    segments = rng.sample(lab.topology.segments, rng.randint(2, 4))
    return _unplug(lab, [(rng.choice(list(segment.costs)), segment) for segment in segments])


def designated_routers_leave(lab, rng):
    """On each LAN, that of one of the protocols."""
    lans = [segment for segment in lab.topology.segments if segment.lan]
    return _unplug(lab, [(lab.designated(lan, rng.choice(["ospf", "isis"])), lan) for lan in lans])


def router_dies(lab, rng):
    return _kill(lab, rng.choice(list(lab.routers)))


def designated_router_dies(lab, rng):
    """The LAN's old advertisement lingers beside the new one."""
    lan = rng.choice([segment for segment in lab.topology.segments if segment.lan])
    return _kill(lab, lab.designated(lan, rng.choice(["ospf", "isis"])))


def border_router_leaves_backbone(lab, rng):
    border, segments = _border_router(lab, rng)
    return _unplug(lab, [(border, segment) for segment in segments])


def backbone_leaves_border_router(lab, rng):
    """If it is on a LAN there, it keeps an interface in the backbone but has no neighbour."""
    border, segments = _border_router(lab, rng)
    return _unplug(lab, [(name, s) for s in segments for name in s.costs if name != border])


def backbone_splits(lab, rng):
    """Into two sides of at least two routers."""
    return _split(lab, rng, BACKBONE, 2)


def area_splits(lab, rng):
    """Area 1 has two border routers, so its parts may still reach each other over the backbone."""
    return _split(lab, rng, 1, 1)


def much_at_once(lab, rng):
    return "; ".join(failure(lab, rng) for failure in (random_links, backbone_splits, router_dies))


def _border_router(lab, rng):
    """One, with its segments in the backbone."""
    topology = lab.topology
    border = rng.choice([name for name in lab.routers if topology.areas_of(name) > {BACKBONE}])
    return border, [segment for segment in topology.segments_of(border) if segment.area == BACKBONE]


def _split(lab, rng, area, count):
    """Parts `count` neighbours from the rest of the area."""
    segments = [segment for segment in lab.topology.segments if segment.area == area]
    side = rng.sample(list(rng.choice(segments).costs), count)
    crossing = [segment for segment in segments if segment.costs.keys() - side]
    return _unplug(lab, [(name, segment) for segment in crossing for name in side if name in segment.costs])


def _unplug(lab, interfaces):
    for router, segment in interfaces:
        lab.unplug(router, segment)
    return "unplugged " + ", ".join(f"{router} from {segment.name}" for router, segment in interfaces)


def _kill(lab, router):
    lab.kill(router)
    return f"killed the daemons of {router}"


FAILURES = (
    nothing,
    random_links,
    designated_routers_leave,
    border_router_leaves_backbone,
    backbone_leaves_border_router,
    backbone_splits,
    area_splits,
    router_dies,
    designated_router_dies,
    much_at_once,
)
