"""Private calls, call-backs, broadcasts and roles in the real window."""

import pytest

from support.process import wait_until
from support.product import Sandbox
from support.sound import LISTENER, await_devices
from support.speech import is_silent, missing, speak
from support.window import TRANSMIT, named, open_desk

CALL = named("call")
READY = f"{TRANSMIT}[data-state=ready]"
TRANSMITTING = f"{TRANSMIT}[data-state=transmitting]"


@pytest.fixture
def window(host, sound, screen, sandbox):
    window = open_desk(host, screen, "--profile", sandbox.profile())
    window.await_text(READY, "Talk on Fire Dispatch")
    window.await_text(f"{named('health-talk_key')}[data-state=well]")
    return window


def tick(window, sandbox, *names):
    for name in names:
        window.click(f"{named('target')}[data-id='{sandbox.address_of(name)}']")


def do_with_engine_4(window, sandbox, action, choice):
    """`choice` counts the buttons that then ask for a second press."""
    window.click(named("private-call"))
    tick(window, sandbox, "engine-4")
    window.click(named(f"unit-{action}"))
    window.click(f"{named('unit-choice')}:nth-child({choice})")


def test_a_call_is_answered_talked_in_and_ended_by_keyboard_and_moves_no_tile(sound, screen, sandbox, window):
    caller = await_devices(sandbox.console("dispatcher-2", LISTENER))
    places = window.places(f"{named('tile')}, {TRANSMIT}")
    caller.send("call", users=[sandbox.address_of("dispatcher-1")])
    window.await_text(f"{CALL}[data-state=incoming]", "Desk 2")
    screen.xdotool("key", "F3")
    window.await_text(READY, "Talk privately to Desk 2")
    assert window.places(f"{named('tile')}, {TRANSMIT}") == places

    with sound.listen() as take:
        screen.xdotool("keydown", "F12")
        window.await_text(TRANSMITTING, "Transmitting privately to Desk 2")
        sound.say(speak())
        screen.xdotool("keyup", "F12")
        caller.expect("burst_ended", private_with="Desk 1")
    assert missing(speak(), take.headset) == []
    window.await_text(named("burst"), "Privately to Desk 2")

    screen.xdotool("key", "F4")
    caller.expect("private_call", state="ended", ending="hung_up")
    window.await_text(READY, "Talk on Fire Dispatch")
    window.await_text(named("activity-call"), "Private call in · 0:")
    assert not window.texts(CALL)


def test_a_duplex_call_is_heard_only_while_the_screen_says_that_the_microphone_is_open(sound, screen, sandbox, window):
    caller = await_devices(sandbox.console("dispatcher-2", LISTENER))
    caller.send("call", users=[sandbox.address_of("dispatcher-1")], duplex=True, automatic=True)
    window.await_text(named("call-microphone"), "Microphone closed")
    window.await_text(READY, "Talk on Fire Dispatch")
    with sound.listen() as take:
        sound.say(speak())
    assert is_silent(take.headset)

    screen.xdotool("key", "shift+F3")
    window.await_text(named("call-microphone"), "MICROPHONE OPEN")
    window.await_text(TRANSMITTING, "Microphone open to Desk 2")
    with sound.listen() as take:
        sound.say(speak())
    assert missing(speak(), take.headset) == []

    screen.xdotool("keydown", "F12")
    window.await_text(TRANSMITTING, "Transmitting on Fire Dispatch")
    window.await_text(named("call-microphone"), "Microphone in use")
    screen.xdotool("keyup", "F12")
    window.await_text(TRANSMITTING, "Microphone open to Desk 2")
    window.click(named("call-microphone"))
    window.await_text(READY, "Talk on Fire Dispatch")


def test_a_role_is_taken_shown_beside_the_talker_and_called(screen, sandbox, window):
    role, other = sandbox.address_of("fire-dispatcher-north"), sandbox.console("dispatcher-2")
    window.click(named("role-button"))
    window.click(f"[data-role='{role}'] {named('role-change')}")
    window.await_text(named("role-button"), "Fire Dispatcher North")
    screen.xdotool("key", "Escape")
    other.send("call", role=role)
    window.await_text(CALL, "Desk 2")
    window.click(named("call-decline"))
    other.expect("private_call", state="ended")

    other.send("set_role", role=role, on=True, take_over=True)
    other.expect_role(role, "held")
    window.await_text(named("role-button"), "No role")
    other.press(group=sandbox.groups[1])
    window.await_text(named("tile-talker"), "Desk 2 (Fire Dispatcher North)")


def test_a_unit_whose_name_holds_markup_asks_for_a_call_and_is_found_and_called(host, screen, sandbox):
    name = "<b>Engine & 4</b>"
    sandbox.program.stop()
    with sandbox.changing_town() as town:
        next(unit for unit in town["units"] if unit["id"] == "engine-4")["name"] = name
    sandbox.start()
    window = open_desk(host, screen, "--profile", sandbox.profile())
    sandbox.send("call_back", unit="engine-4", desk="dispatcher-1")
    window.await_text(named("call-back"), name)

    screen.xdotool("key", "F6")
    window.await_text(named("dial"))
    screen.xdotool("type", "engine &")
    wait_until("one match", lambda: len(window.texts(named("target"))) == 1)
    window.await_text(named("target"), name)
    screen.xdotool("key", "Return")
    window.await_text(named("call-talk"))
    window.await_text(CALL, name)
    window.await_text(named("activity-call"), name)
    wait_until("the request to leave the queue", lambda: not window.texts(named("call-back")))
    assert window.run("return document.querySelectorAll('b').length") == 0


def test_a_ringing_call_is_forwarded_and_an_answered_one_transferred(sandbox, window):
    caller, supervisor = sandbox.console("dispatcher-2"), sandbox.console("supervisor")
    for buttons in (["forward"], ["answer", "transfer"]):
        caller.send("call", users=[sandbox.address_of("dispatcher-1")])
        for button in buttons:
            window.click(named(f"call-{button}"))
        tick(window, sandbox, "supervisor")
        window.click(named("pass-confirm"))
        call = supervisor.expect("private_call", state="ringing", name="Desk 2")["call"]
        supervisor.send("answer", call=call)
        supervisor.expect("private_call", call=call, state="active")
        wait_until("the call to leave this desk", lambda: not window.texts(CALL))
        caller.skip()
        supervisor.hang_up(call, caller)


def test_several_are_rung_and_the_first_to_answer_has_the_call(sandbox, window):
    slow, quick = sandbox.console("dispatcher-2"), sandbox.console("supervisor")
    window.click(named("private-call"))
    tick(window, sandbox, "dispatcher-2", "supervisor")
    window.click(named("dial-call"))
    slow.expect("private_call", state="ringing")
    quick.send("answer", call=quick.expect("private_call", state="ringing")["call"])
    window.await_text(READY, "Talk privately to Supervisor")
    slow.expect("private_call", state="ended")


def test_a_unit_is_listened_to_made_to_call_and_asked_to_call_back(sandbox, window):
    do_with_engine_4(window, sandbox, "listen", 1)
    window.await_text(f"{CALL}[data-state=listening]", "Engine 4")
    window.await_text(READY, "Talk on Fire Dispatch")
    window.click(named("call-hang-up"))
    wait_until("the listening to end", lambda: not window.texts(CALL))

    do_with_engine_4(window, sandbox, "remote", 2)
    window.await_text(f"{named('burst')}[data-group='{sandbox.groups[0]}']", "Engine 4")

    do_with_engine_4(window, sandbox, "call-back", 1)
    window.await_text(named("call-back"), "Asked to call you")
    window.await_text(f"{CALL}[data-state=incoming]", "Engine 4")


def test_two_talkers_are_named_on_their_tile_and_listed_as_in_the_call(host, screen):
    sandbox = Sandbox(host, groups=10)
    window = open_desk(host, screen, "--profile", sandbox.profile())
    tile = f"{named('tile')}[data-group='{sandbox.address_of('marine')}']"
    sandbox.send("two_talkers")
    window.await_text(f"{tile} {named('tile-talker')}", "and Boat")
    window.click(f"{tile} {named('tile-participants')}")
    listed = window.await_text(named("notice"), "Marine")
    assert "Boat 1" in listed and "Boat 2" in listed


def test_a_broadcast_lasts_while_its_button_is_held(screen, sandbox, window):
    group, other = sandbox.groups[1], sandbox.console("dispatcher-2")
    tile = f"{named('tile')}[data-group='{group}']"
    window.click(f"{tile} {named('tile-more')}")
    window.await_text(named("tile-broadcast"))
    window.run("document.querySelector(arguments[0]).focus()", named("tile-broadcast"))
    screen.xdotool("keydown", "space")
    window.await_text(TRANSMITTING, "Broadcasting on Fireground 1")
    other.expect("call", group=group, state="active", broadcast=True)
    screen.xdotool("keyup", "space")
    other.expect("call", group=group, state="none")


def test_training_cues_a_request_for_the_position_and_an_emergency_call_that_is_answered_by_taking_it(host, screen):
    window = open_desk(host, screen)
    window.click(named("drill-more"))
    window.click(named("cue-locate"))
    window.await_text(named("notice"), "asked where this desk is, and has been told")
    window.click(named("drill-more"))
    window.click(named("cue-emergency-call"))
    window.await_text(named("strip"), "Private call")
    window.await_text(CALL, "Emergency call ringing")
    screen.xdotool("key", "F2")
    window.await_text(named("call-select"), "Selected")
    window.await_text(named("call-urgency"), "End emergency")
    window.click(named("call-urgency"))
    window.await_text(CALL, "Private call")
