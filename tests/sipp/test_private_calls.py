"""TS 24.379 11.1.1 to 11.1.4: private and first-to-answer calls. xmllint judges both sides' bodies."""

import pytest

from sipp import media, urgent
from sipp.player import Play, must, must_not
from sipp.private import (
    AUTOMATIC,
    DECLINES,
    DUPLEX,
    FIRST_ATTEMPT,
    FIRST_TO_ANSWER,
    MANUAL,
    answers,
    any_ext,
    call_engine,
    invited,
    refuses,
)
from sipp.steps import USUAL_PAYLOAD_TYPE, hear_a_burst, payload_type_of, say_a_burst
from sipp.system import CALL, CHIEF, ENGINE, FIRE, ON_DEMAND, PAYLOAD_TYPE
from sipp.urgent import NEAR_THE_PLACE, PRIORITIES, asks_for, flag, place_of, uri
from support.bodies import INFO, RESOURCE_LISTS, SDP, bodies, element, parameters, uri_headers

RINGS_THERE = "{{+far-end-rings}}"
BY_REFER = Play(
    "call-by-refer", group=ENGINE, session_type="private", entry="", checks=must(r"\nRequire: [^\r]*multiple-refer")
)


def talk_both_ways(console, leg, call, payload_type=USUAL_PAYLOAD_TYPE):
    hear_a_burst(console, leg, payload_type, call)
    console.send("ptt", down=True, group=call)
    leg.expect(media.REQUEST)
    leg.grant()
    say_a_burst(console, leg, payload_type, call)


def talk_at_once(console, leg, call, payload_type=USUAL_PAYLOAD_TYPE):
    """Nobody presses a key, and no floor message passes."""
    assert leg.hear()[0] == payload_type
    leg.speak(payload_type, frames=10)
    assert console.expect("burst_started", group=call, sent=False)["talker"]["id"] == ENGINE
    assert console.seen("floor", group=call)[-1]["state"] == "granted"


def ends(console, call, ending):
    return console.expect("private_call", call=call, state="ended", ending=ending)


@pytest.mark.parametrize(("automatic", "mode"), [(False, "Manual"), (True, "Auto")])
def test_it_calls_a_user_by_invite_talks_and_hangs_up_by_bye(judged, automatic, mode):
    """11.1.1.2.1.1, 11.1.3.1.1.1."""
    checks = [must(rf"\nAnswer-Mode: {mode}\r"), must_not("Priv-Answer-Mode")]
    judged.script["INVITE"] = answers(checks=checks, progress="" if automatic else RINGS_THERE)
    console = judged.console(mcptt=ON_DEMAND)
    invite, call = call_engine(judged, console, automatic=automatic)
    assert parameters(invite.request.data)[1] == FIRST_ATTEMPT
    states = [event["state"] for event in console.seen("private_call", kind="private", duplex=False)]
    assert states == (["calling", "active"] if automatic else ["calling", "ringing", "active"])
    talk_both_ways(console, judged.leg(invite), call)
    console.send("hang_up")
    assert judged.expect("BYE").request["Call-ID"] == invite.request["Call-ID"]
    ends(console, call, "hung_up")


def test_it_calls_with_no_floor_control_and_the_server_hangs_up(judged):
    """11.1.2.2, 11.1.4.2."""
    judged.script["INVITE"] = answers(**DUPLEX)
    console = judged.console()
    invite, call = call_engine(judged, console, duplex=True)
    talk_at_once(console, judged.leg(invite), call)
    judged.play("hang-up", invite)
    ends(console, call, "hung_up")
    console.expect("burst_ended", group=call, sent=True)


def test_it_withdraws_a_call_that_rings_by_cancel(judged):
    """6.2.5.1 1)."""
    judged.script["INVITE"] = Play("private-call-cancelled", session_type="private", progress=RINGS_THERE)
    console = judged.console()
    console.send("call", users=[ENGINE])
    call = console.expect("private_call", state="ringing")["call"]
    console.send("hang_up", call=call)
    invite = judged.expect("INVITE")
    assert [invite.cancel["Via"], invite.ack["Via"]] == 2 * [invite.request["Via"]]
    ends(console, call, "hung_up")
    assert not console.seen("error") + judged.requests("BYE")


@pytest.mark.parametrize(
    ("status", "warning", "words"),
    [
        ("480 Temporarily Unavailable", "110 user declined the call invitation", "declined"),
        ("403 Forbidden", "107 user not authorised to make private calls", "private call"),
    ],
    ids=["declined", "forbidden"],
)
def test_a_call_that_is_refused_says_why(judged, status, warning, words):
    judged.script["INVITE"] = refuses(status, warning)
    console = judged.console()
    console.send("call", users=[ENGINE])
    problem = console.expect("private_call", state="ended", ending="failed")["problem"]
    assert words in problem["message"] and warning in problem["code"]
    assert not console.seen("private_call", state="active")


@pytest.mark.parametrize("duplex", [False, True], ids=["floor control", "duplex"])
def test_it_calls_by_refer_and_hangs_up_by_refer(judged, duplex):
    """11.1.1.2.2.1, 11.1.2.2, 11.1.3.1.2.1."""
    judged.script["REFER"] = BY_REFER
    console = judged.console()
    leg = judged.leg(judged.expect("INVITE session"))
    console.send("call", users=[ENGINE], automatic=True, duplex=duplex)
    refer = judged.expect("REFER").request
    assert parameters(refer.data)[1] == FIRST_ATTEMPT
    parts = bodies(refer.data)
    assert ("Answer-Mode", "Auto") in uri_headers(element(parts[RESOURCE_LISTS], "entry").get("uri"))
    assert not duplex or ("m=audio" in parts[SDP] and "m=application" not in parts[SDP])
    assert not console.seen("private_call", state="active")
    leg.connect(CALL, None, kind=media.PRIVATE, floor=not duplex)
    call = console.expect("private_call", state="active", duplex=duplex)["call"]
    console.expect("call", group=call, session="pre_established")
    (talk_at_once if duplex else talk_both_ways)(console, leg, call)
    console.send("hang_up")
    judged.expect("end REFER")
    ends(console, call, "hung_up")
    assert not judged.requests("BYE") + judged.requests("INVITE")


def test_a_call_by_refer_that_meets_a_disconnect_has_failed(judged):
    """TS 24.380 9.3.2.4: the called user's refusal comes after the REFER's 200."""
    judged.script["REFER"] = BY_REFER
    console = judged.console()
    leg = judged.leg(judged.expect("INVITE session"))
    console.send("call", users=[ENGINE], automatic=True)
    judged.expect("REFER")
    leg.disconnect(CALL, media.PRIVATE)
    assert console.expect("private_call", state="ended", ending="failed")["problem"]["message"]
    assert not console.seen("private_call", state="active")


@pytest.mark.parametrize("commencement", ["Answer-Mode: Auto", "Priv-Answer-Mode: Auto"])
def test_it_answers_by_itself_where_the_caller_asks_for_that(judged, commencement):
    """11.1.1.2.1.2 9), 6.2.3.1.1, 11.1.3.1.1.2."""
    console = judged.console()
    invite = judged.play("invite", commencement=commencement, **AUTOMATIC)
    call = console.expect("private_call", state="active", incoming=True, kind="private", name="engine-4")["call"]
    talk_both_ways(console, judged.leg(invite), call, PAYLOAD_TYPE)
    judged.play("hang-up", invite)
    ends(console, call, "hung_up")
    assert not console.seen("private_call", state="ringing") + console.seen("selected", group=call)


@pytest.mark.parametrize("duplex", [False, True], ids=["floor control", "duplex"])
def test_a_call_rings_until_it_is_answered(judged, duplex):
    """11.1.1.2.1.2 10), 6.2.3.2.1, 11.1.2.2."""
    console = judged.console()
    with judged.playing("invite", **MANUAL, **(DUPLEX if duplex else {})) as invite:
        call = console.expect("private_call", state="ringing", incoming=True, duplex=duplex)["call"]
        assert not invite.response
        console.send("answer")
    assert invite.progress.tag("To") == invite.response.tag("To")
    console.expect("private_call", call=call, state="active")
    (talk_at_once if duplex else talk_both_ways)(console, judged.leg(invite), call, PAYLOAD_TYPE)
    console.send("hang_up", call=call)
    assert judged.expect("BYE").request["Call-ID"] == invite.request["Call-ID"]


def test_a_duplex_call_that_answers_itself_is_heard_and_sent_nothing(judged):
    console = judged.console()
    leg = judged.leg(judged.play("invite", **AUTOMATIC, **DUPLEX))
    call = console.expect("private_call", state="active", duplex=True, microphone=False)["call"]
    leg.speak(PAYLOAD_TYPE, frames=10)
    console.expect("burst_ended", group=call, sent=False)
    assert judged.ports.unread_speech() == []
    console.send("set_microphone", call=call, on=True)
    assert leg.hear()[0] == PAYLOAD_TYPE


def test_a_call_that_is_declined_gets_480_with_warning_110_and_is_not_missed(judged):
    """6.2.3.2.1 1)."""
    console = judged.console()
    with judged.playing("invite-refused", **MANUAL, **DECLINES):
        console.send("hang_up", call=(call := console.expect("private_call", state="ringing")["call"]))
    ends(console, call, "declined")
    console.close()
    assert not console.seen("call_back")


def test_a_call_that_the_caller_cancels_gets_487_and_is_missed(judged):
    """11.1.1.2.1.2, upon a CANCEL."""
    console = judged.console()
    judged.play("invite-refused", **MANUAL | {"progress": "{{+rings}}{{+cancel}}"}, refusal=487)
    ends(console, console.expect("private_call", state="ringing")["call"], "missed")
    assert console.expect("call_back", state="waiting", missed=True, ours=False)["unit"]["id"] == ENGINE


@pytest.mark.parametrize("duplex", [False, True], ids=["floor control", "duplex"])
def test_it_receives_a_call_by_connect_and_the_session_then_carries_a_group_call(judged, duplex):
    """TS 24.380 9.3.2.3.3 1c, 9.2.2.3.2 1b."""
    console = judged.console()
    leg = judged.leg(judged.expect("INVITE session"))
    leg.connect(CALL, None, ENGINE, media.PRIVATE, floor=not duplex)
    call = console.expect("private_call", state="active", incoming=True, duplex=duplex, name="engine-4")["call"]
    if duplex:
        console.send("set_microphone", call=call, on=True)
    (talk_at_once if duplex else talk_both_ways)(console, leg, call)
    leg.disconnect(CALL, media.PRIVATE)
    ends(console, call, "hung_up")
    leg.connect("sip:call-2@mcx.test", FIRE, ENGINE)
    hear_a_burst(console, leg)


def test_a_re_invite_rings_and_the_session_outlasts_a_refusal_a_cancel_and_a_call(judged):
    """11.1.1.2.2.2 2), 6.3.2.2.6.3, and TS 24.380 9.3.2.3.5."""
    console = judged.console()
    session = judged.expect("INVITE session")
    rings = MANUAL | {"payload_type": payload_type_of(session)}
    with judged.playing("invite-refused", session, **rings, **DECLINES):
        console.send("hang_up", call=console.expect("private_call", state="ringing")["call"])
    judged.play("invite-refused", session, **rings | {"progress": "{{+rings}}{{+cancel}}"}, refusal=487)
    console.expect("private_call", ending="missed")
    with judged.playing("invite", session, **rings) as invite:
        console.send("answer", call=(call := console.expect("private_call", state="ringing")["call"]))
    assert invite.response.media_address("audio") == session.request.media_address("audio")
    leg = judged.leg(invite)
    leg.connect(CALL, None, ENGINE, media.PRIVATE)
    console.expect("call", group=call, state="active", session="pre_established")
    talk_both_ways(console, leg, call)
    judged.script["end REFER"] = Play("leave-by-refer", session=f"({CALL}|{session.response.uri('Contact')})")
    console.send("hang_up")
    judged.expect("end REFER")
    assert {event["call"] for event in console.seen("private_call", state="active")} == {call}
    assert not judged.requests("BYE")


def test_it_starts_an_emergency_call_and_makes_it_normal(judged):
    """6.2.8.3.2, 6.2.8.3.3, 11.1.1.2.1.4, 6.2.8.3.6, and TS 24.380 6.2.4.3.5 1b."""
    judged.script["INVITE"] = answers(urgency=asks_for("emergency", "emergency-ind", True))
    judged.script["again INVITE"] = Play("change-call", subject="", urgency=asks_for("normal", "emergency-ind", False))
    console = judged.console(configuration=urgent.service_configuration(judged))
    invite, call = call_engine(judged, console, emergency=True, automatic=True)
    console.expect("call", group=call, urgency="emergency")
    console.send("ptt", down=True, group=call)
    leg = judged.leg(invite)
    assert int.from_bytes(leg.expect(media.REQUEST)[media.INDICATOR]) & media.EMERGENCY
    leg.grant()
    say_a_burst(console, leg, group=call)
    console.send("set_urgency", group=call)
    assert judged.expect("again INVITE").request["Call-ID"] == invite.request["Call-ID"]
    console.expect("call", group=call, state="active", urgency=None)
    assert not console.seen("emergency")


@pytest.mark.parametrize("way", ["floor control", "duplex", "pre-established"])
def test_it_upgrades_a_call_to_an_emergency_call(judged, way):
    """11.1.1.2.1.5: the media stay as they are."""
    values = DUPLEX if way == "duplex" else {}
    judged.script["INVITE"] = answers(**values)
    console = judged.console(configuration=urgent.service_configuration(judged))
    if way == "pre-established":
        first = judged.expect("INVITE session")
        judged.leg(first).connect(CALL, None, ENGINE, media.PRIVATE)
        call, values = console.expect("private_call", state="active")["call"], {"call": first.response.uri("Contact")}
    else:
        first, call = call_engine(judged, console, duplex=way == "duplex")
    urgency = asks_for("emergency", "emergency-ind", True)
    judged.script["again INVITE"] = Play("change-call", subject="", urgency=urgency, **values)
    console.send("set_urgency", group=call, urgency="emergency")
    again = judged.expect("again INVITE").request
    assert again.media_address("audio") == first.request.media_address("audio")
    assert parameters(again.data)[0].get("session-type", "private") == "private"
    console.expect("call", group=call, state="active", urgency="emergency")


def test_an_upgrade_that_is_refused_leaves_a_normal_call(judged):
    """6.2.8.3.5."""
    judged.script |= {"INVITE": answers(), "again INVITE": Play("answer", status="403 Forbidden")}
    console = judged.console()
    invite, call = call_engine(judged, console)
    console.send("set_urgency", group=call, urgency="emergency")
    assert "403" in console.expect("error")["code"]
    talk_both_ways(console, judged.leg(invite), call)
    assert not console.seen("call", urgency="emergency") + console.seen("burst_started", urgency="emergency")


def test_an_emergency_call_replaces_a_session_and_closing_its_emergency_makes_it_normal(judged):
    """11.1.1.2.2.2 1), 11.1.1.2.1.2 3), 6.2.8.3.8."""
    normal = [must(rf"\nResource-Priority: {PRIORITIES['normal']}\r"), urgent.says("emergency-ind", False)]
    judged.script["again INVITE"] = Play("change-call", subject="", urgency=normal)
    console = judged.console(configuration=urgent.service_configuration(judged))
    session = judged.expect("INVITE session")
    values = {"payload_type": payload_type_of(session), "headers": urgent.replaces(session, "emergency")}
    indications = [flag("emergency-ind", True), flag("alert-ind", False)]
    with judged.playing("invite", **MANUAL, **values, indications=indications, ending=urgent.LOCATION_PART) as invite:
        call = console.expect("private_call", state="ringing")["call"]
        opened = console.expect("emergency", state="untaken", urgency="emergency", private_call=call, group=None)
        console.send("take_emergency")
    assert opened["unit"]["id"] == ENGINE and place_of(opened["location"]) == NEAR_THE_PLACE
    assert invite.response.media_address("audio") == session.request.media_address("audio")
    assert judged.expect("BYE").request["Call-ID"] == session.request["Call-ID"]
    hear_a_burst(console, judged.leg(invite), group=call)
    assert console.seen("burst_started", urgency="emergency")
    console.skip()
    console.send("close_emergency", emergency=opened["emergency"], outcome="test")
    assert judged.expect("again INVITE").request["Call-ID"] == invite.request["Call-ID"]
    console.expect("call", group=call, state="active", urgency=None)


def test_the_other_end_upgrades_a_call_and_makes_it_normal_again(judged):
    """11.1.1.2.1.3."""
    console = judged.console()
    invite = judged.play("invite", **AUTOMATIC)
    call = console.expect("private_call", state="active")["call"]
    judged.play("invite", invite, **AUTOMATIC, commencement="", indications=flag("emergency-ind", True))
    opened = console.expect("emergency", state="untaken", urgency="emergency", private_call=call)
    judged.play("invite", invite, **AUTOMATIC, commencement="", indications=flag("emergency-ind", False))
    console.expect("emergency", emergency=opened["emergency"], state="untaken", cancelled_by="engine-4")
    talk_both_ways(console, judged.leg(invite), call, PAYLOAD_TYPE)
    assert [event.get("urgency") for event in console.seen("call", state="active")] == [None, "emergency", None]
    # The unit's own speech stays urgent until its emergency is closed.
    assert [burst.get("urgency") for burst in console.seen("burst_started")] == ["emergency", None]


def test_a_first_to_answer_call_lists_its_users_and_learns_who_answered(judged):
    """11.1.1.2.1.1 10) and 15), and 4) upon the 200."""
    who = urgent.info(uri("mcptt-called-party-id", CHIEF))
    body = f"--part\nContent-Type: {SDP}\n\n{{{{+sdp}}}}\n\n--part\nContent-Type: {INFO}\n\n{who}\n--part--"
    multipart = {"content_type": "multipart/mixed;boundary=part", "body": body}
    judged.script["INVITE"] = answers(session_type="first-to-answer", checks=must_not("Answer-Mode"), **multipart)
    console = judged.console()
    console.send("call", users=[ENGINE, CHIEF])
    invite, extensions = invited(judged, ENGINE, CHIEF)
    assert extensions in ({}, FIRST_ATTEMPT)
    call = console.expect("private_call", state="active", kind="first_to_answer")
    assert (call["unit"]["id"], call["name"]) == (CHIEF, "chief")
    hear_a_burst(console, judged.leg(invite), group=call["call"], talker=CHIEF)


@pytest.mark.parametrize(("reason", "ending"), [("Reason: SIP;cause=200", "answered_elsewhere"), ("", "missed")])
def test_a_first_to_answer_call_always_rings_and_is_missed_unless_another_is_known_to_have_it(judged, reason, ending):
    """11.1.1.2.1.2 8), and upon a CANCEL. Only RFC 3326 3.1 tells another's answer from the caller's giving up."""
    console = judged.console()
    cancelled = {"progress": "{{+rings}}{{+cancel}}", "commencement": "Answer-Mode: Auto", "refusal": 487}
    judged.play("invite-refused", **FIRST_TO_ANSWER | cancelled, reason=reason)
    ends(console, console.expect("private_call", state="ringing", kind="first_to_answer")["call"], ending)
    console.close()
    assert len(console.seen("call_back")) == (ending == "missed")


def test_a_first_to_answer_call_is_answered_and_may_turn_out_to_be_anothers(judged):
    """11.1.1.2.1.2, upon a BYE."""
    console = judged.console()
    with judged.playing("invite", **FIRST_TO_ANSWER) as invite:
        console.send("answer", call=(call := console.expect("private_call", state="ringing")["call"]))
    talk_both_ways(console, judged.leg(invite), call, PAYLOAD_TYPE)
    judged.play("hang-up-with-reason", invite, body=urgent.info(any_ext({"release-reason": "not selected for call"})))
    ends(console, call, "answered_elsewhere")


@pytest.mark.parametrize("values", [{}, AUTOMATIC], ids=["group", "private"])
def test_the_position_in_an_invite_is_the_callers(judged, values):
    """6.3.3.1.2, 11.1.1.2.1.1 13)."""
    console = judged.console()
    judged.play("invite", ending=urgent.LOCATION_PART.replace('"Emergency"', '"NonEmergency"'), **values)
    position = console.expect("position", source="call")
    assert position["unit"]["id"] == ENGINE and place_of(position) == NEAR_THE_PLACE
    assert not console.seen("emergency")
