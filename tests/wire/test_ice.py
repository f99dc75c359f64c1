"""ICE as tshark reads it, with the signatures worked out here. Clauses are those of RFC 8445."""

import hmac
import re
from contextlib import closing

from support.bodies import SDP, bodies
from support.capture import CONSOLES, Capture
from support.gateway import Relay
from support.product import Sandbox, own_address
from support.traffic import requests

REQUEST, SUCCESS = 0x0001, 0x0101
USERNAME, INTEGRITY, MAPPED, PRIORITY, USE_CANDIDATE = 0x0006, 0x0008, 0x0020, 0x0024, 0x0025
FINGERPRINT, CONTROLLING = 0x8028, 0x802A
# 5.1.2.1, for one interface and the first component.
HOST, PEER_REFLEXIVE = (2**24 * preference + 2**8 * 65535 + 255 for preference in (126, 110))


def value(message, name):
    [found] = re.findall(rf"^a={name}:(.*)\r$", bodies(message.payload)[SDP], re.MULTILINE)
    return found


def attributes(packet):
    return [int(kind, 0) for kind in packet.all("stun.att.type")]


def is_signed(packet, password):
    """RFC 8489 14.5: the signature covers what is before it, with a length that leaves out the fingerprint."""
    wire = packet.payload
    covered = wire[:2] + (len(wire) - 28).to_bytes(2) + wire[4:-32]
    return hmac.digest(password.encode(), covered, "sha1") == wire[-28:-8]


def sessions(traffic):
    """For a desk that starts the call and one that is called: its own description, and the system's."""
    for desk in (traffic.first, traffic.second):
        for invite in requests(desk.sent + desk.received, "INVITE"):
            if (answer := traffic.answer_to(invite))["sip.Status-Code"] == "200":
                yield (desk, invite, answer) if invite in desk.sent else (desk, answer, invite)


def test_each_stream_has_a_host_candidate_at_its_default_address(traffic):
    """TS 24.379 8.2.1 and 8.2.2, and RFC 8839 4.2 and 5."""
    found = list(sessions(traffic))
    assert len(found) == 2
    for _, ours, theirs in found:
        for message in (ours, theirs):
            candidates = [line for line in message.all("sdp.media_attr") if line.startswith("candidate:")]
            address, ports = message["sdp.connection_info.address"], message.all("sdp.media.port")
            assert candidates == [f"candidate:1 1 UDP {HOST} {address} {port} typ host" for port in ports]
            assert re.fullmatch(r"[\w+/]{4,32}", value(message, "ice-ufrag"))
            assert re.fullmatch(r"[\w+/]{22,256}", value(message, "ice-pwd"))
            assert value(message, "ice-options") == "ice2"
            assert {"RS:0", "RR:0"} <= set(message.all("sdp.bandwidth"))
            assert ("ice-lite" in message.all("sdp.session_attr")) == (message is theirs)


def test_the_desk_checks_and_then_nominates_each_stream_and_all_is_signed(traffic):
    """7.1, 7.2.2, 7.3.1.2 and 8.1.1."""
    for desk, ours, theirs in sessions(traffic):
        for port in ours.all("sdp.media.port"):
            checks = [packet for packet in desk.sent if "stun" in packet and packet["udp.srcport"] == port]
            replies = [packet for packet in desk.received if "stun" in packet and packet["udp.dstport"] == port]
            first, nomination = list({check["stun.id"]: check for check in checks}.values())[:2]
            assert attributes(first) == [USERNAME, PRIORITY, CONTROLLING, INTEGRITY, FINGERPRINT]
            assert attributes(nomination) == [USERNAME, PRIORITY, CONTROLLING, USE_CANDIDATE, INTEGRITY, FINGERPRINT]
            assert {first["stun.id"], nomination["stun.id"]} <= {reply["stun.id"] for reply in replies}
            for check in checks:
                assert (check.number("stun.type"), check.number("stun.att.priority")) == (REQUEST, PEER_REFLEXIVE)
                assert check["stun.att.username"] == f"{value(theirs, 'ice-ufrag')}:{value(ours, 'ice-ufrag')}"
            for reply in replies:
                assert (reply.number("stun.type"), attributes(reply)) == (SUCCESS, [MAPPED, INTEGRITY, FINGERPRINT])
                assert (reply["stun.att.ipv4"], reply["stun.att.port"]) == (reply["ip.dst"], port)
            for packet in checks + replies:
                assert packet["stun.att.crc32.status"] == "1"
                assert is_signed(packet, value(theirs, "ice-pwd")) and not is_signed(packet, value(ours, "ice-pwd"))


def test_without_ice_there_are_no_checks_and_both_ports_are_kept_open_all_the_same(host):
    """RFC 6263 4.1 and 4.3."""
    address = own_address()
    capture = Capture(host, address)
    sandbox = Sandbox(host, "--static", groups=1, address=address)
    with closing(Relay(sandbox, CONSOLES)) as relay:
        console = sandbox.console(sip={"server": relay.server})
        console.talk_to(sandbox.console("dispatcher-2"))
    packets = capture.finish(sandbox.port)

    [offer] = (invite for invite in requests(packets, "INVITE") if invite["sip.from.addr"] == console.user)
    audio, floor = ([p for p in packets if p["udp.srcport"] == port] for port in offer.all("sdp.media.port"))
    assert audio[0].payload == b"" and all("rtp" in packet for packet in audio if packet.payload)
    assert floor[0]["rtcp.pt"] == "201" and all("rtcp" in p and "_ws.malformed" not in p for p in floor)
