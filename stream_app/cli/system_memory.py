"""How much memory this process may use."""

import os
import resource
from contextlib import suppress
from pathlib import Path

_SHARE_OF_MEMORY = 0.6
_SHARE_OF_ADDRESSES = 0.4  # the engine reserves more than it uses, and so do threads and libraries


def memory_for_graphs() -> int:
    """A share of the least of the machine's memory, the container's limit and `ulimit -v`."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") * _SHARE_OF_MEMORY]
    for file in _cgroup_limits():
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text()) * _SHARE_OF_MEMORY)
    for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            limits.append(limit * _SHARE_OF_ADDRESSES)
    return int(min(limits))


def _cgroup_limits() -> list[Path]:
    """The files with the memory limits of the process's cgroups and of their ancestors, in v1 or v2."""
    files = []
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers in ("", "memory"):
                name, own = "memory.limit_in_bytes" if controllers else "memory.max", Path(group.lstrip("/"))
                files += [Path("/sys/fs/cgroup", controllers, level, name) for level in (own, *own.parents)]
    return files
