"""Emergencies in the real window."""

from support.process import wait_until
from support.product import Sandbox, export
from support.window import TRANSMIT, Notifications, named, open_desk

STRIP = named("strip")
UNTAKEN = f"{named('emergency')}[data-state=untaken]"


def test_an_emergency_calls_for_attention_and_is_taken_and_closed_by_keyboard_with_markup_as_text(host, screen):
    name, note = "<b>Tac & 1</b>", "<img src=x> sat on it"
    sandbox, notifications = Sandbox(host), Notifications(host)
    window = open_desk(host, screen, "--profile", sandbox.profile())
    with sandbox.changing_town() as town:
        town["groups"][1]["name"] = name
    window.await_text(named("tile"), name)
    radio = sandbox.console("radio-1", location={"latitude": -22.5, "longitude": -45.0})
    places = window.places(named("tile"))
    screen.open_other_window("Another program")
    assert not screen.wants_attention("Watchfloor")

    radio.send("raise_alert", group=sandbox.groups[1])
    shown = window.await_text(STRIP, "EMERGENCY · Radio 1")
    assert name in shown and "22.5000" in shown and "Nobody has taken it" in shown
    assert window.places(named("tile")) == places
    wait_until("the window to ask for attention", lambda: screen.wants_attention("Watchfloor"))
    wait_until("a notification", lambda: "Radio 1 on &lt;b&gt;Tac &amp; 1&lt;/b&gt;" in "".join(notifications.shown()))

    screen.xdotool("search", "--onlyvisible", "--name", "^Watchfloor$", "windowactivate")
    screen.await_focus("Watchfloor")
    screen.xdotool("key", "F2")
    window.await_text(STRIP, "Taken by this desk")
    window.await_text(f"{named('tile')}[data-selected=true]", name)
    screen.xdotool("key", "shift+F2")
    window.await_text(named("close-form"), "Radio 1")
    screen.xdotool("key", "Right", "Tab", "type", note)
    screen.xdotool("key", "Return")
    window.await_text(named("activity-emergency"), f"Closed: accidental · {note}")
    window.await_text(STRIP, "No open emergencies")
    radio.expect("own_alert", state="none")
    assert window.run("return document.querySelectorAll('b, img').length") == 0
    assert len(notifications.shown()) == 1

    screen.close_window()
    assert [event["note"] for event in export(host, host.folder / "window") if "outcome" in event] == [note]


def test_twenty_started_in_training_move_no_tile_and_are_all_taken_by_one_key(host, screen):
    window = open_desk(host, screen)
    places = window.places(f"{named('tile')}, {TRANSMIT}")
    for count in range(1, 21):
        window.run("document.querySelector(arguments[0]).click()", named("drill"))
        wait_until(f"emergency {count}", lambda count=count: len(window.texts(UNTAKEN)) >= count)
    assert window.places(f"{named('tile')}, {TRANSMIT}") == places
    screen.xdotool("key", "--repeat", str(len(window.texts(UNTAKEN))), "F2")
    wait_until("all to be taken", lambda: not window.texts(UNTAKEN))


def test_a_tile_says_who_is_in_its_call(host, screen, sandbox):
    window, other = open_desk(host, screen, "--profile", sandbox.profile()), sandbox.console("dispatcher-2")
    other.send("join", group=sandbox.groups[1])
    other.expect("call", group=sandbox.groups[1], state="active")
    window.click(f"{named('tile')}[data-group='{sandbox.groups[1]}'] {named('tile-participants')}")
    assert "Desk 1, Desk 2" in window.await_text(named("notice"), "In the call on Fireground 1")


def test_the_desk_raises_and_cancels_an_alert_and_starts_and_ends_a_groups_emergency(host, screen, sandbox):
    window, other = open_desk(host, screen, "--profile", sandbox.profile()), sandbox.console("dispatcher-2")
    window.click(named("alert-raise"))
    window.click(named("alert-send"))
    window.await_text(named("own-alert"), "Delivered")
    assert other.expect("emergency", alert=True)["unit"]["name"] == "Desk 1"
    window.click(named("alert-cancel"))
    other.expect("emergency", alert=False)
    window.await_text(named("alert-raise"))

    group = sandbox.groups[1]
    tile = f"{named('tile')}[data-group='{group}']"
    for urgency, word in [("imminent_peril", "Imminent peril"), ("emergency", "Emergency"), (None, "Idle")]:
        window.click(f"{tile} {named('tile-more')}")
        window.click(f"{tile} {named('tile-' + (urgency or 'end'))}")
        other.expect("group_urgency", group=group, urgency=urgency)
        window.await_text(f"{tile} {named('tile-status')}", word)
