"""The Messages view in the real window."""

from support.process import wait_until
from support.product import Sandbox
from support.window import TRANSMIT, named, open_desk

MESSAGE, COMPOSER = named("message"), named("composer")


def test_markup_stays_text_only_what_is_on_screen_is_read_and_typing_leaves_the_talk_key_working(host, sound, screen):
    name, markup, answer = "<b>Desk & 2</b>", "<img src=x onerror=alert(1)> <b>now</b>", "<b>On our way</b>"
    sandbox = Sandbox(host)
    sandbox.program.stop()
    with sandbox.changing_town() as town:
        town["desks"][1]["name"] = name
    sandbox.start()
    window, other = open_desk(host, screen, "--profile", sandbox.profile()), sandbox.console("dispatcher-2")
    window.click(named("view-messages"))
    window.await_text(named("message-service"), "Messages online")
    other.expect("messaging", state="online")

    desk, ids = sandbox.address_of("dispatcher-1"), []
    for text in [markup, *(f"Line {number}" for number in range(19))]:
        other.send("send_message", user=desk, text=text)
        ids.append(other.expect("message", text=text, state="sent")["message"])
    assert name in window.await_text(named("conversation"), "20 new")
    assert not other.seen("message_report", receipt="read")

    screen.xdotool("key", "ctrl+k", "type", "desk & 2")
    screen.xdotool("key", "Return")
    window.await_text(named("thread-name"), name)
    assert window.texts(named("message-text"))[0] == markup
    wait_until("the first to be read", lambda: other.seen("message_report", message=ids[0], receipt="read"))
    window.await_text(named("thread-more"), "new")

    screen.xdotool("type", answer[:6])
    screen.xdotool("keydown", "F12")
    window.await_text(f"{TRANSMIT}[data-state=transmitting]")
    screen.xdotool("type", answer[6:])
    wait_until("the answer to be typed", lambda: window.value(COMPOSER) == answer)
    screen.xdotool("keyup", "F12")
    other.expect("burst_ended", sent=False)
    assert not other.seen("message_report", message=ids[-1], receipt="read")

    window.click(named("view-desk"))
    window.click(named("view-messages"))
    window.click(named("composer-send"))
    theirs = other.expect("message", sent=False, text=answer)["message"]
    window.await_text(f"{MESSAGE}[data-state=delivered]", answer)
    other.send("read_message", message=theirs)
    window.await_text(f"{MESSAGE}[data-state=read] {named('message-progress')}", "Read")
    wait_until("the last to be read", lambda: other.seen("message_report", message=ids[-1], receipt="read"))
    assert window.value(COMPOSER) == ""
    assert window.run("return document.querySelectorAll('b, img').length") == 0


def test_a_group_gets_a_text_and_a_status_and_messages_log_off_while_voice_stays(host, sound, screen, sandbox):
    window, other = open_desk(host, screen, "--profile", sandbox.profile()), sandbox.console("dispatcher-2")
    window.click(named("view-messages"))
    window.await_text(named("message-service"), "Messages online")
    other.expect("messaging", state="online")
    sandbox.send("status", unit="engine-4", status=3)
    assert "Engine 4" in window.await_text(named("unit-status"), "On scene")

    screen.xdotool("key", "ctrl+k", "type", "fire dispatch")
    screen.xdotool("key", "Return")
    window.await_text(named("thread-name"), "Fire Dispatch")
    screen.xdotool("type", "Hydrant 12 is dry")
    screen.xdotool("key", "Return")
    other.expect("message", group=sandbox.groups[0], text="Hydrant 12 is dry")
    window.click(f"{named('send-status')}:last-child")
    other.expect("message", group=sandbox.groups[0], text="Out of service")

    window.click(named("message-log"))
    window.await_text(f"{named('message-service')}[data-state=logged_off]")
    screen.xdotool("keydown", "F12")
    other.expect("burst_started", group=sandbox.groups[0], sent=False)
    screen.xdotool("keyup", "F12")
    window.click(named("message-log"))
    window.await_text(named("message-service"), "Messages online")
