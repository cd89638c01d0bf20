"""The tutorial's seven routers. `python -m tests.routers.europe` runs them until Ctrl-C."""

import shlex
import signal
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.routers.convergence import converge
from tests.routers.lab import Lab
from tests.routers.topology import BACKBONE, Segment, Topology

LAN = Segment("lan", BACKBONE, {"ams": 10, "fra": 10, "par": 10}, lan=True)
TO_LISBON = Segment("mad-lis", BACKBONE, {"mad": 10, "lis": 10})
EUROPE = Topology(
    dict.fromkeys(["ams", "fra", "par", "mil", "mad", "lis", "lon"], BACKBONE),
    [
        LAN,
        Segment("fra-mil", BACKBONE, {"fra": 10, "mil": 10}),
        Segment("mil-mad", BACKBONE, {"mil": 10, "mad": 30}),
        Segment("par-mad", BACKBONE, {"par": 20, "mad": 20}),
        TO_LISBON,
        Segment("ams-lon", BACKBONE, {"ams": 5, "lon": 5}),
        Segment("lon-lis", BACKBONE, {"lon": 15, "lis": 15}),
    ],
    drained=("lon",),
)


@contextmanager
def program_on(lab, folder):
    """`on ROUTER COMMAND...` runs a command on a router, as ssh would."""
    # If we are killed, the program stays, and a process id in it may go to someone else.
    cases = "".join(
        f'{name}) [ "$({shlex.join(router.command("hostname"))})" = {name} ] && shift &&\n'
        f'  exec {shlex.join(router.command())} "$@";;\n'
        for name, router in lab.routers.items()
    )
    folder.mkdir(parents=True, exist_ok=True)
    program = folder / "on"
    program.write_text(f'#!/bin/sh\ncase $1 in\n{cases}esac\necho "no router $1" >&2\nexit 1\n')
    program.chmod(0o755)
    try:
        yield
    finally:
        program.unlink()


if __name__ == "__main__":
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    with suppress(KeyboardInterrupt), Lab(EUROPE) as lab, program_on(lab, Path("build/routers")):
        print("The routers need about 40 seconds to converge.", flush=True)
        converge(lab)
        print("Ready. Ctrl-C removes them.", flush=True)
        signal.pause()
