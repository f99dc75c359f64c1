"""Every kind of call and message among three desks and the radios, captured once, before tshark and xmllint."""

import re
import struct
from contextlib import closing
from pathlib import Path

import pytest
import tomlkit

from sipp import media
from support import short_data as sds
from support.bodies import INFO, PAYLOAD, SIGNALLING, bodies, faults_but_the_tuple_id, parameters, xml_bodies
from support.capture import Capture
from support.process import Host, wait_until
from support.product import Sandbox, own_address
from support.traffic import complaints, requests, sort_out

TOWN = Path(__file__).parents[2] / "assets/town.toml"
GROUPS = ["fire-dispatch", "fire-command", "marine"]
DESKS = ["dispatcher-1", "dispatcher-2", "supervisor"]
ROLE = "fire-dispatcher-north"
FIELD = "rtcp.app_data.mcptt."
TALKER = "rtcp.mcptt.granted_partys_id"
# TS 24.380 tables 8.2.2.1-1 and 8.2.3.15-2.
GRANTED, TAKEN, IDLE, REVOKE, RELEASE_MULTI_TALKER = 1, 2, 5, 6, 15
BROADCAST, DUAL_FLOOR, MULTI_TALKER = 0x4000, 0x0200, 0x0080


def share_floors(sandbox, first, second, supervisor):
    dispatch, command, marine = sandbox.groups
    first.send("set_role", role=sandbox.address_of(ROLE), on=True)
    first.expect_role(sandbox.address_of(ROLE), "held")
    for group in marine, command:
        for talker in first, supervisor:
            second.skip()
            talker.press(group=group)
            assert second.expect("burst_started", group=group)["talker"]["id"] == talker.user
        for talker in supervisor, first:
            talker.release(group=group)
            assert second.expect("burst_ended", group=group)["talker"]["id"] == talker.user
    first.talk_to(second, group=dispatch, broadcast=True)
    second.expect("call", group=dispatch, state="none")


def call_each_other(sandbox, first, second, supervisor):
    call, _ = first.ring(second)
    first.hang_up(call, second)
    _, call = first.ring(second)
    second.hang_up(call, first)
    call, _ = first.call(second, duplex=True)
    second.expect("burst_started", sent=False)
    first.hang_up(call, second)
    first.send("call", users=[second.user], automatic=True)
    first.hang_up(first.expect("private_call", state="active")["call"], second)

    # Forwarded to the supervisor, an emergency for a while, and transferred back.
    second.send("pass_on", call=first.ring(second)[1], user=supervisor.user)
    supervisor.send("answer", call=(theirs := supervisor.expect("private_call", state="ringing")["call"]))
    call = first.expect("private_call", state="active")["call"]
    for urgency in "emergency", None:
        first.skip()
        first.send("set_urgency", group=call, urgency=urgency)
        first.expect("call", group=call, state="active", urgency=urgency)
    second.skip()
    supervisor.send("pass_on", call=theirs, user=second.user)
    second.send("answer", call=(call := second.expect("private_call", state="ringing")["call"]))
    supervisor.expect("private_call", ending="transferred")
    second.send("hang_up", call=call)
    second.expect("private_call", call=call, state="ended")

    second.send("call", users=[first.user, supervisor.user])
    supervisor.expect("private_call", state="ringing", kind="first_to_answer")
    first.send("answer", call=first.expect("private_call", state="ringing", kind="first_to_answer")["call"])
    supervisor.expect("private_call", ending="answered_elsewhere")
    second.hang_up(second.expect("private_call", state="active", name="Desk 1")["call"], first)
    second.send("call", role=sandbox.address_of(ROLE))
    first.hang_up(first.expect("private_call", state="ringing")["call"], second)
    for command, state in ("request_call_back", "waiting"), ("cancel_call_back", "cancelled"):
        supervisor.send(command, user=second.user)
        supervisor.expect("call_back", state=state, ours=True)


def control_radios(sandbox, desk):
    desk.send("listen", user=sandbox.address_of("engine-4"))
    call = desk.expect("private_call", state="active", kind="ambient")["call"]
    desk.expect("burst_started", group=call)
    desk.send("hang_up", call=call)
    desk.expect("private_call", call=call, state="ended")
    desk.send("start_remote_call", user=sandbox.address_of("battalion-1"), group=sandbox.groups[0])
    desk.expect("remote_control", action="start_call", state="started")
    desk.expect("burst_started", group=sandbox.groups[0])
    desk.send("start_remote_call", user=sandbox.address_of("engine-4"))
    desk.expect("remote_control", action="start_call", state="started")


def write(sandbox, desk):
    engine = sandbox.address_of("engine-4")
    wait_until("messages", lambda: len(desk.seen("messaging")[-1]["groups"]) == len(GROUPS))
    for to in {"user": engine}, {"group": sandbox.groups[0]}:
        desk.send("send_message", text="Return to station", **to)
        message = desk.expect("message", state="sent")["message"]
        desk.expect("message_report", message=message, receipt="read")
    wait_until("the answer", lambda: desk.seen("message", sent=False, text="Received."))
    sandbox.send("status", unit="engine-4", status=3)
    desk.expect("message", status=3)


@pytest.fixture(scope="module")
def shift(tmp_path_factory):
    with closing(Host(tmp_path_factory.mktemp("kinds"))) as host:
        town = tomlkit.parse(TOWN.read_text()).unwrap()
        town["groups"].sort(key=lambda group: group["id"] not in GROUPS)
        (host.folder / "sandbox").mkdir()
        (host.folder / "sandbox/town.toml").write_text(tomlkit.dumps(town))
        address = own_address()
        capture = Capture(host, address)
        sandbox = Sandbox(host, groups=len(GROUPS), address=address)
        consoles = [sandbox.console(name) for name in DESKS]
        share_floors(sandbox, *consoles)
        call_each_other(sandbox, *consoles)
        control_radios(sandbox, consoles[2])
        write(sandbox, consoles[0])
        for console in consoles:
            console.close()
        # Sign-in and documents go by HTTPS, on other ports.
        packets = [p for p in capture.finish(sandbox.port) if "udp" in p or str(sandbox.port) in p.all("tcp.port")]
    desks = [sort_out(packets, console, sandbox.settings(name)) for name, console in zip(DESKS, consoles, strict=True)]
    return sandbox, packets, *desks


def floor(packets, subtype, indicator=0):
    found = (p for p in packets if p.all("rtcp.app.name") == ["MCPT"] and p.number("rtcp.app.subtype") & 15 == subtype)
    return [p for p in found if not indicator or any(int(n, 0) & indicator for n in p.all(FIELD + "floor_ind"))]


def with_lists(packets):
    """tshark 4.0 reads a list of users, but loses its place in those of TS 24.380 8.2.3.18 and 8.2.3.22 after it."""
    return [packet for packet in floor(packets, TAKEN) if FIELD + "num_users" in packet]


def ssrcs(desk):
    return {packet.number("rtp.ssrc") for packet in desk.sent if "rtp.payload" in packet}


def test_tshark_finds_nothing_malformed(shift):
    binary = [packet for packet in shift[1] if "sip" in packet and SIGNALLING in bodies(packet.payload)]
    lists = with_lists(shift[1])
    assert complaints(p for p in shift[1] if p not in binary and p not in lists) == set()
    # It says this of any SIP message with a zero octet in its body.
    assert complaints(binary) <= {"Trailing stray characters"}


def test_xmllint_accepts_every_body_of_every_kind_of_call_and_request(host, schemas, shift):
    messages = {packet.payload for packet in shift[1] if "sip" in packet}
    documents = {body for message in messages for body in xml_bodies(message).values()}
    assert [(fault, each) for each in documents for fault in faults_but_the_tuple_id(host, schemas, each)] == []

    said = [named | extensions for named, extensions in (parameters(m) for m in messages if INFO in bodies(m))]
    assert {each.get("session-type") for each in said} >= {"private", "first-to-answer", "ambient-listening"}
    asked = {"private-call-call-back", "private-call-call-back-cancel", "transfer-private-call", "forward-private-call"}
    asked |= {"remotely-initiated-group-call"}
    assert {each.get("response-type") for each in said} >= {f"{kind}-response" for kind in asked}
    asked |= {"remotely-initiated-private-call"}
    assert {each.get("request-type") for each in said} >= {f"{kind}-request" for kind in asked}
    for mark in "functionalAlias ", "mcdataPresInfo", "one-to-one-sds", "group-sds":
        assert any(mark in document for document in documents), mark

    # The schema alone lets any name through in anyExt.
    document = next(each for each in documents if "notify-remote-user" in each)
    assert faults_but_the_tuple_id(host, schemas, document.replace("notify-remote-user", "notify-user")) != []


def test_the_caller_gets_the_called_desks_ringing_refusal_and_forwarding(shift):
    """TS 24.379 6.2.3.2.1, and RFC 3261 9.2."""
    first = shift[2]
    calls = dict.fromkeys(p["sip.Call-ID"] for p in requests(first.sent, "INVITE") if INFO in bodies(p.payload))
    answers = [p for p in first.received if "sip.Status-Code" in p and p["sip.CSeq.method"] == "INVITE"]
    stories = [[p for p in answers if p["sip.Call-ID"] == call and p["sip.Status-Code"] != "100"] for call in calls]
    rung = [story[-1] for story in stories if story[0]["sip.Status-Code"] == "180"]
    assert [p["sip.Status-Code"] for p in rung[:5]] == ["487", "480", "200", "480", "200"]
    assert re.fullmatch(r'399 \S+ "110 user declined the call invitation"', rung[1]["sip.Warning"])
    assert re.fullmatch(r'399 \S+ "175 call is forwarded"', rung[3]["sip.Warning"])
    assert rung[2].all("sdp.media.media") == ["audio"]


def test_a_call_to_a_role_is_redirected_to_its_holder(shift):
    """TS 24.379 11.1.1.4.2 8)."""
    _, _, first, second, _ = shift
    redirect = next(packet for packet in second.received if packet.all("sip.Status-Code") == ["300"])
    assert "sip.contact.uri" in redirect and parameters(redirect.payload)[0]["mcptt-request-uri"] == first.user


def test_floor_taken_has_the_talkers_role_and_a_radios_place(shift):
    """TS 24.380 8.2.3.19, 8.2.3.21. TS 23.032 6.1 codes degrees in 2^23 parts of 90 and 2^24 of 360."""
    sandbox, _, first, second, _ = shift
    taken = {packet[TALKER]: packet for packet in floor(second.received, TAKEN)}
    assert taken[first.user]["rtcp.mcptt.func_alias"] == sandbox.address_of(ROLE)
    radio = taken[sandbox.address_of("battalion-1")]
    assert radio["rtcp.mcptt.func_alias"] == sandbox.address_of("incident-commander")
    [place] = (unit["position"] for unit in sandbox.town()["units"] if unit["id"] == "battalion-1")
    coded = [radio.number(FIELD + name) for name in ("loc_type", "lat", "long")]
    assert coded == [6, int(place["latitude"] * 2**23 / 90), int(place["longitude"] * 2**24 / 360)]


def test_several_talkers_are_listed_with_their_ssrcs_and_released_by_name(shift):
    """TS 24.380 6.3.4.4.7a 3, 6.3.4.4.6 5."""
    _, _, first, second, supervisor = shift
    both = next(packet for packet in with_lists(second.received) if packet[TALKER] == supervisor.user)
    assert both.all(FIELD + "user_id") == [first.user, supervisor.user]
    fields = media.read_fields(both.payload)
    assert int.from_bytes(fields[media.INDICATOR]) & MULTI_TALKER
    count, spare, firsts, supervisors = struct.unpack("!BBII", fields[media.SSRCS])
    assert (count, spare) == (2, 0) and firsts in ssrcs(first) and supervisors in ssrcs(supervisor)
    assert fields[media.LOCATIONS] == b"\x02\x06" + sds.location(**first.settings["location"])[1] + b"\0"
    assert floor(second.received, RELEASE_MULTI_TALKER)[0][FIELD + "user_id"] == supervisor.user
    assert floor(supervisor.received, GRANTED, MULTI_TALKER)


def test_an_override_has_the_dual_floor_bit_and_revokes_nobody(shift):
    """TS 24.380 6.3.6.3.2, 6.3.6.3.6."""
    _, packets, first, second, supervisor = shift
    [granted] = {p.number(FIELD + "rtcp") for p in floor(supervisor.received, GRANTED, DUAL_FLOOR)}
    assert granted in ssrcs(supervisor)
    for desk in first, second:
        taken = floor(desk.received, TAKEN, DUAL_FLOOR)
        assert {(p[TALKER], p.number(FIELD + "rtcp")) for p in taken} == {(supervisor.user, granted)}
        assert floor(desk.received, IDLE, DUAL_FLOOR)
    assert floor(packets, REVOKE) == []


def test_nobody_may_ask_for_the_floor_in_a_broadcast_or_while_listening(shift):
    """TS 24.380 6.3.4.4.2 3d."""
    sandbox, _, first, second, supervisor = shift
    broadcast = floor(second.received, TAKEN, BROADCAST)[0]
    ambient = next(p for p in floor(supervisor.received, TAKEN) if p[TALKER] == sandbox.address_of("engine-4"))
    assert broadcast[TALKER] == first.user
    assert [taken[FIELD + "perm_to_req_floor"] for taken in (broadcast, ambient)] == ["0", "0"]


def test_the_radios_short_data_is_coded_as_the_tables_say(shift):
    """TS 24.282 15.1.2, 15.1.4, 15.1.5. tshark has no dissector for these."""
    sandbox, _, first, *_ = shift
    payloads, dispositions = [], set()
    for parts in (bodies(packet.payload) for packet in requests(first.received, "MESSAGE")):
        if PAYLOAD in parts:
            sds.Signalling.read(parts[SIGNALLING].encode("latin-1"))
            payloads += sds.read_payloads(parts[PAYLOAD].encode("latin-1"))
        elif SIGNALLING in parts:
            dispositions.add(sds.Notification.read(parts[SIGNALLING].encode("latin-1")).disposition)
    [place] = (unit["position"] for unit in sandbox.town()["units"] if unit["id"] == "engine-4")
    assert set(payloads) >= {sds.text("Received."), sds.status(3), sds.location(**place)}
    assert dispositions == {sds.DELIVERED, sds.READ}
