"""Which monitored router a session belongs to.

A session is written `router_ip|peer`. GoBMP takes `router_ip` from the local address of one of the router's
peerings, and may take another after a reconnect. Only a peer's coming up shows the router's BGP identifier.
"""

from stream_app.feeds.memory import FeedMemory

# The kinds of entries in the memory. Bridges store them: never change their form.
_ROUTERS = "routers"  # by address: the first router seen with it; by session: its router, if another
_UP = "up"  # by address: the peers that came up there. Only earlier releases wrote this.


class Routers:
    def __init__(self, memory: FeedMemory) -> None:
        self._memory = memory

    def learn(self, session: str, local_address: str, bgp_id: str) -> None:
        """The local address may be the `router_ip` of an earlier connection, whose start was not read."""
        for address in (session.partition("|")[0], local_address):
            if address and address not in self._memory.all(_ROUTERS):
                self._memory.put(_ROUTERS, address, bgp_id)
        if self.identity(session)[0] != bgp_id:  # Routers can share an address, such as 0.0.0.0.
            self._memory.put(_ROUTERS, session, bgp_id)

    def identity(self, session: str) -> tuple[str, str]:
        """The router and the peer. Sessions with the same identity are one."""
        known, came_up = self._memory.all(_ROUTERS), self._memory.all(_UP)
        address, _, peer = session.partition("|")
        if peer not in came_up.get(address, (peer,)):
            # Earlier releases kept no identifiers, so go by the address under which the peer came up.
            address = next((other for other, peers in came_up.items() if peer in peers), address)
        return known.get(session) or known.get(address, address), peer
