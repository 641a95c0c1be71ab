"""Ports on loopback for servers that must be told theirs. As a program, prints one."""

import random
import socket
from pathlib import Path

LOOPBACK = "127.0.0.1"
FIRST_UNPRIVILEGED = 1024


def free_port():
    """One that the kernel does not hand out by itself.

    A JVM takes seconds to bind its port. Meanwhile, any socket could be given an ephemeral one.
    """
    first_ephemeral = int(Path("/proc/sys/net/ipv4/ip_local_port_range").read_text().split()[0])
    ports = range(FIRST_UNPRIVILEGED, first_ephemeral)
    for port in random.SystemRandom().sample(ports, len(ports)):
        with socket.socket() as probe:
            try:
                probe.bind((LOOPBACK, port))
            except OSError:
                continue
        return port
    raise OSError(f"no free port below {first_ephemeral}, where the ephemeral ones begin")


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex((LOOPBACK, port)) == 0


if __name__ == "__main__":
    print(free_port())
