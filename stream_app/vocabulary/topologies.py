"""The names of IS-IS's topologies, with their numbers from RFC 5120."""

TOPOLOGIES = {"ipv4-unicast": 0, "ipv6-unicast": 2, "ipv4-multicast": 3, "ipv6-multicast": 4}
