"""What real servers do that the standard does not say. None of it needs a setting."""

import pytest

from sipp import media
from sipp.player import Play
from sipp.steps import hear_a_burst, say_a_burst
from sipp.system import CALL, ENGINE, FIRE, ON_DEMAND, PAYLOAD_TYPE

NO_SEQUENCE = {media.GRANTED_PARTY: ENGINE.encode()}


@pytest.fixture
def call(system):
    """A console in a call that came by Connect, and the call's media."""
    console = system.console()
    leg = system.leg(system.expect("INVITE session"))
    leg.connect(CALL, FIRE, ENGINE)
    return console, leg


@pytest.mark.parametrize("headers", ["", "Contact: <{{contact}}>"], ids=["no Contact", "no expiry"])
def test_a_bare_answer_to_register_is_a_registration(system, headers):
    system.script["REGISTER"] = Play("answer", headers=headers)
    console = system.console()
    system.expect("SUBSCRIBE reg")
    assert len(system.requests("REGISTER")) == 1
    assert not console.seen("link", state="offline")


def test_a_200_to_publish_with_no_expiry_is_a_publication(system):
    system.script["PUBLISH poc-settings"] = Play("answer", headers="SIP-ETag: etag-1")
    system.console().close()
    assert len(system.requests("PUBLISH poc-settings")) == 1
    system.expect("end PUBLISH poc-settings")


def test_a_core_without_the_reg_event_is_used_all_the_same(system):
    system.script["SUBSCRIBE reg"] = Play("answer", status="489 Bad Event")
    console = system.console()
    system.expect("SUBSCRIBE reg")
    system.play("invite")
    assert not console.seen("link", state="offline")


def test_a_call_whose_200_has_no_contact_works_and_can_be_left(system):
    system.script["INVITE"] = Play("call-by-invite", focus="", call="sip:[^ ]+")
    system.script["BYE"] = Play("answer")
    console = system.console(mcptt=ON_DEMAND)
    console.send("ptt", down=True)
    invite = system.expect("INVITE")
    leg = system.leg(invite)
    leg.grant()
    say_a_burst(console, leg)
    console.send("leave", group=FIRE)
    assert system.expect("BYE").request.tag("To") == invite.response.tag("To")


def test_when_no_notify_follows_the_publish_it_asks_again(system):
    system.notifies_affiliation = False
    console = system.start()
    console.expect("affiliation", group=FIRE, state="affiliated")
    asked = system.requests("SUBSCRIBE presence") + system.requests("again SUBSCRIBE presence")
    assert max(each.at for each in asked) > system.expect("PUBLISH presence").at


def test_the_longest_expiry_may_be_granted(system):
    system.values["granted"] = 4294967295
    console = system.console()
    system.play("invite")
    for role in "REGISTER", "PUBLISH poc-settings", "SUBSCRIBE presence", "PUBLISH presence":
        assert len(system.requests(role) + system.requests(f"again {role}")) == 1
    assert not console.seen("link", state="offline")


def test_a_multipart_200_sets_up_a_call_in_bandwidth_efficient_amr_wb(system):
    system.script["INVITE"] = Play("call-by-invite-multipart")
    console = system.console(mcptt=ON_DEMAND)
    console.send("ptt", down=True)
    leg = system.leg(system.expect("INVITE"))
    leg.grant()
    say_a_burst(console, leg)
    hear_a_burst(console, leg)


@pytest.mark.parametrize(
    "ending",
    [
        "",
        "--part\nContent-Type: application/mikey\n\n--part--",
        "--part\nContent-Type: application/mikey\n\n\\x01\\xff\\xfe\\x80\n--part--",
        "--part\nContent-Type: application/vnd.3gpp.mcptt-location-info+xml\n\n<location-info><Rep",
    ],
    ids=["no last boundary", "a lost binary part", "a binary part", "cut within a part"],
)
def test_a_damaged_multipart_body_still_brings_its_call(system, ending):
    console = system.console(mcptt=ON_DEMAND)
    invite = system.play("invite", ending=ending)
    assert (b"\x01\xff\xfe\x80" in invite.request.data) == ("\\x" in ending)
    hear_a_burst(console, system.leg(invite), PAYLOAD_TYPE)


def test_floor_idle_with_no_fields_and_floor_taken_with_no_sequence_number_are_obeyed(call):
    console, leg = call
    for _ in range(2):
        leg.send(media.TAKEN, NO_SEQUENCE)
        assert console.expect("floor", state="taken")["talker"]["id"] == ENGINE
        leg.send(media.IDLE)
        console.expect("floor", state="idle")


def test_an_idle_just_before_a_queued_grant_does_not_lose_the_turn(call):
    console, leg = call
    leg.send(media.TAKEN, NO_SEQUENCE)
    console.expect("floor", state="taken")
    console.send("ptt", down=True)
    leg.expect(media.REQUEST)
    leg.send(media.QUEUE_POSITION, {media.QUEUE_INFO: b"\x01\x05"})
    console.expect("floor", state="queued", position=1)
    leg.send(media.IDLE)
    leg.grant()
    say_a_burst(console, leg)


def test_both_media_ports_send_before_any_call_so_that_a_relay_learns_them(system):
    system.console()
    speech, floor = system.leg(system.expect("INVITE session")).first_packets()
    # An empty datagram will do for speech (RFC 6263 4.1). A relay may take the floor line for RTP and RTCP.
    assert not speech or speech[0] >> 6 == 2
    assert floor[0] >> 6 == 2 and floor[1] in (200, 201)


def test_a_floor_channel_that_has_gone_silent_is_reported_and_replaced(system, call):
    # TS 24.379 10.1.1.2.4.1: to rejoin, it names the call.
    system.script["INVITE"] = Play("call-by-invite", service=CALL)
    console, leg = call
    leg.idle()
    console.expect("call", state="active")
    assert console.press("denied")["problem"]["message"]
    assert not console.seen("floor", state="granted")
    console.release()
    system.expect("INVITE session")
    hear_a_burst(console, system.leg(system.expect("INVITE")))
