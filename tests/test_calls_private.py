"""What the console itself does with private calls, call-backs, roles and remote control, against the sandbox."""

import pytest

from support.process import wait_until
from support.product import Sandbox, export
from support.sound import LISTENER, TALKER, await_devices
from support.speech import is_silent, missing, speak


@pytest.fixture
def desks(sandbox):
    return sandbox.console(), sandbox.console("dispatcher-2")


def selections(console):
    return [event["group"] for event in console.seen("selected")]


def test_an_answered_call_is_selected_and_recorded_and_the_earlier_selection_returns(host, sandbox, desks):
    desk, other = desks
    desk.select(sandbox.groups[1])
    theirs, ours = other.ring(desk)
    assert selections(desk)[-1] == sandbox.groups[1]
    desk.send("answer")
    desk.expect("selected", group=ours)
    other.expect("selected", group=theirs)
    desk.send("ptt", down=True)
    other.expect("burst_started", group=theirs, sent=False)
    desk.release()
    heard = other.expect("burst_ended", group=theirs, private_with="Desk 1", sent=False)
    said = desk.expect("burst_ended", group=ours, private_with="Desk 2", sent=True)
    other.hang_up(theirs, desk)
    desk.expect("selected", group=sandbox.groups[1])
    other.expect("selected", group=sandbox.groups[0])

    other.send("play", burst=heard["burst"])
    other.expect("playback", burst=heard["burst"], playing=True)
    desk.close()
    assert said in export(host, desk.data_dir) and export(host, desk.data_dir) == desk.events
    assert not [event for event in desk.events if ours in (group["id"] for group in event.get("groups", []))]


def test_a_group_that_is_selected_during_a_call_stays_and_no_ended_call_is_selected_again(sandbox, desks):
    desk, other = desks
    third = sandbox.console("supervisor")
    first, _ = desk.call(other)
    second, _ = desk.call(third)
    desk.expect("selected", group=second)
    desk.hang_up(first, other)
    desk.hang_up(second, third)
    assert desk.expect("selected")["group"] == sandbox.groups[0]

    call, _ = desk.call(other)
    desk.select(sandbox.groups[1])
    desk.hang_up(call, other)
    desk.close()
    assert selections(desk)[-2:] == [call, sandbox.groups[1]]
    assert selections(sandbox.console())[-1] == sandbox.groups[1]


def test_a_desk_that_stops_during_a_call_ends_it_and_starts_again_on_its_group(sandbox, desks):
    desk, other = desks
    desk.select(sandbox.groups[1])
    desk.call(other)
    desk.close()
    other.expect("private_call", state="ended", ending="hung_up")
    again = sandbox.console()
    assert selections(again)[-1] == sandbox.groups[1] and not again.seen("private_call")


def test_a_radio_calls_and_speaks_and_is_put_on_the_map(sandbox):
    desk, engine = sandbox.console(), sandbox.address_of("engine-4")
    sandbox.send("call", unit="engine-4")
    call = desk.expect("private_call", state="ringing", incoming=True, name="Engine 4")["call"]
    desk.send("answer")
    assert desk.expect("burst_started", group=call, private_with="Engine 4")["talker"]["id"] == engine
    position = desk.expect("position", source="floor")
    [unit] = (unit for unit in sandbox.town()["units"] if unit["id"] == "engine-4")
    assert {name: position[name] for name in unit["position"]} == pytest.approx(unit["position"], abs=360 / 2**24)
    sandbox.send("hang_up", unit="engine-4")
    desk.expect("private_call", call=call, state="ended", ending="hung_up")
    assert desk.expect("burst_ended", group=call)["duration_ms"] > 0


def test_a_talk_control_takes_the_microphone_from_a_duplex_call_and_gives_it_back(sandbox, desks):
    desk, other = desks
    call, theirs = desk.call(other, duplex=True)
    desk.expect("floor", group=call, state="granted", seconds=None)
    other.expect("burst_started", group=theirs, sent=False)
    desk.press(group=sandbox.groups[0])
    desk.expect("burst_ended", group=call, sent=True)
    other.expect("burst_ended", group=theirs, sent=False)
    other.expect("burst_started", group=sandbox.groups[0], sent=False)
    desk.send("ptt", down=False, group=sandbox.groups[0])
    desk.expect("keyed", group=call, down=True)
    other.expect("burst_started", group=theirs, sent=False)

    # Closed by hand, it stays closed after a burst on a group.
    desk.send("set_microphone", call=call, on=False)
    desk.expect("private_call", call=call, state="active", microphone=False)
    desk.expect("keyed", group=call, down=False)
    desk.press(group=sandbox.groups[1])
    desk.release(group=sandbox.groups[1])
    desk.expect("burst_ended", group=sandbox.groups[1], sent=True)
    desk.hang_up(call, other)
    assert len(desk.seen("burst_ended", group=call, sent=True)) == 2
    assert call not in selections(desk)


def test_only_one_duplex_call_has_the_microphone_and_one_that_answered_itself_has_not(sandbox, desks):
    desk, other = desks
    third = sandbox.console("supervisor")
    first, _ = desk.call(other, duplex=True)
    third.send("call", users=[desk.user], duplex=True, automatic=True)
    second = desk.expect("private_call", state="active", name="Supervisor", microphone=False)["call"]
    desk.expect("burst_started", group=second, sent=False)
    assert desk.seen("private_call", call=first)[-1]["microphone"] and not third.seen("burst_started", sent=False)

    desk.send("set_microphone", call=second, on=True)
    desk.expect("private_call", call=first, state="active", microphone=False)
    third.expect("burst_started", sent=False)
    other.expect("burst_ended", sent=False)
    desk.send("hang_up", call=second)
    desk.expect("burst_ended", group=second, sent=True)
    desk.close()
    assert len(desk.seen("burst_ended", group=first, sent=True)) == 1


def test_speech_in_a_duplex_call_comes_out_of_the_headset_although_it_is_not_selected(sound, sandbox):
    talker = await_devices(sandbox.console("dispatcher-1", TALKER))
    listener = await_devices(sandbox.console("dispatcher-2", LISTENER))
    call, theirs = talker.call(listener, duplex=True)
    listener.expect("burst_started", group=theirs, sent=False)
    # The ringing dies away first.
    with sound.listen():
        pass
    with sound.listen() as take:
        sound.say(speak())
    assert missing(speak(), take.headset) == [] and is_silent(take.speaker)
    assert not talker.seen("keyed", group=call, down=False)


def test_requests_and_missed_calls_wait_in_the_queue_across_a_kill_until_they_are_dealt_with(sandbox, desks):
    desk, other = desks
    other.send("request_call_back", user=desk.user, urgency="high")
    other.expect("call_back", state="waiting", ours=True)
    asked = desk.expect("call_back", state="waiting", urgency="high", missed=False)
    # A missed call from the same user is no second entry, and no less urgent.
    call, _ = other.ring(desk)
    other.hang_up(call, desk)
    assert desk.seen("private_call")[-1]["ending"] == "missed"
    sandbox.send("call", unit="engine-4")
    desk.expect("private_call", state="ringing", name="Engine 4")
    sandbox.send("hang_up", unit="engine-4")
    missed = desk.expect("call_back", missed=True, urgency="normal", unit=desk.seen("private_call")[-1]["unit"])
    # The journal has all that came before an emergency.
    other.send("raise_alert")
    desk.expect("alert")
    desk.program.kill()

    desk = sandbox.console()
    queue = [(each["unit"]["name"], each["urgency"], each["since"]) for each in desk.seen("call_back", state="waiting")]
    assert sorted(queue) == [("Desk 2", "high", asked["since"]), ("Engine 4", "normal", missed["since"])]
    desk.send("dismiss_call_back", user=missed["unit"]["id"])
    desk.expect("call_back", state="dismissed")
    desk.call(other)
    desk.expect("call_back", state="returned", ours=False)
    other.expect("call_back", state="returned", ours=True)
    desk.close()
    assert not sandbox.console().seen("call_back", state="waiting")


def test_an_emergency_call_sounds_the_alarm_and_taking_it_answers_and_closing_makes_it_normal(sandbox):
    desk = sandbox.console()
    sandbox.send("call", unit="engine-4", emergency=True)
    call = desk.expect("private_call", state="ringing")["call"]
    opened = desk.expect("emergency", state="untaken", urgency="emergency", private_call=call, group=None)
    assert opened["unit"]["name"] == "Engine 4"
    desk.expect("alarm", sounding=True)
    desk.send("take_emergency")
    desk.expect("private_call", call=call, state="active")
    desk.expect("selected", group=call)
    desk.expect("burst_started", group=call, urgency="emergency")
    desk.skip()
    desk.send("close_emergency", emergency=opened["emergency"], outcome="genuine")
    desk.expect("emergency", state="closed")
    desk.expect("call", group=call, state="active", urgency=None)
    assert not desk.seen("error")


def test_an_emergency_call_that_nobody_answers_stays_open_across_a_kill(sandbox, desks):
    desk, other = desks
    call, _ = other.ring(desk, emergency=True)
    other.hang_up(call, desk)
    opened = desk.expect("emergency", state="untaken", private_call=None)
    assert desk.seen("alarm")[-1]["sounding"]
    desk.program.kill()
    desk = sandbox.console()
    desk.expect("emergency", emergency=opened["emergency"], state="untaken", private_call=None)
    desk.send("take_emergency")
    desk.expect("emergency", state="taken")
    assert not desk.seen("error")


def test_listening_and_a_remotely_started_call_are_in_the_exported_log(host, sandbox):
    desk, engine = sandbox.console(), sandbox.address_of("engine-4")
    desk.send("listen", user=engine)
    call = desk.expect("private_call", state="active", kind="ambient")["call"]
    desk.expect("burst_started", group=call, sent=False)
    desk.send("hang_up", call=call)
    desk.expect("burst_ended", group=call)
    desk.send("start_remote_call", user=engine, group=sandbox.groups[1])
    desk.expect("remote_control", action="start_call", state="started")
    desk.expect("call", group=sandbox.groups[1], state="active")
    desk.close()
    log = export(host, desk.data_dir)
    orders = [event for event in log if event["event"] == "remote_control"]
    assert {("listen", "started"), ("start_call", "started")} <= {(each["action"], each["state"]) for each in orders}
    assert all(each["unit"]["id"] == engine and "Engine 4" in each["message"] for each in orders)
    assert [event for event in log if event["event"] == "burst_ended" and event["group"] == call]


def test_a_desk_without_the_right_is_told_so_and_no_desk_can_be_listened_to(host, sandbox, desks):
    desk, other = desks
    rights = ("listen", "start_remote_private_call", "start_remote_group_call")
    assert [{each.seen("permissions")[-1][right] for right in rights} for each in desks] == [{True}, {False}]
    for command, fields in (
        ("listen", {}),
        ("start_remote_call", {}),
        ("start_remote_call", {"group": sandbox.groups[0]}),
    ):
        other.send(command, user=sandbox.address_of("engine-4"), **fields)
        assert "profile" in other.expect("error")["message"]
        desk.send(command, user=other.user, **fields)
        assert other.expect("remote_control", state="refused")["unit"]["name"] == "Desk 1"
        desk.expect("remote_control", state="failed")
    other.close()
    assert not other.seen("keyed") + other.seen("private_call") + desk.seen("burst_started")
    assert [event["state"] for event in export(host, other.data_dir) if "action" in event] == 3 * ["refused"]


def test_the_system_refuses_listening_to_a_desk_whose_own_profile_does_not_know_better(host):
    sandbox = Sandbox(host, "--static", groups=1)
    desk = sandbox.console("dispatcher-2")
    desk.send("listen", user=sandbox.address_of("engine-4"))
    desk.expect("remote_control", action="listen", state="failed")
    assert not desk.seen("private_call", state="active")


def test_a_role_is_taken_again_at_the_next_start_names_its_talker_and_can_be_taken_over(sandbox, desks):
    desk, other = desks
    role = sandbox.address_of("fire-dispatcher-north")
    desk.send("set_role", role=role, on=True)
    desk.expect_role(role, "held")
    desk.close()
    desk = sandbox.console()
    name = desk.expect_role(role, "held")["name"]
    assert desk.talk_to(other)["talker"]["role"] == name == "Fire Dispatcher North"

    other.send("set_role", role=role, on=True)
    other.expect_role(role, "held_elsewhere")
    other.send("set_role", role=role, on=True, take_over=True)
    other.expect_role(role, "held")
    wait_until("the role to be lost", lambda: desk.roles()[role]["state"] != "held")
    desk.send("call", role=role)
    other.expect("private_call", state="ringing", name="Desk 1")


def test_a_command_that_cannot_be_done_says_why_and_changes_nothing(sandbox, desks):
    desk, other = desks
    engine, role = sandbox.address_of("engine-4"), sandbox.address_of("incident-commander")

    def refused(words, command, **fields):
        desk.send(command, **fields)
        message = desk.expect("error")["message"]
        assert words in message and message.endswith("."), (command, fields, message)

    refused("whom", "call")
    refused("whom", "call", users=[])
    refused("role", "call", users=[engine], role=role)
    refused("itself", "call", users=[desk.user])
    refused("ringing", "answer")
    refused("call", "hang_up")
    for command, fields in (
        ("answer", {}),
        ("hang_up", {}),
        ("set_microphone", {"on": True}),
        ("pass_on", {"user": engine}),
    ):
        refused("call", command, call="private:99", **fields)
    refused("call", "select", group="private:99")
    refused("Engine 4", "cancel_call_back", user=engine)
    refused("Engine 4", "dismiss_call_back", user=engine)
    refused("nobody", "set_role", role=sandbox.address_of("nobody"), on=True)
    refused("nowhere", "start_remote_call", user=engine, group=sandbox.address_of("nowhere"))
    assert not desk.seen("private_call") + desk.seen("call_back") + desk.seen("remote_control")

    call, _ = desk.call(other)
    refused("ringing", "answer", call=call)
    refused("duplex", "set_microphone", call=call, on=True)
    refused("role", "pass_on", call=call)
    refused("Desk 2", "pass_on", call=call, user=other.user)
    refused("peril", "set_urgency", group=call, urgency="imminent_peril")
    desk.press()
    other.expect("burst_started", private_with="Desk 1")
    desk.release()

    desk.send("call", users=[sandbox.address_of("nobody")])
    assert desk.expect("private_call", state="ended", ending="failed")["problem"]["message"]
