"""Machines with networks of their own, and a NAT between them. None has a link to this machine's network."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pytest

from support.process import Command, Host, Program, wait_until

SERVER, PUBLIC = "198.51.100.1", "198.51.100.2"
GATEWAY, PRIVATE = "192.168.7.1", "192.168.7.2"

# Each flow gets a random port, and only replies come in.
RULES = """
table ip router {
    counter translated {}
    chain rewrite {
        type nat hook postrouting priority srcnat
        oifname "wan" counter name translated masquerade fully-random
    }
    chain guard {
        type filter hook forward priority filter
        iifname "wan" ct state != established drop
    }
}
"""


class Machine(Host):
    """Starts programs in a network namespace. It has no name, so it goes when the host's programs end."""

    def __init__(self, host: Host) -> None:
        self.folder, self.env, self.programs = host.folder, host.env, host.programs
        holder = host.start(["unshare", "--net", "sleep", "infinity"])
        self.pid = holder.process.pid
        self._namespace = Path(f"/proc/{self.pid}/ns/net")

        def is_apart() -> bool:
            if not holder.running:
                _cannot(holder.log.strip())
            return self._namespace.readlink() != Path("/proc/self/ns/net").readlink()

        wait_until("a network namespace", is_apart)
        self.configure("ip link set lo up")

    def start(self, command: Command, env: Mapping[str, str] | None = None, **options: Any) -> Program:
        return super().start(self._enter(command), env, **options)

    def configure(self, line: str, feed: str = "") -> str:
        return self.run(self._enter(line.split()), feed=feed.encode()).stdout.decode()

    def _enter(self, command: Command) -> Command:
        return ["nsenter", f"--net={self._namespace}", *command]


class Nat:
    """`inside` reaches `outside` through the router. `outside` has no route back."""

    def __init__(self, host: Host) -> None:
        if os.geteuid() != 0:
            _cannot("this is not root")
        self.inside, self._router, self.outside = Machine(host), Machine(host), Machine(host)
        for name, own, machine, other in (
            ("lan", GATEWAY, self.inside, PRIVATE),
            ("wan", PUBLIC, self.outside, SERVER),
        ):
            self._router.configure(f"ip link add {name} type veth peer name eth0 netns {machine.pid}")
            for end, link, address in ((self._router, name, own), (machine, "eth0", other)):
                end.configure(f"ip address add {address}/24 dev {link}")
                end.configure(f"ip link set {link} up")
        self.inside.configure(f"ip route add default via {GATEWAY}")
        self._router.configure("tee /proc/sys/net/ipv4/ip_forward", "1")
        self._router.configure("nft -f -", RULES)

    def flows(self) -> int:
        """How many it has translated."""
        listing = json.loads(self._router.configure("nft -j list counter ip router translated"))
        return int(listing["nftables"][-1]["counter"]["packets"])

    def block_udp(self, port: int) -> None:
        self._router.configure(f"nft add rule ip router guard udp dport {port} drop")


def _cannot(cause: str) -> None:
    reason = f"cannot make network namespaces: {cause}"
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)
