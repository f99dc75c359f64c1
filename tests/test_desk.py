"""Calls, talk controls and settings, with the faults that users of other consoles have reported."""

from support.capture import Capture
from support.process import wait_until
from support.product import Sandbox, own_address


def settle(console):
    """Returns once the console has done all that it was sent."""
    console.send("set_talk_key", key="F11")
    console.expect("talk_key", key="F11")


def test_key_repeat_gives_one_floor_request(host):
    address = own_address()
    capture = Capture(host, address)
    sandbox = Sandbox(host, groups=1, address=address)
    talker, listener = sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2")
    listener.talk_to(talker)

    talker.skip()
    for _ in range(20):
        talker.send("ptt", down=True)
    talker.expect("burst_started", sent=True)
    for _ in range(20):
        talker.send("ptt", down=True)
    talker.release()
    talker.close()

    floor = [packet for packet in capture.finish(sandbox.port) if packet.all("rtcp.app.name") == ["MCPT"]]
    assert [packet["rtcp.app.subtype"] for packet in floor].count("0") == 1
    assert [event["down"] for event in talker.seen("keyed")] == [True, False]
    assert len(talker.seen("burst_ended", sent=True)) == 1


def test_with_two_controls_held_speech_goes_on_until_the_last_is_let_go(sandbox):
    talker, other = sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2")
    talker.press(control="key")
    talker.send("ptt", down=True, control="pedal")
    talker.send("ptt", down=False, control="key")
    settle(talker)
    other.expect("burst_started")
    # A release takes a frame or two, so let a longer exchange go by on the other group.
    other.talk_to(talker, group=sandbox.groups[1])

    assert not talker.seen("keyed", down=False)
    other.press("queued")
    talker.release(control="pedal")
    other.expect("floor", state="granted")
    assert len(talker.seen("burst_ended", sent=True)) == 1


def test_a_dead_link_ends_the_transmission_and_a_remote_talker_does_not_stay_lit(sandbox):
    talker, listener = sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2")
    talker.press()
    listener.expect("floor", state="taken")
    listener.expect("burst_started")
    sandbox.program.kill()

    assert talker.expect("floor", state="revoked")["problem"]["message"]
    talker.expect("link", state="offline")
    listener.expect("floor", state="idle")
    listener.expect("burst_ended")


def test_talk_goes_on_after_the_system_has_released_the_sessions(sandbox):
    talker, listener = sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2")
    talker.talk_to(listener)
    for console in (talker, listener):
        console.skip()
    sandbox.send("release_sessions")
    for console in (talker, listener):
        console.expect("call", state="none")
    talker.talk_to(listener)


def test_a_call_beyond_the_pool_of_sessions_is_set_up_on_demand(sandbox):
    talker, listener = (sandbox.console(desk, mcptt={"max_sessions": 1}) for desk in ("dispatcher-1", "dispatcher-2"))
    for group in sandbox.groups:
        talker.talk_to(listener, group=group)
    for console in (talker, listener):
        assert [call["session"] for call in console.seen("call", state="active")] == ["pre_established", "on_demand"]


def test_a_group_that_a_limit_keeps_from_being_heard_says_so(host):
    console = Sandbox(host, busy=2).console(mcptt={"max_calls": 1})
    unheard = console.expect("call", state="unheard")
    assert "max_calls" in unheard["problem"]["remedy"]
    assert console.expect("burst_started")["group"] != unheard["group"]


def test_consoles_talk_in_a_chat_group(host):
    sandbox = Sandbox(host, groups=7)
    chat = sandbox.groups[[group["kind"] for group in sandbox.town()["groups"]].index("chat")]
    talker, listener = sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2")
    for console in (talker, listener):
        console.expect("call", group=chat, state="active")
    assert talker.talk_to(listener, group=chat)["group"] == chat


def test_settings_are_there_again_after_a_restart(sandbox):
    first, second = sandbox.groups
    console = sandbox.console()
    console.select(second)
    console.send("set_volume", group=first, volume=35)
    console.send("mute", group=first, muted=True)
    console.send("set_output_volume", output="speaker", volume=20)
    console.send("set_priority", priority=7)
    console.send("set_talk_key", key="Pause")
    console.close()

    again = sandbox.console()
    assert [event["group"] for event in again.seen("selected")] == [second]
    assert again.seen("volume", group=first, volume=35, muted=True)
    assert again.seen("output_volume", output="speaker", volume=20)
    assert again.seen("priority", priority=7)
    assert again.seen("talk_key", key="Pause")


def test_a_setting_that_cannot_be_saved_is_reported_and_the_next_is_saved(sandbox):
    console = sandbox.console()
    # Not even root can put a file in the place of a folder.
    settings = console.data_dir / "settings.toml"
    settings.mkdir()
    console.select(sandbox.groups[1])
    message = console.expect("error")["message"]
    assert "not saved" in message and "settings.toml" in message

    settings.rmdir()
    console.send("set_talk_key", key="Pause")
    wait_until("the settings to be saved", settings.is_file)
    console.close()
    assert sandbox.console().seen("selected", group=sandbox.groups[1])


def test_broken_settings_are_reported_and_kept(host, sandbox):
    (host.folder / "dispatcher-1").mkdir()
    (host.folder / "dispatcher-1/settings.toml").write_text("talk_key = ")
    console = sandbox.console("dispatcher-1")
    assert "settings.toml.broken" in console.expect("error")["remedy"]
    assert (console.data_dir / "settings.toml.broken").read_text() == "talk_key = "
