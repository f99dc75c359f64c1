"""Connect, Disconnect and Acknowledge, which tshark does not know, against bytes worked out from TS 24.380 8.3."""

import re
import struct
from contextlib import closing
from itertools import groupby

import pytest

from support.bodies import floor_options
from support.capture import Capture
from support.process import LIMIT, Host
from support.product import Sandbox, own_address
from support.traffic import requests, sort_out

# The first byte: version 2, no padding, and the subtype of table 8.3.2-1, whose first bit asks for an acknowledgement.
CONNECT, DISCONNECT, ACKNOWLEDGE = 0b10_0_10000, 0b10_0_10001, 0b10_0_00010

# A field is its id (table 8.3.3.1-2), the length of its value, the value, and zeros up to a whole word.
FIRE_DISPATCH = b"\x03\x24sip:fire-dispatch@alder-quay.invalid\0\0"
FIREGROUND = b"\x03\x23sip:fireground-1@alder-quay.invalid\0\0\0"
CALLER = b"\x05\x23sip:dispatcher-1@alder-quay.invalid\0\0\0"
ACCEPTED, BUSY = b"\x06\x02\x00\x00", b"\x06\x02\x00\x01"
CAUSE_BUSY, CAUSE_INACTIVITY = b"\x07\x02\x00\x00", b"\x07\x02\x00\x04"

# Seconds after which the system ends a silent call (table 11.1.3-1).
T4 = 30


def message(first_byte, ssrc, *fields):
    """8.1.2: the type is 204, and the length is in words, less one."""
    body = b"".join(fields)
    return struct.pack("!BBHI", first_byte, 204, 2 + len(body) // 4, ssrc) + b"MCPC" + body


def session_identity(uri):
    """8.3.3.3. The type 3 is a prearranged call."""
    return bytes([1, 1 + len(uri), 3]) + uri + bytes((1 - len(uri)) % 4)


def exchanges(desk):
    """For each session in use: its messages without repeats, and the SSRCs that the desk and the system asked for."""
    packets = sorted(desk.sent + desk.received, key=lambda packet: packet.number("frame.number"))
    found = []
    for offer in requests(desk.sent, "INVITE"):
        answer = next(p for p in desk.received if "sdp" in p and p["sip.Call-ID"] == offer["sip.Call-ID"])
        port = offer.all("sdp.media.port")[1]
        wire = (p.payload for p in packets if p.all("rtcp.app.name") == ["MCPC"] and port in p.all("udp.port"))
        if messages := [payload for payload, _ in groupby(wire)]:
            found.append((messages, *(int(floor_options(sdp.payload)["mc_floor_ssrc"]) for sdp in (offer, answer))))
    return found


@pytest.fixture(scope="module")
def calls(tmp_path_factory):
    """A desk calls two groups and the calls run out. A member with room for one call refuses the second."""
    with closing(Host(tmp_path_factory.mktemp("calls"))) as host:
        address = own_address()
        capture = Capture(host, address)
        sandbox = Sandbox(host, "--static", address=address)
        caller, member = sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2", mcptt={"max_calls": 1})
        caller.talk_to(member)
        caller.press(group=sandbox.groups[1])
        member.expect("call", state="unheard")
        member.send("affiliate", group=sandbox.groups[1], on=False)
        caller.release()
        for console in (member, caller):
            console.expect("call", group=sandbox.groups[0], state="none", limit=T4 + LIMIT)
        caller.expect("call", group=sandbox.groups[1], state="none")

        packets = capture.finish(sandbox.port)
        caller.talk_to(member)
        next_call = [console.seen("call", state="active")[-1] for console in (caller, member)]

    # The system makes up a SIP URI for each call.
    wire = b"\0".join(packet.payload for packet in packets)
    uris = dict.fromkeys(re.findall(rf"sip:call-\w+@{address}:{sandbox.port}".encode(), wire))
    return {
        "identities": [session_identity(uri) for uri in uris],
        "caller": exchanges(sort_out(packets, caller, sandbox.settings("dispatcher-1"))),
        "member": exchanges(sort_out(packets, member, sandbox.settings("dispatcher-2"))),
        "next_call": next_call,
    }


def test_the_caller_is_connected_and_then_disconnected_for_inactivity(calls):
    """9.3.2.4.10, 9.3.2.4.5, 9.2.2.3.2 and 9.2.2.4.5."""
    assert len(calls["identities"]) == len(calls["caller"]) == 2
    for identity in calls["identities"]:
        [(messages, desk, system)] = (exchange for exchange in calls["caller"] if identity in exchange[0][0])
        assert messages == [
            message(CONNECT, desk, identity),
            message(ACKNOWLEDGE, system, ACCEPTED),
            message(DISCONNECT, desk, identity, CAUSE_INACTIVITY),
            message(ACKNOWLEDGE, system, ACCEPTED),
        ]


@pytest.mark.parametrize(
    ("call", "group", "answer", "cause"),
    [(0, FIRE_DISPATCH, ACCEPTED, CAUSE_INACTIVITY), (1, FIREGROUND, BUSY, CAUSE_BUSY)],
    ids=["accepted", "busy"],
)
def test_a_member_is_told_the_group_and_the_caller_and_answers(calls, call, group, answer, cause):
    """9.3.2.3.3, 9.2.2.3.2 and 9.3.2.4.7."""
    identity = calls["identities"][call]
    [(messages, desk, system)] = (exchange for exchange in calls["member"] if identity in exchange[0][0])
    assert messages == [
        message(CONNECT, desk, identity, group, CALLER),
        message(ACKNOWLEDGE, system, answer),
        message(DISCONNECT, desk, identity, cause),
        message(ACKNOWLEDGE, system, ACCEPTED),
    ]


def test_the_call_after_a_disconnect_is_on_a_pre_established_session_again(calls):
    assert [call["session"] for call in calls["next_call"]] == ["pre_established"] * 2
