"""Speech from one console's microphone to another's outputs, through real processes and a real sound server."""

import time

import numpy as np
import pytest

from support.product import Sandbox, export, run_cli
from support.sound import LISTENER, TALKER, await_devices
from support.speech import RATE, is_silent, missing, speak


def desks(sandbox):
    talker, listener = sandbox.console("dispatcher-1", TALKER), sandbox.console("dispatcher-2", LISTENER)
    return await_devices(talker), await_devices(listener)


def transmit(sound, talker, listener):
    """Speaks from the moment of the press, and lets go with the last sound."""
    with sound.listen() as take:
        talker.send("ptt", down=True)
        talker.expect("keyed", down=True)
        sound.say(speak())
        talker.release()
        burst = listener.expect("burst_ended")
    return take, burst


def play(sound, console, burst):
    with sound.listen() as take:
        console.send("play", burst=burst["burst"])
        console.expect("playback", burst=burst["burst"], playing=True)
        console.expect("playback", burst=burst["burst"], playing=False)
    return take


def test_the_judge_of_speech_notices_other_words_a_wrong_order_and_a_clipped_end():
    said, cut = speak(), RATE * 60 // 1000
    assert missing(said, said / 4) == []
    for other in (speak("Nobody is moving anywhere"), np.zeros_like(said)):
        assert len(missing(said, other)) >= 3
    assert "first syllable" in missing(said, said[cut:])[0]
    assert "last syllable" in missing(said, said[:-cut])[0]
    assert missing(said, np.roll(said, len(said) // 2))


@pytest.mark.parametrize(
    ("codec", "flags"),
    [("opus", []), ("amr-wb", []), ("amr-wb-octet-aligned", []), ("opus", ["--on-demand"])],
    ids=["opus", "amr-wb", "amr-wb-octet-aligned", "opus-on-demand"],
)
def test_speech_into_one_microphone_comes_out_of_the_other_headset(host, sound, codec, flags):
    talker, listener = desks(Sandbox(host, "--codec", codec, *flags))
    take, burst = transmit(sound, talker, listener)

    assert listener.expect("call", state="active")["codec"] == codec
    assert burst["talker"]["name"] == "Desk 1"
    assert missing(speak(), take.headset) == []
    assert is_silent(take.speaker)


def test_an_unselected_group_comes_out_of_the_speaker(sound, sandbox):
    talker, listener = desks(sandbox)
    listener.select(sandbox.groups[1])
    take, _ = transmit(sound, talker, listener)

    assert missing(speak(), take.speaker) == []
    assert is_silent(take.headset)


def test_a_muted_group_is_silent_but_recorded_and_plays_back_even_after_a_restart(sound, sandbox):
    talker, listener = desks(sandbox)
    listener.select(sandbox.groups[1])
    listener.send("mute", group=sandbox.groups[0], muted=True)
    listener.expect("volume", group=sandbox.groups[0], muted=True)
    take, burst = transmit(sound, talker, listener)

    assert is_silent(take.headset) and is_silent(take.speaker)
    assert burst["muted"]
    assert missing(speak(), play(sound, listener, burst).headset) == []

    listener.close()
    again = play(sound, await_devices(sandbox.console("dispatcher-2", LISTENER)), burst)
    assert missing(speak(), again.headset) == []
    assert is_silent(again.speaker)


def test_words_spoken_before_the_grant_are_not_lost(sound, sandbox):
    talker, listener = desks(sandbox)
    with sound.listen() as take:
        with sandbox.program.paused():
            talker.send("ptt", down=True)
            talker.expect("keyed", down=True)
            mouth = sound.start_saying(speak())
            time.sleep(0.3)  # How slow the system is, not a wait for anything.
            assert not talker.seen("floor", state="granted")
        mouth.wait()
        talker.release()
        listener.expect("burst_ended")

    assert missing(speak(), take.headset) == []


def test_speech_is_never_carried_over_to_the_next_press(sound, sandbox):
    talker, listener = desks(sandbox)
    with sound.listen():
        talker.press()
        mouth = sound.start_saying(speak())
        time.sleep(0.5)  # The key comes up in the middle of a word.
        talker.release()
        listener.expect("burst_ended")
        mouth.wait()

    with sound.listen() as take:
        talker.press()
        sound.say(np.zeros(RATE // 2, dtype=np.float32))
        talker.release()
        assert listener.expect("burst_ended")["duration_ms"] >= 400
    assert is_silent(take.headset)


def test_with_no_sound_server_the_console_gets_ready_records_and_says_what_is_wrong(host):
    sandbox = Sandbox(host, busy=1)
    console = sandbox.console(sound=LISTENER)
    burst = console.expect("burst_started")["burst"]
    while len(console.seen("health")) < 4:
        console.expect("health")
    console.close()

    for part in ("microphone", "headset", "speaker"):
        problem = console.seen("health", part=part)[-1]["problem"]
        assert part in problem["message"] and problem["remedy"]
    assert console.seen("health", part="recorder", problem=None)
    [stored] = [event for event in export(host, console.data_dir) if event["event"] == "burst_ended"]
    assert stored["burst"] == burst and stored["duration_ms"] > 0
    assert run_cli(host, "log", "verify", "--data-dir", console.data_dir)[0] == 0
