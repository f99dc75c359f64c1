"""One shift at three desks, captured once for each way of carrying a call."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from support.capture import CONSOLES, Capture, Packet
from support.process import Host, wait_until
from support.product import Console, Sandbox, own_address

# RFC 4867's two packings look alike on the wire, and tshark 4.0 does not take the choice from the SDP.
TSHARK_OPTIONS = {
    "opus": [],
    "amr-wb": ["amr.encoding.version:RFC 3267 BW-efficient"],
    "amr-wb-octet-aligned": ["amr.encoding.version:RFC 3267 octet aligned"],
}
PROTOCOLS = ("sip", "rtp", "rtcp", "stun")
# tshark's levels for what it remarks on.
WARNING = 0x600000


@dataclass
class Desk:
    """What one console sent and received."""

    console: Console
    settings: dict[str, Any]
    sent: list[Packet]
    received: list[Packet]

    @property
    def user(self) -> str:
        return self.console.user

    @property
    def client_id(self) -> str:
        return (self.console.data_dir / "client-id").read_text().strip()


@dataclass
class Traffic:
    codec: str
    group: str
    packets: list[Packet]
    first: Desk
    second: Desk
    supervisor: Desk

    def answer_to(self, request: Packet) -> Packet:
        same = ("sip.Call-ID", "sip.CSeq")
        responses = (p for p in self.packets if "sip.Status-Code" in p and p.number("sip.Status-Code") >= 200)
        return next(p for p in responses if p["ip.dst"] == request["ip.src"] and all(p[f] == request[f] for f in same))


def record_shift(host: Host, codec: str, on_demand: bool) -> Traffic:
    address = own_address()
    capture = Capture(host, address)
    sandbox = Sandbox(host, "--static", "--codec", codec, *["--on-demand"] * on_demand, groups=1, address=address)
    consoles = {
        "dispatcher-1": sandbox.console("dispatcher-1"),
        "dispatcher-2": sandbox.console("dispatcher-2", mcptt={"authorise_by": "register"}),
        "supervisor": sandbox.console("supervisor"),
    }
    _work(sandbox, capture, *consoles.values())
    packets = capture.finish(sandbox.port, TSHARK_OPTIONS[codec])
    desks = (sort_out(packets, console, sandbox.settings(name)) for name, console in consoles.items())
    return Traffic(codec, sandbox.groups[0], packets, *desks)


def requests(packets: Iterable[Packet], method: str, event: str | None = None) -> list[Packet]:
    """Without their retransmissions."""
    found = (p for p in packets if p.all("sip.Method") == [method] and (not event or p["sip.Event"] == event))
    return list({packet.payload: packet for packet in found}.values())


def complaints(packets: Iterable[Packet]) -> set[str]:
    """The packets that tshark does not know or finds malformed, and its warnings."""
    found = set()
    for packet in packets:
        if "_ws.malformed" in packet or not any(name in packet for name in PROTOCOLS):
            found.add(repr(packet))
        remarks = zip(packet.all("_ws.expert.severity"), packet.all("_ws.expert.message"), strict=True)
        found |= {message for level, message in remarks if int(level) >= WARNING}
    return found


def sort_out(packets: list[Packet], console: Console, settings: dict[str, Any]) -> Desk:
    """A console's ports are the one that it registered from, and those in its SDP."""
    own = [packet for packet in packets if packet["ip.src"] == CONSOLES]
    sip_port = next(p["udp.srcport"] for p in requests(own, "REGISTER") if p["sip.from.addr"] == console.user)
    ports = {sip_port, *(port for p in own if p["udp.srcport"] == sip_port for port in p.all("sdp.media.port"))}
    sent = [packet for packet in own if packet["udp.srcport"] in ports]
    received = [packet for packet in packets if packet["ip.dst"] == CONSOLES and packet["udp.dstport"] in ports]
    return Desk(console, settings, sent, received)


def _work(sandbox: Sandbox, capture: Capture, first: Console, second: Console, supervisor: Console) -> None:
    [group] = sandbox.groups

    # The first desk starts the call. The second queues, has its turn, and is pre-empted.
    first.press("granted")
    for listener in (second, supervisor):
        listener.expect("burst_started")
        listener.expect("floor", state="taken")
    second.press("queued")
    first.release()
    second.expect("floor", state="granted")
    second.expect("burst_started", sent=True)
    supervisor.press("granted")
    second.expect("floor", state="revoked")
    supervisor.expect("burst_started", sent=True)
    second.release()
    first.skip()
    supervisor.release()
    first.expect("floor", state="idle")

    # With no queue, the second desk is denied.
    sandbox.send("queueing", on=False)
    modified = r"SIP/2.0 200 OK\r\n(.+\r\n)*?To: <sip:dispatcher-2@(.+\r\n)*?CSeq: \d+ UPDATE"
    wait_until("the session to be modified", lambda: capture.has_seen(modified))
    second.skip()
    first.press("granted")
    second.expect("burst_started")
    second.press("denied")
    second.release()
    first.release()
    second.expect("floor", state="idle")

    # One desk leaves the call, and one the group.
    second.send("leave", group=group)
    second.expect("call", state="left")
    supervisor.send("affiliate", group=group, on=False)
    supervisor.expect("affiliation", state="not_affiliated")
    supervisor.expect("call", state="none")
    for console in (first, second, supervisor):
        console.close()
