"""Debian's Kamailio with the configuration that we ship, a sandbox behind it, and a name server."""

import shutil
import socket
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from support.certificates import Identity
from support.process import Host, Program, wait_until
from support.product import Sandbox, own_address

CONFIGURATION = Path(__file__).parents[2] / "deploy/kamailio/kamailio.cfg"


class Place:
    """An address of its own on loopback, and two ports that are free there."""

    def __init__(self) -> None:
        self.address = own_address()
        with socket.socket() as first, socket.socket() as second:
            first.bind((self.address, 0))
            second.bind((self.address, 0))
            self.port: int = first.getsockname()[1]
            self.tls_port: int = second.getsockname()[1]

    def at(self, transport: str = "udp") -> str:
        return f"{self.address}:{self.tls_port if transport == 'tls' else self.port}"

    def is_listening(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((self.address, self.port)) == 0


class Daemon(Place):
    program: Program

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.host = host
        self._command: list[str] = []

    def start(self) -> None:
        name, *arguments = self._command
        program = shutil.which(name, path=f"{self.host.env['PATH']}:/usr/sbin")
        assert program, f"{name} is not installed: run scripts/setup.sh"
        self.program = self.host.start([program, *arguments])
        wait_until(f"{name} to listen", lambda: self.is_listening() or not self.program.running)
        assert self.program.running, self.program.log

    def kill(self) -> None:
        self.program.kill()
        wait_until("its workers to end", lambda: not self.is_listening())


class Kamailio(Daemon):
    def serve(self, sandbox: tuple[str, int], tables: Path, identity: Identity | None = None, **texts: object) -> None:
        """Starts it. `texts` are further settings."""
        bare = {"ADDRESS": self.address, "PORT": self.port, "TLS_PORT": self.tls_port}
        bare |= {"SANDBOX_ADDRESS": sandbox[0], "SANDBOX_PORT": sandbox[1]}
        texts["TABLES"] = f"text://{tables}"
        if identity:
            texts |= {"TLS_CERTIFICATE": identity.certificate, "TLS_KEY": identity.key}
        settings = bare | {name: f'"{text}"' for name, text in texts.items()}
        self._command = ["kamailio", "-DD", "-E", "-f", str(CONFIGURATION), "-Y", str(self.host.folder)]
        self._command += [word for name, value in settings.items() for word in ("-A", f"{name}={value}")]
        self.start()


class NameServer(Daemon):
    """dnsmasq, which knows these records under `.test` and asks nobody else."""

    def __init__(self, host: Host, records: Sequence[str] = ()) -> None:
        super().__init__(host)
        self.serve(records)

    def serve(self, records: Sequence[str]) -> None:
        self._command = ["dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts"]
        self._command += ["--local=/test/", "--log-queries", "--bind-interfaces", f"--listen-address={self.address}"]
        self._command += [f"--port={self.port}", *(f"--{record}" for record in records)]
        self.start()


class SandboxBehind(Sandbox):
    """A sandbox that expects these proxies. They are started by `front`."""

    def __init__(self, host: Host, proxies: Sequence[Kamailio], *flags: str, groups: int = 2) -> None:
        place = Place()
        self.host, self.dir, self.address, self.port = host, host.folder / "sandbox", place.address, place.port
        self._arguments = ["sandbox", "--dir", str(self.dir), "--listen", self.address, "--port", str(self.port)]
        self._arguments += ["--groups", str(groups), "--busy", "0", *flags]
        self._arguments += [f"--proxy={proxy.at()}" for proxy in proxies]
        self.start()

    def settings(self, desk: str = "dispatcher-1") -> dict[str, Any]:
        return {"tls": {}} | super().settings(desk)

    def front(self, proxy: Kamailio, identity: Identity | None = None, **texts: object) -> None:
        proxy.serve((self.address, self.port), self.dir / "kamailio", identity, **texts)
