"""From a real router through `poll` and Kafka to an alarm. Only `make test-routers` runs this file."""

import fcntl
import itertools
import re
import shlex
from contextlib import contextmanager
from datetime import datetime

import pytest

from tests.routers.convergence import converge
from tests.routers.europe import EUROPE, LAN, TO_LISBON
from tests.routers.recording import DUMPS
from tests.stream_app.app_under_test import eventually

GRAPH = "default"
PRIORITY = {"ospf": "ip ospf priority", "isis": "isis priority"}


class Polled:
    """`poll` on ams, with a watch of reach, and one on each pair that any longer route trips."""

    def __init__(self, app, lab, file, folder):
        self.protocol = file.partition(".")[0]
        self.worker = app.start_worker().wait_until_ready()
        self._app, self._lab, self._runs, self._lock = app, lab, folder / "runs", folder / "lock"
        self._runs.mkdir()
        ams = lab.routers["ams"]
        dump = shlex.join(["flock", str(self._lock), *ams.command(*ams.vtysh(*DUMPS[file]))])
        # Each run leaves its output in a file that is named for its start.
        script = f'run="$0/$(date +%s.%N)"; {dump} >"$run"; status=$?; cat "$run"; exit $status'
        poll = ("poll", *app.options, "--every", "1", "--origin", "igp", "--", "sh", "-c", script)
        app.start_command(*poll, str(self._runs))
        eventually(lambda: self.worker.metric("treewire_links"), "the first round")
        self.set_watches()

    def set_watches(self, **holds):
        watches = [{"op": "watch_reach", "id": "noc", "node": self.node("ams")}]
        for u, v in itertools.permutations(self._lab.routers, 2):
            cost, _ = getattr(self._lab.routers[u], f"{self.protocol}_routes")()[EUROPE.loopback(v)]
            watches.append(
                {"op": "watch", "id": f"{u}-{v}", "u": self.node(u), "v": self.node(v), "above": cost}
            )
        self._app.send(GRAPH, *(watch | holds | {"directed": True} for watch in watches))
        self._known = len(events := self._events())
        assert [event["state"] for event in events[-42:]] == ["ok"] * 42

    @contextmanager
    def between_rounds(self):
        with self._lock.open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def node(self, router):
        return EUROPE.router_id(router) if self.protocol == "ospf" else router

    def runs(self):
        return sorted(self._runs.iterdir())

    def let_rounds_pass(self, runs=5):
        """A round runs the command twice at most, so five runs hold a whole one."""
        count = len(self.runs()) + runs
        eventually(lambda: len(self.runs()) >= count, "more rounds")

    def alarms(self, id=None):
        """Since the watches were set."""
        return [event for event in self._events()[self._known :] if id in (None, event["id"])]

    def _events(self):
        self._app.distance(GRAPH, self.node("ams"), self.node("lis"))
        events = self._app.messages("results", GRAPH)
        return [event for event in events if event["type"] in ("watch", "reach")]

    def is_stale(self):
        return self.worker.metric("treewire_source_stale")


@pytest.fixture(params=DUMPS)
def polled(app, europe, request, tmp_path):
    return Polled(app, europe, request.param, tmp_path)


def test_the_first_round_that_misses_a_link_raises_its_alarm(europe, polled):
    europe.unplug("mad", TO_LISBON)
    alarm, *_ = eventually(lambda: polled.alarms("ams-lis"), "the alarm")
    # lis now hangs behind the drained lon, which OSPF uses as a last resort and IS-IS never.
    assert alarm["state"] == {"ospf": "above", "isis": "disconnected"}[polled.protocol]
    blamed = {(cause["op"], *sorted([cause["u"], cause["v"]])) for cause in alarm["cause"]}
    assert blamed == {("delete", *sorted([polled.node("mad"), polled.node("lis")]))}

    polled.let_rounds_pass()
    runs = polled.runs()[:-1]
    neighbours = [len(re.findall("another Router|Extended Reachability", run.read_text())) for run in runs]
    first = next(place for place, count in enumerate(neighbours) if count < neighbours[0])
    raised = datetime.fromisoformat(alarm["time"]).timestamp()
    assert float(runs[first].name) <= raised < float(runs[first + 1].name)

    europe.repair()
    eventually(lambda: polled.alarms("ams-lis")[-1]["state"] == "ok", "the repair")


def test_a_change_of_designated_router_raises_no_alarm(europe, polled):
    with polled.between_rounds():
        elect_another(europe, polled.protocol)
    polled.let_rounds_pass()
    assert polled.alarms() == [] and not polled.is_stale()

    # During an election the routers' own tables lose the LAN for some seconds. A round may see that.
    polled.set_watches(raise_after=20)
    elect_another(europe, polled.protocol)
    polled.let_rounds_pass(25)
    assert polled.alarms() == [] and not polled.is_stale()


def elect_another(lab, protocol):
    """OSPF's designated router gives way only at priority 0. The other two can take its place and back it."""
    old = lab.designated(LAN, protocol)
    for name in [*LAN.costs.keys() - {old}, old]:
        lab.routers[name].configure(LAN, f"{PRIORITY[protocol]} {0 if name == old else 64}")
    eventually(lambda: not lab.routers[old].speaks_for(LAN, protocol), "the election")
    converge(lab)
    assert lab.designated(LAN, protocol) != old


def test_the_graph_outlives_the_daemons_of_the_polled_router(europe, polled):
    links = polled.worker.metric("treewire_links")
    europe.kill("ams")
    eventually(polled.is_stale, "the source to go stale")
    assert polled.alarms() == []
    assert polled.worker.metric("treewire_links") == links

    europe.repair()
    converge(europe)
    polled.let_rounds_pass()
    assert not polled.is_stale() and polled.worker.metric("treewire_links") == links
