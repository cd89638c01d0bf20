"""Makes a worker fail on the node `poison`, as a bug or a lack of memory would."""

import os
import signal

from engine import Network


def failing(method):
    def call(network, u, *arguments, **options):
        if u == "poison":
            if os.environ["FAULT"] == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            raise MemoryError
        return method(network, u, *arguments, **options)

    return call


Network.insert, Network.distance = failing(Network.insert), failing(Network.distance)
