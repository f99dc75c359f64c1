"""Who talks and where they are, from floor messages built by the tables of TS 24.380 8.2."""

import pytest

from sipp import media
from sipp.media import ALIAS, ALIASES, AUDIO_SSRC, INDICATOR, LOCATION, LOCATIONS, SSRCS, USER, USERS
from sipp.steps import USUAL_PAYLOAD_TYPE, hear_a_burst
from sipp.system import CALL, CHIEF, ENGINE, FIRE, MCPTT_ID, MEDIC
from sipp.urgent import LATITUDE, LONGITUDE, NEAR_THE_PLACE, place_of

COMMANDER = "sip:commander@mcx.test"
SSRC_OF = {ENGINE: 0x0E000001, CHIEF: 0x0C000002, MEDIC: 0x0D000003, MCPTT_ID: 0x0A000004}
# Table 8.2.3.21-3.
AT_THE_PLACE, NOWHERE = b"\x06" + LATITUDE.to_bytes(3) + LONGITUDE.to_bytes(3), b"\0"
IN_A_CELL, ALTITUDE = b"\x01" + bytes(range(7)), b"\x07\x00\x30"
MULTI, DUAL = ({INDICATOR: bit.to_bytes(2)} for bit in (media.MULTI_TALKER, media.DUAL_FLOOR))


@pytest.fixture
def call(system):
    console = system.console(roles=[{"id": COMMANDER, "name": "Incident Commander"}])
    leg = system.leg(system.expect("INVITE session"))
    leg.connect(CALL, FIRE, ENGINE)
    return console, leg


def uris(*items):
    """8.2.3.17, 8.2.3.20."""
    return bytes([len(items)]) + b"".join(bytes([len(item)]) + item.encode() for item in items)


def ssrc(user):
    """8.2.3.16."""
    return {AUDIO_SSRC: SSRC_OF[user].to_bytes(4) + bytes(2)}


def several(*users):
    """6.3.4.4.7a 3c, 8.2.3.18."""
    ssrcs = bytes([len(users), 0]) + b"".join(SSRC_OF[user].to_bytes(4) for user in users)
    return MULTI | {USERS: uris(*users), SSRCS: ssrcs}


def speak(leg, starts=True, **frames):
    """Interleaves the frames of `engine`, `chief` and `medic`."""
    users = {"engine": ENGINE, "chief": CHIEF, "medic": MEDIC}
    for frame in range(max(frames.values())):
        for name in (name for name, count in frames.items() if frame < count):
            leg.speak(USUAL_PAYLOAD_TYPE, 1, SSRC_OF[users[name]], starts and frame == 0)


def release(leg, user):
    leg.send(media.RELEASE_MULTI_TALKER, MULTI | {USER: user.encode()})


def talkers(floor):
    return [party["id"] for party in floor.get("talkers") or [floor["talker"]]]


def heard(console, count):
    bursts = [console.expect("burst_ended", group=FIRE, sent=False) for _ in range(count)]
    return {burst["talker"]["id"]: burst["duration_ms"] for burst in bursts}


def test_a_talker_is_shown_with_their_role_and_place_and_the_next_has_neither(call):
    """8.2.9, 8.2.3.19, 8.2.3.21."""
    console, leg = call
    leg.take(CHIEF, {ALIAS: COMMANDER.encode(), LOCATION: AT_THE_PLACE})
    chief = {"id": CHIEF, "name": "chief", "role": "Incident Commander"}
    console.expect("floor", state="taken", talker=chief)
    position = console.expect("position", source="floor")
    assert position["unit"]["id"] == CHIEF and place_of(position) == NEAR_THE_PLACE
    speak(leg, chief=10)
    console.expect("burst_started", talker=chief)
    leg.idle()
    console.expect("burst_ended", talker=chief)
    hear_a_burst(console, leg)
    assert "role" not in console.seen("burst_ended")[-1]["talker"] and len(console.seen("position")) == 1


def test_only_whole_coordinates_are_a_position_and_the_talker_is_named_all_the_same(call):
    """Table 8.2.3.21-3. One talker's List of Locations has coordinates and an altitude (6.2.4.3.5 1c)."""
    console, leg = call
    for location in NOWHERE, IN_A_CELL, AT_THE_PLACE[:4], b"\x63" + AT_THE_PLACE[1:], b"":
        leg.take(ENGINE, {LOCATION: location})
        assert console.expect("floor", state="taken")["talker"]["id"] == ENGINE
        leg.idle()
        console.expect("floor", state="idle")
    leg.take(CHIEF, {LOCATIONS: b"\x02" + AT_THE_PLACE + ALTITUDE})
    position = console.expect("position")
    assert position["unit"]["id"] == CHIEF and place_of(position) == NEAR_THE_PLACE


def test_three_talk_at_once_and_each_burst_has_its_own_talker_and_end(call):
    """6.2.4.3.3 4, 6.2.4.3.7, 8.2.14, 8.2.3.22. They start to speak in another order than that of the list."""
    console, leg = call
    details = {ALIASES: uris("", COMMANDER, ""), LOCATIONS: b"\x03" + NOWHERE + IN_A_CELL + AT_THE_PLACE}
    leg.take(MEDIC, several(ENGINE, CHIEF, MEDIC) | details)
    floor = console.expect("floor", state="taken")
    assert talkers(floor) == [ENGINE, CHIEF, MEDIC]
    assert [party.get("role") for party in floor["talkers"]] == [None, "Incident Commander", None]
    speak(leg, medic=15, engine=5, chief=10)
    for _ in range(3):
        console.expect("burst_started", sent=False)
    release(leg, CHIEF)
    assert talkers(console.expect("floor", state="taken")) == [ENGINE, MEDIC]
    release(leg, ENGINE)
    assert talkers(console.expect("floor", state="taken")) == [MEDIC]
    release(leg, MEDIC)
    leg.idle(MULTI)
    console.expect("floor", state="idle")
    assert heard(console, 3) == {ENGINE: 100, CHIEF: 200, MEDIC: 300}
    [position] = console.seen("position")
    assert position["unit"]["id"] == MEDIC and place_of(position) == NEAR_THE_PLACE


def test_a_second_talker_does_not_cut_the_first_ones_burst(call):
    console, leg = call
    leg.take(ENGINE, several(ENGINE))
    speak(leg, engine=5)
    console.expect("burst_started")
    leg.take(CHIEF, several(ENGINE, CHIEF))
    console.expect("floor", talkers=[{"id": ENGINE, "name": "engine-4"}, {"id": CHIEF, "name": "chief"}])
    speak(leg, starts=False, chief=5, engine=5)
    console.expect("burst_started")
    leg.idle(MULTI)
    assert heard(console, 2) == {ENGINE: 200, CHIEF: 100}


def test_an_override_is_heard_beside_the_talker_who_keeps_the_floor_after_it(call):
    """6.3.6.3.2 3, 6.3.6.3.6 6: the Floor Idle with the G-bit ends only the override."""
    console, leg = call
    leg.take(ENGINE, ssrc(ENGINE))
    console.expect("floor", state="taken")
    speak(leg, engine=5)
    console.expect("burst_started")
    leg.take(CHIEF, DUAL | ssrc(CHIEF))
    assert sorted(talkers(console.expect("floor", state="taken"))) == [CHIEF, ENGINE]
    speak(leg, starts=False, chief=5, engine=5)
    console.expect("burst_started")
    leg.idle(DUAL)
    assert talkers(console.expect("floor")) == [ENGINE]
    speak(leg, starts=False, engine=5)
    leg.idle()
    console.expect("floor", state="idle")
    assert heard(console, 2) == {ENGINE: 300, CHIEF: 100}


@pytest.mark.parametrize("dual", [False, True], ids=["multi-talker", "dual floor"])
def test_it_talks_on_while_another_talks_and_hears_them(system, call, dual):
    """6.2.4.5.8, 6.2.4.5.9, 6.2.4.5.7 2."""
    console, leg = call
    console.send("ptt", down=True)
    leg.expect(media.REQUEST)
    leg.send(media.GRANTED, {media.DURATION: (30).to_bytes(2)} | ssrc(MCPTT_ID) | ({} if dual else MULTI))
    console.expect("burst_started", sent=True)
    leg.take(CHIEF, DUAL | ssrc(CHIEF) if dual else several(MCPTT_ID, CHIEF))
    console.expect("floor", state="granted", talkers=[{"id": CHIEF, "name": "chief"}])
    speak(leg, chief=10)
    console.expect("burst_started", sent=False)
    if dual:
        leg.idle(DUAL)
    else:
        release(leg, CHIEF)
    console.expect("floor", state="granted", talkers=None)
    assert heard(console, 1) == {CHIEF: 200}
    system.ports.unread_speech()
    leg.hear()
    assert not console.seen("burst_ended", sent=True)
    console.release()
    leg.expect(media.RELEASE)
