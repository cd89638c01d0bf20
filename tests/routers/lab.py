"""A topology, built of real routers, with ways to break it."""

from contextlib import ExitStack, closing

from tests.routers.router import Host, Router, check_machine
from tests.routers.topology import pieces


class Lab:
    def __init__(self, topology):
        self.topology = topology
        self.routers = {}
        self.unplugged = set()  # of a router's and a segment's name

    def __enter__(self):
        check_machine()
        with ExitStack() as stack:
            switch = stack.enter_context(closing(Host("switch")))
            for name in self.topology.homes:
                self.routers[name] = stack.enter_context(closing(Router(name, self.topology)))
            for segment in self.topology.segments:
                self._wire(segment, switch)
            for router in self.routers.values():
                self._start(router)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def _wire(self, segment, switch):
        ends = [f"{segment.name} netns {self.routers[name].pid}" for name in segment.costs]
        if not segment.lan:
            switch.wire(*ends)
            return
        switch.ip(f"link add {segment.name} up type bridge")
        for name, end in zip(segment.costs, ends, strict=True):
            switch.wire(f"{segment.name}-{name} netns {switch.pid}", end)
            switch.ip(f"link set {segment.name}-{name} master {segment.name} up")

    def _start(self, router):
        lines = ["link set lo up", f"address add {self.topology.loopback(router.name)} dev lo"]
        for segment in self.topology.segments_of(router.name):
            lines.append(f"address add {self.topology.address(segment, router.name)}/24 dev {segment.name}")
            lines.append(f"link set {segment.name} up")
        router.ip(*lines)
        router.start()

    def unplug(self, router, segment):
        self.routers[router].ip(f"link set {segment.name} down")
        self.unplugged.add((router, segment.name))
        self._reset_if_alone(segment)

    def kill(self, router):
        self.routers[router].kill()
        for segment in self.topology.segments_of(router):
            self._reset_if_alone(segment)

    def _reset_if_alone(self, segment):
        """isisd 8.4, left alone on a LAN, goes on naming its pseudonode. Others then route into the void."""
        if segment.lan and len(left := self.present(segment)) == 1:
            self.routers[left[0]].configure(segment, "isis passive", "no isis passive")

    def repair(self):
        while self.unplugged:
            router, interface = self.unplugged.pop()
            self.routers[router].ip(f"link set {interface} up")
        for router in self.routers.values():
            if not router.running:
                router.start()

    def running(self):
        return [router for router in self.routers.values() if router.running]

    def present(self, segment):
        """The routers that can speak on the segment."""
        plugged = (name for name in segment.costs if (name, segment.name) not in self.unplugged)
        return [name for name in plugged if self.routers[name].running]

    def designated(self, lan, protocol):
        """The router that speaks for the LAN."""
        routers = [self.routers[name] for name in self.present(lan)]
        (elected,) = (router.name for router in routers if router.speaks_for(lan, protocol))
        return elected

    def pieces(self, area=None):
        """The sets of running routers that share a database: of an OSPF area, or else of IS-IS."""
        topology = self.topology
        names = [r.name for r in self.running() if area is None or area in topology.areas_of(r.name)]
        return pieces(names, (self.present(s) for s in topology.segments if area in (None, s.area)))
