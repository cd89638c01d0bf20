"""One FRR router, in namespaces of its own."""

import json
import os
import re
import shutil
import socket
import subprocess
from pathlib import Path

DAEMONS = Path("/usr/lib/frr")
RUN = "/run/frr"
DEAD_SECONDS = 6  # six hellos, so that a busy machine drops no adjacency


def check_machine():
    if os.geteuid() != 0:
        raise SystemExit("The router lab needs root, to make network namespaces.")
    needed = {DAEMONS / "isisd": "frr", "ip": "iproute2", "unshare": "util-linux", "nsenter": "util-linux"}
    if missing := sorted({package for program, package in needed.items() if not shutil.which(program)}):
        raise SystemExit(f"The router lab needs more programs: apt-get install {' '.join(missing)}")
    Host("probe").close()


class Host:
    """Has its own network, processes, host name and FRR folders, and cannot reach the machine's network.

    Its first process waits for a pipe from us to close. The kernel then ends the others and removes the
    interfaces, so nothing is left even if we are killed.
    """

    def __init__(self, name):
        self.name = name
        script = f"""
            for folder in /run /etc/frr /var/tmp; do mount -t tmpfs lab $folder; done
            install -d -o frr -g frr {RUN}; touch /etc/frr/vtysh.conf
            hostname {name}; echo ready; read end"""
        own = ["--net", "--uts", "--mount-proc", "--pid", "--fork", "--kill-child"]
        self._holder = subprocess.Popen(
            ["unshare", *own, "sh", "-ec", script],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            process_group=0,
        )
        if not self._holder.stdout.readline():
            raise SystemExit("The router lab could not make its namespaces. A container may forbid that.")
        self.pid = int(Path(f"/proc/{self._holder.pid}/task/{self._holder.pid}/children").read_text())

    def close(self):
        self._holder.communicate()

    def command(self, *words):
        """What runs these words on this host. vtysh keeps its history in HOME."""
        return ["nsenter", f"--target={self.pid}", "--all", "env", f"HOME={RUN}", *words]

    def run(self, *words, stdin=""):
        finished = subprocess.run(self.command(*words), input=stdin, capture_output=True, text=True)
        assert finished.returncode == 0, (self.name, words, finished.stdout, finished.stderr)
        return finished.stdout

    def ip(self, *lines):
        self.run("ip", "-batch", "-", stdin="".join(f"{line}\n" for line in lines))

    def wire(self, end, other_end):
        """Each end is `INTERFACE netns PID`. Only our own processes know the hosts by those ids."""
        cable = f"ip link add {end} type veth peer name {other_end}"
        subprocess.run(["nsenter", f"--target={self.pid}", "--net", *cable.split()], check=True)


class Router(Host):
    def __init__(self, name, topology):
        super().__init__(name)
        self._topology = topology
        self.running = False

    def start(self):
        """`-P 0` leaves the daemons without a TCP port."""
        for daemon in ("zebra", "ospfd", "isisd"):
            start = f"{DAEMONS / daemon} -d -P 0 -f /dev/null --log file:{RUN}/log >{RUN}/started 2>&1"
            self.run("sh", "-c", f"{start} || ! cat {RUN}/started")
        self.run("vtysh", "-f", "/dev/stdin", stdin="\n".join(configuration(self._topology, self.name)))
        self.running = True

    def kill(self):
        """The daemons get no time to withdraw anything, and the interfaces stay up."""
        self.run("sh", "-c", f"kill -KILL $(cat {RUN}/ospfd.pid {RUN}/isisd.pid {RUN}/zebra.pid)")
        self.running = False

    def vtysh(self, *commands):
        return ["vtysh", *(word for command in commands for word in ("-c", command))]

    def configure(self, segment, *lines):
        self.run(*self.vtysh("configure", f"interface {segment.name}", *lines))

    def ask(self, daemon, command):
        """Speaks to the daemon as vtysh does, which is too slow to start for every look."""
        with socket.socket(socket.AF_UNIX) as vty:
            vty.settimeout(60)
            vty.connect(f"/proc/{self.pid}/root{RUN}/{daemon}.vty")
            vty.sendall(command.encode() + b"\0")
            answer = b""
            while answer[-4:-1] != b"\0\0\0":
                answer += (more := vty.recv(1 << 16))
                assert more, f"{daemon} of {self.name} has ended"
        assert answer[-1] == 0, (command, answer)
        return answer[:-4].decode()

    def ospf(self, subject):
        return json.loads(self.ask("ospfd", f"show ip ospf {subject} json"))

    def isis(self, subject):
        return self.ask("isisd", f"show isis {subject}")

    def speaks_for(self, lan, protocol):
        if protocol == "isis":
            return "is DIS" in self.isis(f"interface {lan.name}")
        return self.ospf(f"interface {lan.name}")["interfaces"][lan.name]["state"] == "DR"

    def ospf_routes(self):
        """For each prefix, the cost and the next hops' addresses."""
        return {
            prefix: (route["cost"], [hop["ip"] for hop in route["nexthops"] if hop["ip"].strip()])
            for prefix, route in self.ospf("route").items()
            if "/" in prefix
        }

    def isis_routes(self):
        """A route's further next hops are on lines without a prefix."""
        routes = {}
        row = r"^ (?:(\S+/\d+) +(\d+))? +\S+ +([\d.]+) +- *$"
        for prefix, cost, hop in re.findall(row, self.isis("route"), re.MULTILINE):
            if prefix:
                routes[prefix] = (int(cost), hops := [])
            hops.append(hop)
        return routes


def configuration(topology, router):
    """OSPF and IS-IS at level 2 on the same links, with short timers and otherwise FRR's defaults."""
    drained = router in topology.drained
    yield from ("router ospf", f"ospf router-id {topology.router_id(router)}")
    yield from ("timers throttle spf 50 100 500", "timers throttle lsa all 100", "timers lsa min-arrival 0")
    yield from ["max-metric router-lsa administrative"] * drained
    yield from ("exit", "router isis LAB", "lsp-gen-interval 1", "spf-interval 1", "is-type level-2-only")
    yield from ["set-overload-bit"] * drained
    yield from (f"net 49.0001.0000.0000.{topology.number(router):04}.00", "exit")
    yield from ("interface lo", f"ip ospf area {topology.homes[router]}")
    yield from ("ip router isis LAB", "isis passive", "isis metric 0", "exit")
    for segment in topology.segments_of(router):
        yield from (f"interface {segment.name}", f"ip ospf cost {segment.costs[router]}")
        yield from ("ip ospf hello-interval 1", f"ip ospf dead-interval {DEAD_SECONDS}")
        yield from ["ip ospf network point-to-point"] * (not segment.lan)
        yield from ("ip ospf retransmit-interval 3", f"ip ospf area {segment.area}")
        yield from ("ip router isis LAB", f"isis metric {segment.costs[router]}")
        yield from ("isis hello-interval 1", f"isis hello-multiplier {DEAD_SECONDS}")
        yield from ["isis network point-to-point"] * (not segment.lan)
        yield from ("isis csnp-interval 2", "isis psnp-interval 1", "exit")
    yield ""
