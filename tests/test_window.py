"""The real window, under WebDriver, with a real keyboard's events."""

import pytest

from support.process import wait_until
from support.sound import LISTENER, await_devices
from support.speech import is_silent, missing, speak
from support.window import TRANSMIT, WATCHFLOOR, Window, named


@pytest.fixture
def window(host, sound, screen, sandbox):
    """The first dispatcher's, ready to talk."""
    window = Window(host, ["--profile", sandbox.profile(), "--data-dir", host.folder / "window"])
    window.await_text(f"{TRANSMIT}[data-state=ready]", "Talk on Fire Dispatch")
    window.await_text(f"{named('health-talk_key')}[data-state=well]")
    screen.await_focus("Watchfloor")
    return window


def test_select_hold_the_global_key_see_transmitting_release_and_play(sound, screen, sandbox, window):
    group = sandbox.groups[1]
    tile = f"{named('tile')}[data-group='{group}']"
    listener = await_devices(sandbox.console("dispatcher-2", LISTENER))
    listener.select(group)
    window.click(f"{tile} {named('tile-select')}")
    window.await_text(TRANSMIT, "Talk on Fireground 1")

    screen.open_other_window("Another program")
    with sound.listen() as take:
        screen.xdotool("keydown", "F12")
        window.await_text(f"{TRANSMIT}[data-state=transmitting]", "Transmitting on Fireground 1")
        window.await_text(f"{tile} {named('tile-status')}", "Transmitting")
        sound.say(speak())
        assert screen.focused() == "Another program"
        screen.xdotool("keyup", "F12")
        window.await_text(f"{TRANSMIT}[data-state=ready]")
        assert listener.expect("burst_ended", group=group)["talker"]["name"] == "Desk 1"
    assert missing(speak(), take.headset) == []
    assert len(listener.seen("burst_ended")) == 1
    listener.close()

    # The window takes over the headset that the tests can hear.
    window.click(named("view-settings"))
    window.click(f"{named('device-headset')} option[value=headset]")
    window.click(named("view-desk"))
    sound.await_program_on("headset")
    burst = f"{named('burst')}[data-group='{group}'][data-sent=true]"
    with sound.listen() as take:
        window.click(f"{burst} {named('burst-play')}")
        window.await_text(f"{burst}[data-state=playing]")
        window.await_text(f"{burst}[data-state=recorded]", "You")
    assert missing(speak(), take.headset) == []
    assert is_silent(take.speaker)


def test_a_talk_key_chosen_in_settings_takes_the_place_of_the_old_one(screen, sandbox, window):
    listener = sandbox.console("dispatcher-2")
    window.click(named("view-settings"))
    window.click(named("talk-key-change"))
    window.await_text(named("talk-key"), "Press a key")
    screen.xdotool("key", "F9")
    window.await_text(named("talk-key"), "F9")

    screen.open_other_window("Another program")
    # If the old key still talked, it would keep the floor after the new one is let go.
    screen.xdotool("keydown", "F12", "keydown", "F9")
    window.await_text(TRANSMIT, "Transmitting on Fire Dispatch")
    listener.expect("burst_started")
    screen.xdotool("keyup", "F9")
    window.await_text(f"{TRANSMIT}[data-state=ready]", "Hold F9")
    listener.expect("burst_ended")


def test_a_broken_profile_is_explained_in_the_window_which_offers_the_others(host, screen):
    profile = host.folder / "broken.toml"
    profile.write_text('name = "Desk"\n\n[sip]\n"<b>sever</b>" = "sip.example.invalid"\n')
    window = Window(host, ["--profile", profile, "--data-dir", host.folder / "window"])
    message = window.await_text(named("failure"))
    assert "broken.toml" in message and "line 4" in message and "<b>sever</b>" in message
    window.click(f"[aria-label=Training] {named('profile-use')}")
    window.await_text(named("training"), "TRAINING")
    window.await_text(f"{named('health-talk_key')}[data-state=well]")


def test_a_second_window_on_the_same_folder_says_so_and_exits_with_a_failure(host, screen):
    arguments = ["--data-dir", host.folder / "window"]
    Window(host, arguments).await_text(named("training"))
    Window(host, arguments).await_text(named("failure"), "Another Watchfloor is using")
    screen.open_other_window("Another program")
    third = host.start([WATCHFLOOR, *arguments])
    screen.await_focus("Watchfloor")
    assert third.stop() == 1


def test_with_no_profile_the_window_opens_on_the_sandbox_marked_training(host, screen):
    window = Window(host, ["--data-dir", host.folder / "window"])
    window.await_text(named("training"), "TRAINING")
    window.await_text(f"{named('tile')}[data-state=receiving]")
    assert len(window.texts(named("tile"))) == 12
    window.await_text(f"{TRANSMIT}[data-state=cannot]", "microphone")

    places = window.places(named("tile"))
    window.click(named("first-run-stay"))
    wait_until("the card to go", lambda: not window.texts(named("first-run")))
    assert window.places(named("tile")) == places

    screen.await_focus("Watchfloor")
    screen.close_window()
    window = Window(host, ["--data-dir", host.folder / "window"])
    window.click(named("view-settings"))
    window.await_text(f"{named('profile')}[data-in-use=true]", "Training")
    window.click(named("view-desk"))
    window.await_text(named("tile"))
    assert not window.texts(named("first-run"))
