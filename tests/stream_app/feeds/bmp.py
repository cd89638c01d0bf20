"""Messages in GoBMP's shape. A session is the addresses of a monitored router and of its peer."""

FIRST, SECOND = ("192.0.2.1", "192.0.2.11"), ("192.0.2.1", "192.0.2.12")


def half(session, action, u, v, metric=10):
    message = {"action": action, "router_ip": session[0], "peer_ip": session[1], "protocol_id": 2}
    message |= {"igp_router_id": u, "remote_igp_router_id": v}
    return message | {"igp_metric": metric} if action == "add" else message


def link(session, action, u, v, metric=10):
    return [half(session, action, u, v, metric), half(session, action, v, u, metric)]


def peer(session, action):
    return {"action": action, "router_ip": session[0], "remote_ip": session[1], "peer_rd": "0:0"}
