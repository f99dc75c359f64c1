"""Emergencies through real processes: raised, heard, taken, closed, and never lost."""

import sqlite3
from contextlib import closing

import pytest

from support.product import Console, Sandbox, export, run_cli
from support.sound import LISTENER, await_devices
from support.speech import is_silent


def raise_alert(radio, desk, group):
    radio.send("raise_alert", group=group)
    return desk.expect("alert", group=group, user=radio.user)


def take_and_close(desk, emergency, **fields):
    desk.send("take_emergency", emergency=emergency["emergency"])
    desk.send("close_emergency", emergency=emergency["emergency"], outcome="test", **fields)
    return desk.expect("emergency", emergency=emergency["emergency"], state="closed")


def test_an_alert_is_delivered_taken_and_closed(host, sandbox):
    desk, other = sandbox.console(), sandbox.console("dispatcher-2")
    radio, group = sandbox.console("radio-1", location={"latitude": -22.5, "longitude": -45.0}), sandbox.groups[1]
    raise_alert(radio, desk, group)
    radio.expect("own_alert", state="delivered")
    opened = desk.expect("emergency", state="untaken", urgency="emergency", alert=True, group_name="Fireground 1")
    assert (opened["unit"]["name"], opened["location"]["latitude"]) == ("Radio 1", -22.5)
    desk.expect("alarm", sounding=True)

    desk.send("close_emergency", emergency=opened["emergency"], outcome="test")
    assert "nobody has taken" in desk.expect("error")["message"]
    desk.send("silence_alarm")
    assert desk.expect("alarm", sounding=False)["silenced_until"] > opened["at"]
    desk.send("take_emergency", by="Night <b>desk</b>")
    desk.expect("emergency", state="taken", owner="Night <b>desk</b>")
    desk.expect("selected", group=group)
    desk.expect("alarm", sounding=False, silenced_until=None)

    desk.send("close_emergency", emergency=opened["emergency"], outcome="accidental", note="Sat on it; '--")
    closed = desk.expect("emergency", state="closed", outcome="accidental", note="Sat on it; '--")
    radio.expect("own_alert", state="none")
    other.expect("emergency", state="untaken", alert=False, cancelled_by="Desk 1")
    desk.close()
    assert closed in export(host, desk.data_dir) and export(host, desk.data_dir) == desk.events
    assert not sandbox.console().seen("emergency")


def test_a_units_alert_call_and_repeats_are_one_emergency_and_closing_ends_the_groups(sandbox):
    desk, group = sandbox.console(), sandbox.groups[0]
    sandbox.send("emergency", unit="engine-4")
    opened = desk.expect("emergency", alert=True, call=True)
    desk.expect("group_urgency", group=group, urgency="emergency")
    assert desk.expect("burst_started", urgency="emergency")["group"] == group
    sandbox.send("emergency", unit="engine-4")
    desk.expect("burst_started", burst=desk.expect("burst_ended")["burst"] + 1)
    assert {event["emergency"] for event in desk.seen("emergency")} == {opened["emergency"]}
    assert len(desk.seen("alert")) == 1

    take_and_close(desk, opened)
    desk.expect("group_urgency", group=group, urgency=None)
    assert not sandbox.console("dispatcher-2").seen("emergency")


def test_one_that_the_unit_withdraws_stays_until_a_dispatcher_has_seen_it(sandbox):
    desk = sandbox.console()
    sandbox.send("emergency", unit="engine-4")
    desk.expect("emergency", alert=True, call=True)
    sandbox.send("all_clear", unit="engine-4")
    withdrawn = desk.expect("emergency", state="untaken", cancelled_by="Engine 4")
    assert not desk.seen("alarm", sounding=False)
    desk.close()
    desk = sandbox.console()
    desk.expect("alarm", sounding=True)
    take_and_close(desk, withdrawn)


def test_twenty_at_once_are_taken_oldest_first(host):
    sandbox = Sandbox(host, groups=12)
    desk = sandbox.console()
    for _ in range(20):
        sandbox.send("emergency")
    for number in range(1, 21):
        desk.expect("emergency", emergency=number)
    for number in range(1, 21):
        desk.send("take_emergency")
        desk.expect("emergency", emergency=number, state="taken")
    desk.expect("alarm", sounding=False)
    assert len({event["unit"]["id"] for event in desk.seen("emergency")}) == 20


def test_a_dispatcher_upgrades_a_call_and_imminent_peril_gives_way_to_an_emergency(sandbox):
    desk, other, group = sandbox.console(), sandbox.console("dispatcher-2"), sandbox.groups[0]
    desk.talk_to(other)
    for urgency in ("imminent_peril", "emergency"):
        desk.send("set_urgency", group=group, urgency=urgency)
        other.expect("emergency", emergency=1, state="untaken", urgency=urgency, alert=False)
        other.send("take_emergency")
        assert desk.talk_to(other)["urgency"] == urgency
    desk.send("set_urgency", group=group, urgency="imminent_peril")
    assert "outranks" in desk.expect("error")["message"]
    desk.send("set_urgency", group=group)
    other.expect("emergency", state="taken", cancelled_by="Desk 1")
    assert not desk.seen("emergency")


def test_closing_says_so_where_the_profile_does_not_allow_cancelling(sandbox):
    desk, radio = sandbox.console(), sandbox.console("radio-1")
    with sandbox.changing_town() as town:
        town["desks"][0]["no_cancelling"] = True
    desk.expect("permissions", cancel_alert=False, raise_alert=True)
    raise_alert(radio, desk, sandbox.groups[0])
    take_and_close(desk, desk.expect("emergency"))
    refusal = desk.expect("error")
    assert "cancel an alert" in refusal["message"] and "still stands" in refusal["remedy"]
    sandbox.console("dispatcher-2").expect("alert", user=radio.user)


def test_an_emergency_is_heard_through_mute_and_volumes_of_nothing(sandbox, sound):
    desk, group = await_devices(sandbox.console(sound=LISTENER)), sandbox.groups[0]
    sandbox.send("emergency", unit="engine-4")
    desk.expect("emergency", call=True)
    desk.send("take_emergency")
    desk.expect("burst_ended")
    desk.select(sandbox.groups[1])
    desk.send("mute", group=group, muted=True)
    desk.send("set_volume", group=group, volume=0)
    desk.send("set_output_volume", output="speaker", volume=0)
    desk.expect("output_volume", volume=0)
    with sound.listen() as take:
        sandbox.send("emergency", unit="engine-4")
        desk.expect("burst_ended", urgency="emergency", muted=False)
    assert not is_silent(take.speaker) and is_silent(take.headset)


def test_an_alert_is_shown_with_a_recorder_alarm_when_the_log_cannot_be_written(sandbox):
    desk, radio = sandbox.console(), sandbox.console("radio-1")
    with closing(sqlite3.connect(desk.data_dir / "training.sqlite", isolation_level=None)) as log:
        log.execute("BEGIN EXCLUSIVE")
        desk.skip()
        raise_alert(radio, desk, sandbox.groups[0])
        assert "problem" in desk.expect("health", part="recorder")
    desk.expect("health", part="recorder", problem=None)


def test_a_console_killed_straight_after_an_alert_loses_none_in_a_hundred_times(host, sandbox):
    desk, radio, group = sandbox.console(), sandbox.console("radio-1"), sandbox.groups[0]
    for number in range(1, 101):
        raise_alert(radio, desk, group)
        desk.program.kill()
        # The system repeats an alert that stands, so only what comes before the link proves that the disk had it.
        desk = Console(host, sandbox.profile(), desk.data_dir)
        again, opened = desk.expect("alert", group=group, user=radio.user), desk.expect("emergency", emergency=number)
        desk.expect("ready")
        assert desk.events.index(again) < desk.events.index(desk.seen("affiliation", state="affiliated")[0])
        assert opened["raised_at"] <= desk.seen("started")[0]["at"]
        take_and_close(desk, opened)
        radio.expect("own_alert", state="none")
    assert run_cli(host, "log", "verify", "--data-dir", desk.data_dir)[0] == 0


@pytest.mark.parametrize(
    ("command", "fields", "words"),
    [
        ("take_emergency", {}, "No emergency is waiting"),
        ("close_emergency", {"emergency": 7, "outcome": "test"}, "7 is not open"),
        ("cancel_alert", {}, "raised no alert"),
        ("silence_alarm", {}, "No alarm"),
        ("raise_alert", {"group": "sip:nowhere@example.org"}, "has no group"),
    ],
)
def test_what_cannot_be_done_says_why(sandbox, command, fields, words):
    desk = sandbox.console()
    desk.send(command, **fields)
    assert words in desk.expect("error")["message"]
