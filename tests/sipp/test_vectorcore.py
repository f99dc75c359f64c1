"""Messages that VectorCore MCX sent, played to a running console.

Only addresses, tags, Call-ID, CSeq, branch and length are changed. SIPp would rewrite their white space, so they go
straight to the switchboard. The rest of the system is SIPp, as ever.
"""

import os
import re
import socket
from pathlib import Path

import pytest

from sipp import media
from sipp.message import Message
from sipp.player import Play
from sipp.steps import call_by_refer_in_dialog, hear_a_burst, say_a_burst
from sipp.system import EMS, FIRE, ON_DEMAND, SERVICE
from support.process import wait_until

ALICE, BOB = "sip:alice@mcx.test", "sip:bob@mcx.test"


class Recordings:
    def __init__(self, folder, system):
        self.folder, self.system = folder, system

    def start(self, user, *groups, mcptt=None, **tables):
        self.system.values |= {"public_id": user, "default_id": user, "mcptt_id": user}
        return self.system.start(*groups, sip={"user": user}, mcptt={"id": user, **(mcptt or {})}, **tables)

    def console(self, user, *groups, **tables):
        console = self.start(user, *groups, **tables)
        console.expect("ready")
        return console

    def read(self, name, headers):
        values = self.system.values
        text = (self.folder / f"{name}.sip").read_bytes().decode()
        addresses = {
            "127.0.0.1:15060": values["core"],
            "127.0.0.2:15100": "{}:{}".format(*self.system.board.console),
            "127.0.0.1": values["ip"],
            "audio 14000": f"audio {values['speech_port']}",
            "application 14002": f"application {values['floor_port']}",
        }
        text = re.sub("|".join(map(re.escape, addresses)), lambda found: addresses[found[0]], text)
        head, _, body = text.partition("\r\n\r\n")
        for header, value in {**headers, "Content-Length": len(body.encode())}.items():
            head = re.sub(rf"(?m)^{header}: [^\r]*", f"{header}: {value}", head)
        return Message(f"{head}\r\n\r\n{body}".encode())

    def request(self, name, **headers):
        """Like VectorCore, sends from a port that closes at once. Only an answer to where Via says can arrive."""
        with socket.socket(type=socket.SOCK_DGRAM) as source:
            source.bind((self.system.board.ip, 0))
            exchange = self.system.board.send(self.read(name, headers), source=source)
        wait_until(f"an answer to {name}", lambda: exchange.response)
        if exchange.request.method == "INVITE":
            self.system.board.send(acknowledge(exchange.request, exchange.response))
        return exchange

    def answer(self, name):
        def answer(request):
            copied = {header: request[header] for header in ("Via", "From", "Call-ID", "CSeq")}
            return self.read(name, copied | {"To": f"{request['To']};tag=recorded"})

        return answer


def acknowledge(invite, response):
    """RFC 3261 13.2.2.4, 17.1.1.3."""
    accepted = response.status == 200
    lines = [
        f"ACK {response.uri('Contact') if accepted else invite.text.split()[1]} SIP/2.0",
        f"Via: {invite['Via']}{'-ack' if accepted else ''}",
        *(f"{header}: {response[header]}" for header in ("From", "To", "Call-ID")),
        f"CSeq: {invite.sequence} ACK",
        "Max-Forwards: 70",
        "Content-Length: 0",
    ]
    return Message("\r\n".join([*lines, "", ""]).encode())


@pytest.fixture
def folder():
    if not (reference := os.environ.get("WATCHFLOOR_REFERENCE")):
        pytest.skip("WATCHFLOOR_REFERENCE does not name a folder with VectorCore's messages in cases/vectorcore")
    return Path(reference) / "cases/vectorcore"


@pytest.fixture
def recorded(folder, system):
    # Its session identities are not those of the scenarios.
    system.script["BYE"] = Play("answer")
    return Recordings(folder, system)


def test_every_recorded_message_has_a_test(folder):
    names = [file.stem for file in folder.glob("*.sip")]
    assert names and not [name for name in names if f'"{name}"' not in Path(__file__).read_text()]


def test_its_notify_affiliates_although_it_names_neither_the_client_nor_the_publish(system, recorded):
    """It sends one for each SUBSCRIBE and none for a PUBLISH. Each has CSeq 1 and a new tag, even within a dialog."""

    def notify(subscribe, **headers):
        dialog = {"To": subscribe.request["From"], "Call-ID": subscribe.request["Call-ID"]}
        return recorded.request("affiliation-notify", **dialog, **headers).response.status

    system.notifies_affiliation = False
    accept = Play("answer", headers=["Expires: 3600", "Contact: <{{service}}>"])
    system.script["SUBSCRIBE presence"] = system.script["again SUBSCRIBE presence"] = accept
    console = recorded.start(ALICE, FIRE, EMS)
    first = system.expect("SUBSCRIBE presence")
    assert notify(first, From=first.response["To"]) == 200
    system.expect("PUBLISH presence")
    second = wait_until(
        "another SUBSCRIBE",
        lambda: system.requests("again SUBSCRIBE presence") + system.requests("SUBSCRIBE presence")[1:],
    )[0]
    wait_until("its answer", lambda: second.response)
    via = f"SIP/2.0/UDP {system.board.address};branch=z9hG4bKsecond"
    assert (
        notify(second, Via=via, From=f"<{SERVICE}>;tag=second" if second.request.tag("To") else second.response["To"])
        == 200
    )
    console.expect("ready")
    assert [console.seen("affiliation", group=group)[-1]["state"] for group in (FIRE, EMS)] == 2 * ["affiliated"]


def test_an_alert_and_its_cancellation_are_shown(recorded):
    console = recorded.console(BOB)
    assert recorded.request("alert").response.status == 200
    console.expect("alert", group=FIRE, user=ALICE)
    assert not console.seen("alert_cancelled")
    assert recorded.request("alert-cancel").response.status == 200
    console.expect("alert_cancelled", group=FIRE, user=ALICE)
    assert len(console.seen("alert")) == 1


def test_the_receipt_for_an_alert_is_not_an_alert(recorded):
    console = recorded.console(ALICE)
    assert recorded.request("alert-received").response.status == 200
    console.close()
    assert not console.seen("alert") + console.seen("alert_cancelled") + console.seen("error")


def test_a_regroup_is_a_notice(recorded):
    console = recorded.console(BOB)
    assert recorded.request("regroup-notice").response.status == 200
    assert "tg1" in console.expect("notice")["message"]
    assert not console.seen("alert")


def test_a_conference_notify_that_nobody_asked_for_gets_481(recorded):
    console = recorded.console(ALICE)
    assert recorded.request("conference-notify").response.status == 481
    assert not console.seen("call", state="active") + console.seen("link", state="offline")


def test_a_private_call_that_asks_for_an_automatic_answer_is_heard(system, recorded):
    console = recorded.console(BOB)
    invite = recorded.request("private-invite")
    assert invite.response.status == 200
    call = console.expect("private_call", state="active", incoming=True, duplex=False)
    assert call["unit"]["id"] == ALICE
    hear_a_burst(console, system.leg(invite), group=call["call"], talker=ALICE)
    assert not console.seen("call", group=FIRE, state="active") + console.seen("error")


def test_a_group_call_with_no_rtpmap_is_heard(system, recorded):
    console = recorded.console(BOB)
    invite = recorded.request("group-invite")
    assert invite.response.status == 200
    assert invite.response.find(r"m=audio \d+ RTP/AVP (.*)\r") == "96"
    console.expect("call", group=FIRE, state="active", urgency=None)
    hear_a_burst(console, system.leg(invite))


def test_two_calls_on_one_pair_of_server_ports_are_told_apart(system, recorded):
    console = recorded.console(BOB, FIRE, EMS)
    fire, ems = (system.leg(recorded.request(name)) for name in ("group-invite", "emergency-invite"))
    ems.take(ALICE)
    assert console.expect("floor", group=EMS, state="taken")["talker"]["id"] == ALICE
    hear_a_burst(console, fire)
    assert console.seen("floor", group=EMS)[-1]["state"] == "taken"
    assert not console.seen("burst_started", group=EMS)


def test_its_answer_to_a_call_is_talked_on(system, recorded):
    system.script["INVITE"] = recorded.answer("group-answer")
    console = recorded.console(ALICE, mcptt=ON_DEMAND)
    console.send("ptt", down=True)
    invite = system.expect("INVITE")
    ack = wait_until("the ACK", lambda: invite.ack)
    assert ack.text.startswith(f"ACK {invite.response.uri('Contact')} ")
    assert ack["Route"] == invite.response["Record-Route"]
    # The answer has no mc_implicit_request, so the floor must be asked for (TS 24.380 14.3.5).
    leg = system.leg(invite)
    # Behind the repeated token stands mc_priority=0, which caps the profile's 5.
    assert leg.expect(media.REQUEST).get(media.PRIORITY, b"\0\0") == b"\0\0"
    leg.send(media.QUEUE_POSITION, {media.QUEUE_INFO: b"\x01\0"})
    console.expect("floor", state="queued")
    leg.grant()
    say_a_burst(console, leg)


def test_its_pre_established_session_carries_a_call(system, recorded):
    system.script["INVITE session"] = recorded.answer("pre-established-answer")
    console = recorded.console(ALICE, compatibility={"refer_in_dialog": True})
    call_by_refer_in_dialog(system, console)


@pytest.mark.parametrize(("server", "urgency"), [("VectorCore", "emergency"), ("openMCX", None)])
def test_the_service_configuration_says_whether_resource_priority_0_is_an_emergency(host, recorded, server, urgency):
    document = (recorded.folder / "service.xml").read_text()
    if server == "openMCX":
        # There, 0 is a normal call.
        document = re.sub(r"(?<=priority-priority>)[05]", lambda found: str(5 - int(found[0])), document)
    (host.folder / "import").mkdir()
    (host.folder / "import/service.xml").write_text(document)
    console = recorded.console(BOB, EMS, configuration={"import": "import"})
    assert recorded.request("emergency-invite").response.status == 200
    assert console.expect("call", group=EMS, state="active").get("urgency") == urgency
