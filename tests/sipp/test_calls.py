"""TS 24.379 10.1: both ways of starting a call and both ways of receiving one."""

import pytest

from sipp import media
from sipp.player import Play, must, must_not
from sipp.private import DECLINES
from sipp.steps import hear_a_burst, payload_type_of, say_a_burst
from sipp.system import CALL, ENGINE, FIRE, ON_DEMAND, PAYLOAD_TYPE
from support.bodies import parameters

IMPLICIT = "mc_implicit_request"
BROADCAST = {media.INDICATOR: media.BROADCAST.to_bytes(2)}
MANUAL = {"answer_mode": "Manual", "progress": "{{+group-rings}}"}


def test_it_starts_a_call_by_refer_and_leaves_by_refer(system):
    # 6.4: the session asks for no floor, and the SDP within the REFER does.
    system.script["INVITE session"] = Play("pre-establish", checks=must_not(IMPLICIT))
    system.script["REFER"] = Play("call-by-refer", checks=must(f'[?;]body=[^"=]*MCPTT[^"=]*{IMPLICIT}'))
    console = system.console()
    session = system.expect("INVITE session")
    leg = system.leg(session)
    console.send("ptt", down=True)
    assert system.expect("REFER").request["Call-ID"] != session.request["Call-ID"]
    leg.connect(CALL, FIRE)
    console.expect("call", state="active", session="pre_established")
    assert not console.seen("floor", state="granted")
    leg.grant()
    say_a_burst(console, leg)
    console.send("leave", group=FIRE)
    system.expect("end REFER")
    console.expect("call", state="left")
    assert not system.requests("BYE") and not system.requests("INVITE")


@pytest.mark.parametrize("granted_in_sdp", [False, True], ids=["Floor Granted", "mc_granted"])
def test_it_starts_a_call_by_invite_and_leaves_by_bye(system, granted_in_sdp):
    options = f";{IMPLICIT};mc_granted" if granted_in_sdp else f";{IMPLICIT}"
    checks = [must(rf"\na=fmtp:MCPTT [^\r]*{IMPLICIT}"), must(r"\na=fmtp:MCPTT [^\r]*mc_granted")]
    system.script["INVITE"] = Play("call-by-invite", floor_options=options, checks=checks)
    console = system.console(mcptt=ON_DEMAND)
    console.send("ptt", down=True)
    leg = system.leg(system.expect("INVITE"))
    console.expect("call", state="active", session="on_demand")
    if not granted_in_sdp:
        assert not console.seen("floor", state="granted")
        leg.grant()
    say_a_burst(console, leg)
    console.send("leave", group=FIRE)
    assert system.expect("BYE").request.text.startswith(f"BYE {CALL} ")


def test_sipp_fails_a_call_to_another_group(system):
    system.script["REFER"] = Play("call-by-refer", group="sip:police@mcx.test")
    system.console().send("ptt", down=True)
    assert "police" in system.expect_objection("REFER").rpartition("with regexp")[2]


def test_sipp_fails_what_a_check_forbids(system):
    system.script["INVITE"] = Play("call-by-invite", checks=must_not(IMPLICIT))
    system.console(mcptt=ON_DEMAND).send("ptt", down=True)
    assert IMPLICIT in system.expect_objection("INVITE").rpartition("with regexp")[2]


def test_it_receives_a_call_by_connect(system):
    console = system.console()
    leg = system.leg(system.expect("INVITE session"))
    leg.connect(CALL, FIRE, ENGINE)
    console.expect("call", group=FIRE, state="active", session="pre_established")
    hear_a_burst(console, leg)
    leg.disconnect(CALL)
    console.expect("call", group=FIRE, state="none")


def test_it_receives_a_call_by_re_invite(system):
    console = system.console()
    session = system.expect("INVITE session")
    # RFC 3264 8.3.2: a payload type keeps its meaning for the whole session.
    payload_type = int(session.response.find(r"RTP/AVP (\d+)"))
    leg = system.leg(system.play("invite", session, payload_type=payload_type, call=session.response.uri("Contact")))
    console.expect("call", group=FIRE, state="active", session="pre_established")
    hear_a_burst(console, leg, payload_type)


def test_it_receives_a_call_by_invite_and_answers_on_it(system):
    console = system.console(mcptt=ON_DEMAND)
    invite = system.play("invite")
    leg = system.leg(invite)
    console.expect("call", group=FIRE, state="active", session="on_demand")
    hear_a_burst(console, leg, PAYLOAD_TYPE)
    console.send("ptt", down=True)
    assert leg.expect(media.REQUEST)[media.PRIORITY] == b"\x05\0"
    leg.grant()
    say_a_burst(console, leg, PAYLOAD_TYPE)
    system.play("hang-up", invite)
    console.expect("call", group=FIRE, state="none")


@pytest.mark.parametrize("pre_established", [False, True], ids=["INVITE", "re-INVITE"])
def test_a_call_that_asks_for_a_manual_answer_rings_until_it_is_answered(judged, pre_established):
    """6.2.3.2.2, 6.3.2.2.6.3, and TS 24.380 9.3.2.3.5."""
    console = judged.console(mcptt={} if pre_established else ON_DEMAND)
    session = judged.expect("INVITE session") if pre_established else None
    payload_type = payload_type_of(session) if session else PAYLOAD_TYPE
    with judged.playing("invite", session, payload_type=payload_type, **MANUAL) as invite:
        assert console.expect("call", group=FIRE, state="ringing")["caller"]["id"] == ENGINE
        assert not invite.response
        console.send("answer", call=FIRE)
    leg = judged.leg(invite)
    if session:
        leg.connect(CALL, FIRE, ENGINE)
    console.expect("call", group=FIRE, state="active", session="pre_established" if session else "on_demand")
    hear_a_burst(console, leg, payload_type)


def test_a_call_that_rings_may_be_declined_or_withdrawn_and_the_next_is_heard(judged):
    """6.2.3.2.2 2)."""
    console = judged.console(mcptt=ON_DEMAND)
    with judged.playing("invite-refused", **MANUAL, **DECLINES):
        console.expect("call", group=FIRE, state="ringing")
        console.send("hang_up", call=FIRE)
    assert console.expect("call", group=FIRE)["state"] == "left"
    judged.play("invite-refused", answer_mode="Manual", progress="{{+group-rings}}{{+cancel}}", refusal=487)
    console.expect("call", group=FIRE, state="ringing")
    assert console.expect("call", group=FIRE)["state"] == "none"
    hear_a_burst(console, judged.leg(judged.play("invite")), PAYLOAD_TYPE)


@pytest.mark.parametrize(("start", "end"), [("INVITE", "BYE"), ("REFER", "end REFER")])
def test_its_broadcast_call_ends_with_its_burst(judged, start, end):
    """6.2.8.2, and TS 24.380 6.2.4.3.5 1b and 6.2.4.6.4 6."""
    console = judged.console(mcptt=ON_DEMAND if start == "INVITE" else {})
    console.send("ptt", down=True, broadcast=True)
    request = judged.expect(start)
    assert parameters(request.request.data)[0]["broadcast-ind"] == "true"
    leg = judged.leg(request if start == "INVITE" else judged.expect("INVITE session"))
    if start == "REFER":
        leg.connect(CALL, FIRE)
    console.expect("call", group=FIRE, state="active", broadcast=True)
    assert int.from_bytes(leg.expect(media.REQUEST)[media.INDICATOR]) & media.BROADCAST
    leg.send(media.GRANTED, {media.DURATION: (30).to_bytes(2)} | BROADCAST)
    say_a_burst(console, leg)
    judged.expect(end)
    console.expect("call", group=FIRE, state="none")


def test_it_hears_a_broadcast_call_and_cannot_reply(judged):
    """TS 24.380 6.3.4.4.2 3d. It is the server that refuses (6.2.4.3.5, 6.3.5.4.4)."""
    console = judged.console(mcptt=ON_DEMAND)
    leg = judged.leg(judged.play("invite", indications="<broadcast-ind>true</broadcast-ind>"))
    console.expect("call", group=FIRE, state="active", broadcast=True)
    leg.take(ENGINE, {media.PERMISSION: b"\0\0"} | BROADCAST)
    leg.speak(PAYLOAD_TYPE, frames=10)
    assert console.expect("burst_started", group=FIRE, sent=False)["talker"]["id"] == ENGINE
    console.send("ptt", down=True)
    leg.expect(media.REQUEST)
    leg.send(media.DENY, {media.REJECT_CAUSE: media.RECEIVE_ONLY} | BROADCAST)
    assert "listen" in console.expect("floor", state="denied")["problem"]["message"]
    console.close()
    assert judged.ports.unread_speech() == []


def test_it_joins_a_chat_group_by_refer_without_asking_for_the_floor(system):
    system.script["REFER"] = Play("call-by-refer", session_type="chat", checks=must_not(IMPLICIT))
    console = system.start(kind="chat")
    system.expect("REFER")
    system.leg(system.expect("INVITE session")).connect(CALL, FIRE, kind=media.CHAT)
    console.expect("call", group=FIRE, state="active", session="pre_established")


def test_it_joins_a_chat_group_by_invite_without_asking_for_the_floor(system):
    system.script["INVITE"] = Play("call-by-invite", session_type="chat", checks=must_not(IMPLICIT))
    console = system.start(kind="chat", mcptt=ON_DEMAND)
    system.expect("INVITE")
    console.expect("call", group=FIRE, state="active", session="on_demand")


def test_a_session_interval_of_90_seconds_is_taken_on_and_may_be_refreshed(system):
    """RFC 4028 9. openMCX uses this, the shortest interval."""
    system.values["interval"] = 90
    console = system.console(mcptt=ON_DEMAND)
    system.play("refresh-session", system.play("invite"))
    console.expect("call", group=FIRE, state="active")


def test_422_is_met_with_the_least_session_interval(system):
    """RFC 4028 7.3."""
    checks = [must(r"\nSession-Expires: 7200[;\r]"), must(r"\nMin-SE: 7200\r")]
    system.script["INVITE session"] = [
        Play("answer", status="422 Session Interval Too Small", headers="Min-SE: 7200"),
        Play("pre-establish", interval=7200, checks=checks),
    ]
    system.console()
    assert [system.expect("INVITE session").response.status for _ in range(2)] == [422, 200]


@pytest.mark.parametrize(
    ("role", "warning", "words"),
    [
        ("REFER", 'mcx.test "115 group is disabled"', "switched off"),
        ("INVITE", 'mcx.test "116 user is not part of the MCPTT group"', "not a member"),
        # The example in 4.4.1 has no host.
        ("INVITE", '"119 user is not authorised to initiate the group call"', "may not start"),
    ],
)
def test_a_warning_text_becomes_a_sentence(system, role, warning, words):
    system.script[role] = Play("answer", status="403 Forbidden", headers=f"Warning: 399 {warning}")
    console = system.console(mcptt=ON_DEMAND if role == "INVITE" else {})
    problem = console.press("denied")["problem"]
    text = warning.split('"')[1]
    assert words in problem["message"] and problem["message"].endswith(".") and text[:3] not in problem["message"]
    assert text in problem["code"]
