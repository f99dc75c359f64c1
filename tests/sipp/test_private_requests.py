"""TS 24.379 11.1.5 to 11.1.9 and 10.1.5: what one client asks of another. xmllint judges both sides' bodies."""

import re
from datetime import UTC, datetime

import pytest

from sipp import media
from sipp.player import Play, must
from sipp.private import (
    AUTOMATIC,
    DECLINES,
    FIRST_TO_ANSWER,
    FORWARDS,
    MANUAL,
    answers,
    any_ext,
    call_engine,
    invited,
    refuses,
    tell,
    told,
)
from sipp.steps import hear_a_burst
from sipp.system import CHIEF, ENGINE, FIRE, MCPTT_ID, MEDIC, PAYLOAD_TYPE
from sipp.urgent import uri
from support.bodies import INFO, bodies, element, floor_options, namespace

ROLE = "sip:incident-commander@mcx.test"
TARGETS = pytest.mark.parametrize(("field", "target"), [("user", CHIEF), ("role", ROLE)], ids=["user", "role"])
OUTCOMES = pytest.mark.parametrize("outcome", ["success", "fail"])
FORWARDED = refuses("480 Temporarily Unavailable", "175 call is forwarded")
# The schema and 6.1 have this. 11.1.9.2.2 has "forwarding-", which the schema refuses.
FORWARD_RESPONSE = "forward-private-call-response"
AMBIENT = {"session_type": "ambient-listening", "calling_group": "", "commencement": "Priv-Answer-Mode: Auto"}
# D.3.
MAY_RELEASE = "Feature-Caps: *;+g.3gpp.mcptt.ambient-listening-call-release"


@pytest.fixture
def console(judged):
    judged.script |= {"MESSAGE": Play("private-request"), "INVITE": answers()}
    return judged.console(roles=[{"id": ROLE, "name": "Incident Commander"}])


def ask_for_a_call_back(system, console):
    console.send("request_call_back", user=ENGINE, urgency="high")
    asked = told(system)[1]
    console.expect("call_back", state="sent", ours=True, urgency="high")
    assert not console.seen("call_back", state="waiting")
    tell(system, {"response-type": "private-call-call-back-response"})
    assert console.expect("call_back", state="waiting", ours=True)["unit"]["id"] == ENGINE
    return asked


def be_asked_for_a_call_back(system, console):
    request = {"request-type": "private-call-call-back-request", "urgency-ind": "low"}
    tell(system, request | {"time-of-request": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}"})
    assert console.expect("call_back", state="waiting", ours=False, missed=False, urgency="low")["unit"]["id"] == ENGINE
    assert told(system)[1] == {"response-type": "private-call-call-back-response"}


def test_it_asks_for_a_call_back_and_withdraws_that(judged, console):
    """11.1.5.2.1, F.1.3."""
    asked = ask_for_a_call_back(judged, console)
    when = asked.pop("time-of-request")
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d", when)
    assert abs(datetime.fromisoformat(f"{when}Z") - datetime.now(UTC)).total_seconds() < 120
    assert asked == {"request-type": "private-call-call-back-request", "urgency-ind": "high"}
    console.send("cancel_call_back", user=ENGINE)
    assert told(judged)[1] == {"request-type": "private-call-call-back-cancel-request"}
    tell(judged, {"response-type": "private-call-call-back-cancel-response"})
    console.expect("call_back", state="cancelled", ours=True)


def test_its_request_for_a_call_back_ends_when_it_answers_that_user(judged, console):
    """11.1.5.2.3."""
    ask_for_a_call_back(judged, console)
    judged.play("invite", caller=CHIEF, **AUTOMATIC)
    with judged.playing("invite", call="sip:call-2@mcx.test", **MANUAL):
        console.expect("private_call", state="ringing")
        assert not console.seen("call_back", state="returned")
        console.send("answer")
    console.expect("call_back", state="returned", ours=True)


def test_a_request_for_a_call_back_that_is_refused_does_not_stay(judged, console):
    judged.script["MESSAGE"] = Play("private-request", status="403 Forbidden")
    console.send("request_call_back", user=ENGINE)
    assert told(judged)[1]["urgency-ind"] == "normal"
    assert "403" in console.expect("error")["code"]
    console.close()
    assert [event["state"] for event in console.seen("call_back")][-1:] in ([], ["cancelled"])


def test_it_confirms_a_request_for_a_call_back_and_its_withdrawal(judged, console):
    """11.1.5.2.2."""
    be_asked_for_a_call_back(judged, console)
    tell(judged, {"request-type": "private-call-call-back-cancel-request"})
    console.expect("call_back", state="cancelled", ours=False)
    assert told(judged)[1] == {"response-type": "private-call-call-back-cancel-response"}


def test_a_call_back_is_returned_only_by_a_call_that_is_answered(judged, console):
    """11.1.5.2.3."""
    judged.script["INVITE"] = [refuses("486 Busy Here"), answers(checks=must(r"\nAnswer-Mode: Manual\r"))]
    be_asked_for_a_call_back(judged, console)
    console.send("call", users=[ENGINE])
    invited(judged, ENGINE)
    console.expect("private_call", ending="failed")
    assert not console.seen("call_back", state="returned")
    call_engine(judged, console)
    console.expect("call_back", state="returned", ours=False)


@TARGETS
def test_it_transfers_a_call_and_hangs_up_only_upon_success(judged, console, field, target):
    """11.1.8.2.1."""
    invite, call = call_engine(judged, console)
    leg = judged.leg(invite)
    for outcome in "fail", "success":
        console.send("pass_on", call=call, **{field: target})
        named, extensions = told(judged)
        assert named["mcptt-called-party-id"] == target
        assert extensions == {
            "request-type": "transfer-private-call-request",
            "call-to-functional-alias-ind": str(field == "role").lower(),
        }
        hear_a_burst(console, leg, group=call)
        assert not judged.requests("BYE")
        response = {"response-type": "transfer-private-call-response", "transfer-call-outcome": outcome}
        tell(judged, response, uri("mcptt-called-party-id", CHIEF))
        if outcome == "fail":
            assert "transfer" in console.expect("error")["message"]
    assert judged.expect("BYE").request["Call-ID"] == invite.request["Call-ID"]
    console.expect("private_call", call=call, state="ended", ending="transferred")


@OUTCOMES
def test_it_is_transferred_and_reports_the_outcome(judged, console, outcome):
    """11.1.8.2.2, 11.1.1.2.1.1 14A."""
    call_engine(judged, console)
    judged.script["INVITE"] = answers(call="sip:call-2@mcx.test") if outcome == "success" else refuses("486 Busy Here")
    tell(judged, {"request-type": "transfer-private-call-request"}, uri("mcptt-called-party-id", CHIEF))
    assert invited(judged, CHIEF)[1]["call-transfer-ind"] == "true"
    named, extensions = told(judged)
    assert named["mcptt-called-party-id"] == CHIEF
    assert extensions == {"response-type": "transfer-private-call-response", "transfer-call-outcome": outcome}
    console.expect("private_call", name="chief", state="active" if outcome == "success" else "ended")


@pytest.mark.parametrize("request_type", ["transfer-private-call-request", "forward-private-call-request"])
def test_somebody_with_no_call_here_cannot_make_it_call(judged, console, request_type):
    call_engine(judged, console)
    tell(judged, {"request-type": request_type}, uri("mcptt-called-party-id", CHIEF), sender=MEDIC)
    assert "fail" in told(judged, MEDIC)[1].values()
    assert len(judged.requests("INVITE")) == 1


@TARGETS
def test_it_forwards_a_call_that_rings(judged, console, field, target):
    """6.2.3.2.1 2), 11.1.9.2.1."""
    with judged.playing("invite-refused", **MANUAL, **FORWARDS):
        call = console.expect("private_call", state="ringing")["call"]
        console.send("pass_on", call=call, **{field: target})
    assert told(judged)[1] == {
        "request-type": "forward-private-call-request",
        "call-to-functional-alias-ind": str(field == "role").lower(),
        "forwarding-reason": "manual-input",
        "forwarded-by-mcptt-id": MCPTT_ID,
        "forwarding-target-orig-id": target,
    }
    console.expect("private_call", call=call, state="ended", ending="forwarded")
    tell(judged, {"response-type": FORWARD_RESPONSE, "forwarding-call-outcome": "fail"})
    assert "forward" in console.expect("error")["message"]


@pytest.mark.parametrize("first_to_answer", [False, True], ids=["forwarded before", "first-to-answer"])
def test_some_calls_cannot_be_forwarded_and_ring_on(judged, console, first_to_answer):
    """11.1.9.2.1 1A, 11.1.1.2.1.2 7B and 8b."""
    before = {"call-forwarding-ind": "true", "forwarding-other-list": f"<entry><uri-entry>{MEDIC}</uri-entry></entry>"}
    values = FIRST_TO_ANSWER if first_to_answer else MANUAL | {"indications": any_ext(before)}
    with judged.playing("invite-refused", **values, **DECLINES):
        ringing = console.expect("private_call", state="ringing")
        console.send("pass_on", call=ringing["call"], user=CHIEF)
        assert "forward" in console.expect("error")["message"]
        console.send("hang_up", call=ringing["call"])
    assert first_to_answer or "Forwarded" in ringing["note"]
    assert not judged.requests("MESSAGE")


@pytest.mark.parametrize(
    ("reason", "history", "in_any_ext"),
    [("manual-input", "forwarding-other-list", True), ("immediate", "forwarding-immediate-list", False)],
)
def test_its_call_is_forwarded_and_it_reports_the_outcome(judged, console, reason, history, in_any_ext):
    """11.1.9.2.2, 11.1.1.2.1.1 14C. 11.1.9.4 and 11.1.9.2.2 name the target by different elements."""
    judged.script["INVITE"] = [FORWARDED, answers()]
    console.send("call", users=[ENGINE])
    invited(judged, ENGINE)
    request = {"request-type": "forward-private-call-request", "forwarding-reason": reason}
    request |= {"forwarded-by-mcptt-id": ENGINE}
    if in_any_ext:
        tell(judged, request | {"forwarding-target-id": CHIEF})
    else:
        tell(judged, request, uri("mcptt-called-party-id", CHIEF))
    invite, extensions = invited(judged, CHIEF)
    wanted = {"call-forwarding-ind": "true", "forwarding-sequence-number": "1", "call-to-functional-alias-ind": "false"}
    assert extensions.items() >= wanted.items()
    [entry] = element(bodies(invite.request.data)[INFO], history)
    details = {each.tag.removeprefix(f"{{{namespace(entry)}}}"): each.text for each in entry.find("{*}anyExt")}
    # The "forwarded MCPTT user" is the caller (11.1.9.2.1 note 3).
    assert entry.findtext("{*}uri-entry") == MCPTT_ID
    assert details.items() >= {"forwarding-sequence-number": "1", "forwarded-by-mcptt-id": ENGINE}.items()
    assert not in_any_ext or (details["forwarding-reason"], details["forwarding-target-id"]) == (reason, CHIEF)
    named, extensions = told(judged)
    assert named["mcptt-called-party-id"] == CHIEF
    assert extensions == {"response-type": FORWARD_RESPONSE, "forwarding-call-outcome": "success"}
    assert "Forwarded" in console.expect("private_call", state="active", name="chief")["note"]


def test_a_forwarded_call_whose_target_never_comes_has_failed(judged, console):
    """11.1.1.2.1.1, upon a 480 with warning 175."""
    judged.script["INVITE"] = FORWARDED
    console.send("call", users=[ENGINE])
    assert told(judged)[1] == {"response-type": FORWARD_RESPONSE, "forwarding-call-outcome": "fail"}
    assert console.expect("private_call", state="ended")["problem"]["message"]


def listen(system, console, **values):
    checks = [must(r"\nPriv-Answer-Mode: Auto\r"), must(r"\nm=audio .*\na=recvonly\r.*\nm=application")]
    system.script["INVITE"] = answers(session_type="ambient-listening", direction="a=sendonly", checks=checks, **values)
    console.send("listen", user=ENGINE)
    invite, extensions = invited(system, ENGINE)
    assert extensions == {"ambient-listening-type": "remote-init"}
    return invite, console.expect("private_call", state="active", kind="ambient")["call"]


def test_it_listens_to_a_radio_cannot_talk_and_ends_that(judged, console):
    """11.1.6.2.1.1, 11.1.6.2.1.3, 6.2.1 2c, 6.4."""
    invite, call = listen(judged, console, headers=MAY_RELEASE, floor_options=";mc_implicit_request")
    assert "mc_implicit_request" in floor_options(invite.request.data)
    assert console.expect("remote_control", action="listen", state="started")["unit"]["id"] == ENGINE
    hear_a_burst(console, judged.leg(invite), group=call)
    console.send("ptt", down=True, group=call)
    console.send("ptt", down=False, group=call)
    console.send("hang_up", call=call)
    judged.expect("BYE")
    assert console.seen("error") + console.seen("floor", state="denied")
    assert judged.ports.unread_speech() == [] and not console.seen("floor", state="granted")


@pytest.mark.parametrize("by_server", [False, True], ids=["the desk", "the server"])
def test_either_side_ends_listening_although_the_server_has_not_offered_that(judged, console, by_server):
    """11.1.6.2.1.4. The desk's BYE departs from 11.1.6.2.1.3 1) on purpose: see docs/conformance.md."""
    invite, call = listen(judged, console)
    if by_server:
        judged.play("hang-up", invite)
    else:
        console.send("hang_up", call=call)
        assert judged.expect("BYE").request["Call-ID"] == invite.request["Call-ID"]
    console.expect("private_call", call=call, state="ended", ending="hung_up")


def test_it_listens_to_a_radio_that_asks_for_that(judged, console):
    """11.1.6.2.1.2 8), 6.2.2 3d."""
    values = {"indications": any_ext({"ambient-listening-type": "local-init"}), "direction": "a=sendonly"}
    invite = judged.play("invite", **AMBIENT, **values, checks=must(r"\na=recvonly\r"))
    call = console.expect("private_call", state="active", kind="ambient", incoming=True)["call"]
    hear_a_burst(console, judged.leg(invite), PAYLOAD_TYPE, call)
    assert judged.ports.unread_speech() == []


@pytest.mark.parametrize("kind", [{"ambient-listening-type": "remote-init"}, {}], ids=["remote-init", "no type"])
def test_it_refuses_to_be_listened_to_and_says_who_tried(judged, console, kind):
    values = {"indications": any_ext(kind), "direction": "a=recvonly", "headers": "Alert-Info: <file:///dev/null>"}
    judged.play("invite-refused", **AMBIENT, **values, refusal=403)
    assert console.expect("remote_control", action="listen", state="refused")["unit"]["id"] == ENGINE
    console.close()
    assert judged.ports.unread_speech() == [] and not console.seen("private_call") + console.seen("keyed")


def test_a_grant_that_it_did_not_ask_for_does_not_open_its_microphone(judged, console):
    """That is how 11.1.6 starts the listened-to client, and a Connect has no session type for ambient listening."""
    leg = judged.leg(judged.expect("INVITE session"))
    leg.connect("sip:call-1@mcx.test", None, ENGINE, media.PRIVATE)
    call = console.expect("private_call", state="active")["call"]
    leg.grant()
    hear_a_burst(console, leg, group=call)
    console.close()
    assert judged.ports.unread_speech() == [] and not console.seen("burst_started", sent=True)


@OUTCOMES
def test_it_makes_a_radio_start_a_group_call_and_hears_the_outcome(judged, console, outcome):
    """10.1.5.2.1."""
    console.send("start_remote_call", user=ENGINE, group=FIRE, notify=False)
    named, extensions = told(judged)
    assert named["mcptt-request-uri"] == FIRE
    assert extensions == {"request-type": "remotely-initiated-group-call-request", "notify-remote-user": "false"}
    console.expect("remote_control", action="start_call", state="asked", group=FIRE)
    response = {"response-type": "remotely-initiated-group-call-response", "remotely-initiated-call-outcome": outcome}
    tell(judged, response, uri("mcptt-calling-group-id", FIRE))
    assert console.expect("remote_control")["state"] == {"success": "started", "fail": "failed"}[outcome]


def test_it_makes_a_radio_call_it_and_the_call_is_the_success(judged, console):
    """11.1.7.2.1. A radio that reaches the asker sends no response (11.1.7.2.2)."""
    console.send("start_remote_call", user=ENGINE)
    named, extensions = told(judged)
    assert named["mcptt-called-party-id"] == MCPTT_ID
    assert extensions.pop("ric-commencement-mode", "auto-mode") in ("force-auto-mode", "auto-mode", "manual-mode")
    assert extensions == {"request-type": "remotely-initiated-private-call-request", "notify-remote-user": "true"}
    remote = '<remotely-initiated-call-request-ind type="Normal"><mcpttBoolean>true</mcpttBoolean>'
    judged.play("invite", **AUTOMATIC, indications=f"<anyExt>{remote}</remotely-initiated-call-request-ind></anyExt>")
    assert console.expect("remote_control", action="start_call", state="started")["unit"]["id"] == ENGINE


@pytest.mark.parametrize(
    ("kind", "given", "returned", "target"),
    [
        ("private", "mcptt-called-party-id", "mcptt-called-party-id", CHIEF),
        ("group", "mcptt-calling-group-id", "mcptt-request-uri", FIRE),
    ],
    ids=["private", "group"],
)
def test_it_refuses_to_be_made_to_call_and_says_who_tried(judged, console, kind, given, returned, target):
    """11.1.7.2.2, 10.1.5.2.2."""
    request = {"request-type": f"remotely-initiated-{kind}-call-request", "notify-remote-user": "false"}
    tell(judged, request, uri(given, target))
    named, extensions = told(judged)
    assert named[returned] == target
    response = {"response-type": f"remotely-initiated-{kind}-call-response", "remotely-initiated-call-outcome": "fail"}
    assert extensions == response
    assert console.expect("remote_control", action="start_call", state="refused")["unit"]["id"] == ENGINE
    console.close()
    assert judged.ports.unread_speech() == [] and not judged.requests("INVITE") + judged.requests("REFER")
