"""One run of SIPp: it plays one scenario once, and its exit status is the verdict.

A scenario is SIPp's own XML with three additions: `{{name}}` stands for a value, `{{>name}}` for a file in
`scenarios/checks/`, and `{{+name}}` for one in `scenarios/parts/`. Most scenarios have room for more `checks` and
`headers`.
"""

import re
import socket
import sys
from collections.abc import Mapping
from pathlib import Path

from support.process import LIMIT, Host, wait_until
from support.product import own_address

SCENARIOS = Path(__file__).parent / "scenarios"
FOLDERS = {">": "checks", "+": "parts"}
PORT = 5060


class Play:
    """A scenario and its values. A list is one item a line, and a function is given the request."""

    def __init__(self, scenario: str, **values: object) -> None:
        self.scenario, self.values = scenario, values


class Player:
    def __init__(self, host: Host, scenario: str, values: Mapping[str, object], *flags: str) -> None:
        ip = own_address()
        self.address = ip, PORT
        self._file = host.folder / f"{scenario}-{ip}.xml"
        self._errors = self._file.with_suffix(".errors")
        self._file.write_text(_fill((SCENARIOS / f"{scenario}.xml").read_text(), values))
        addresses = ["-i", ip, "-p", str(PORT), "-bind_local", "-ci", ip, "-mi", ip]
        once = ["-m", "1", "-r", "1000", "-nd", "-nostdin", "-recv_timeout", f"{LIMIT // 2}s"]
        self._program = host.start(
            ["sipp", "-sf", self._file, *addresses, *once, "-trace_err", "-error_file", self._errors, *flags]
        )

    def wait_until_listening(self) -> None:
        bound = f"{int.from_bytes(socket.inet_aton(self.address[0]), sys.byteorder):08X}:{PORT:04X}"
        wait_until("SIPp's port", lambda: bound in Path("/proc/net/udp").read_text() or not self._program.running)

    def objection(self) -> str | None:
        """Waits for its end. If the call failed, says why."""
        if (status := self._program.wait()) == 0:
            return None
        why = self._errors.read_text(errors="replace") if self._errors.exists() else self._program.log
        return f"SIPp ended {self._file} with {status}:\n{why}"


def must(regexp: str) -> str:
    """A check that fails the call unless the message matches."""
    return f'<ereg check_it="true" assign_to="_" regexp="{_quote(regexp)}"/>'


def must_not(regexp: str) -> str:
    return f'<ereg check_it_inverse="true" assign_to="_" regexp="{_quote(regexp)}"/>'


def literal(text: str) -> str:
    """A POSIX regular expression for that text."""
    return re.sub(r"([.+*?^$|(){}\[])", r"\\\1", text)


def _quote(regexp: str) -> str:
    return regexp.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")


def _fill(template: str, values: Mapping[str, object]) -> str:
    def value(name: str) -> str:
        folder = FOLDERS.get(name[0])
        found = (SCENARIOS / f"{folder}/{name[1:]}.xml").read_text().strip() if folder else values[name]
        return _fill("\n".join(found) if isinstance(found, list) else str(found), values).rstrip("\n")

    # An empty line would end the header fields.
    template = re.sub(r"(?m)^ *\{\{(\w+)\}\}\n", lambda slot: slot[0] if value(slot[1]) else "", template)
    return re.sub(r"\{\{([>+]?[\w-]+)\}\}", lambda slot: value(slot[1]), template)
