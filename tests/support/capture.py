"""A capture of loopback traffic, as tshark reads it."""

import os
import re
import socket
from collections import defaultdict
from collections.abc import Iterable
from xml.etree import ElementTree

import pytest

from support.process import Host, wait_until

# Where a console's packets come from, whichever loopback address they go to.
CONSOLES = "127.0.0.1"
STUN = "udp.payload[4:4] == 21:12:a4:42"


class Packet:
    """The fields that tshark found, by their names in display filters."""

    def __init__(self, pdml: ElementTree.Element) -> None:
        self._fields: dict[str, list[str]] = defaultdict(list)
        for field in pdml.iter():
            self._fields[field.get("name", "")].append(field.get("show", ""))

    def __contains__(self, name: str) -> bool:
        return bool(self.all(name))

    def __getitem__(self, name: str) -> str:
        assert name in self, f"there is no {name} in {self}"
        return self.all(name)[0]

    def __repr__(self) -> str:
        return f"frame {self['frame.number']} ({self['frame.protocols']})"

    def all(self, name: str) -> list[str]:
        return self._fields.get(name, [])

    def number(self, name: str) -> int:
        return int(self[name], 0)

    @property
    def payload(self) -> bytes:
        return bytes.fromhex("".join(self.all("udp.payload")).replace(":", ""))


class Capture:
    """Records what passes between consoles and the server at `address`, and nothing else."""

    def __init__(self, host: Host, address: str) -> None:
        self._host, self._address, self._file = host, address, host.folder / "capture.pcapng"
        with self._file.open("wb") as file:
            # Written to standard output, a packet is in the file at once.
            command = ["dumpcap", "-q", "-i", "lo", "-f", f"host {address} and host {CONSOLES}", "-w", "-"]
            self._dumpcap = host.start(command, stdout=file)
        self._marks = socket.socket(type=socket.SOCK_DGRAM)
        self._marks.bind((address, 0))
        self._catch_up()

    def has_seen(self, pattern: str) -> bool:
        """Whether a regular expression matches the bytes captured so far."""
        return bool(re.search(pattern.encode(), self._file.read_bytes()))

    def finish(self, sip_port: int, options: Iterable[str] = ()) -> list[Packet]:
        """Stops, and dissects. tshark is told only where SIP is: it must learn the rest from the SDP."""
        self._catch_up()
        self._dumpcap.stop()
        with self._marks:
            no_marks = f"not (ip.dst == {self._address} and udp.dstport == {self._marks.getsockname()[1]})"
        command = ["tshark", "-n", "-r", str(self._file), "-T", "pdml"]
        command += ["-d", f"udp.port=={sip_port},sip", *(word for option in options for word in ("-o", option))]
        # Once tshark 4.0 has seen STUN between two ports, it no longer sees RTP there. So each has its own pass.
        passes = (["-Y", f"{no_marks} and not ({STUN})", "--disable-heuristic", "stun_udp"], ["-Y", STUN])
        found = (
            packet for words in passes for packet in ElementTree.fromstring(self._host.run(command + words).stdout)
        )
        return sorted(map(Packet, found), key=lambda packet: packet.number("frame.number"))

    def _catch_up(self) -> None:
        """Sends a mark to a socket of ours until it is in the file, and all before it with it."""
        mark = os.urandom(8).hex()

        def is_captured() -> bool:
            if not self._dumpcap.running:
                _cannot_capture(self._dumpcap.log)
            with socket.socket(type=socket.SOCK_DGRAM) as sender:
                sender.sendto(mark.encode(), self._marks.getsockname())
            return self.has_seen(mark)

        wait_until("the capture to catch up", is_captured)


def _cannot_capture(cause: str) -> None:
    reason = f"dumpcap cannot capture on loopback. That needs root, or the group wireshark: {cause.strip()}"
    if os.environ.get("CI") == "true" or os.geteuid() == 0:
        pytest.fail(reason)
    pytest.skip(reason)
