"""Patches, multi-select and all-points: what one desk does across groups by itself."""

import pytest

from support.process import wait_until
from support.product import Sandbox, export
from support.sound import LISTENER, TALKER, await_devices
from support.speech import missing, speak
from support.supervision import hears, only_on, refusal, town_with


def patch(desk, groups, **more):
    desk.send("regroup", method="patch", name="Patch A", groups=groups, **more)
    return desk.expect("patch", active=True, problem=None)["patch"]


def test_a_radio_is_heard_on_the_other_group_only_while_the_two_are_patched(host, sandbox):
    one, two = sandbox.groups
    desk, first, second = sandbox.console(), only_on(sandbox, "radio-1", one), only_on(sandbox, "supervisor", two)
    assert hears(second, first, desk) == []
    number = patch(desk, sandbox.groups)
    assert "already in the patch" in refusal(desk, "regroup", method="patch", groups=sandbox.groups)
    for talker, listener in (first, second), (second, first), (desk, second):
        assert len(hears(listener, talker, listener)) == 1
    desk.close()
    assert len(first.seen("burst_ended", sent=False)) == 2

    desk = sandbox.console()
    desk.expect("patch", patch=number, problem=None)
    assert len(hears(second, first, second)) == 1
    desk.send("end_patch", patch=number)
    desk.expect("patch", active=False)
    assert hears(second, first, desk) == []
    desk.close()
    found = [each for each in export(host, desk.data_dir, "--group", two) if each["event"] == "burst_ended"]
    assert [each["talker"]["id"] for each in found] == [first.user, second.user, desk.user, first.user]


@pytest.mark.parametrize("is_busy", [False, True], ids=["no call yet", "busy"])
def test_no_word_is_lost_whatever_the_other_group_is_doing(sound, sandbox, is_busy):
    one, two = sandbox.groups
    talker, listener = await_devices(sandbox.console("radio-1", TALKER)), sandbox.console("dispatcher-2", LISTENER)
    await_devices(listener).send("affiliate", group=one, on=False)
    listener.expect("affiliation", group=one, state="not_affiliated")
    listener.select(two)
    desk = sandbox.console("supervisor")
    if is_busy:
        listener.press()
        desk.expect("burst_started", group=two)
    patch(desk, sandbox.groups)
    with sound.listen() as take:
        talker.send("ptt", down=True)
        talker.expect("keyed", down=True)
        sound.say(speak())
        talker.release()
        if is_busy:
            listener.release()
        listener.expect("burst_ended", sent=False)
    assert missing(speak(), take.headset) == []


def test_two_desks_that_patch_the_same_groups_make_no_endless_loop(sandbox):
    desks, radio = [sandbox.console(), sandbox.console("dispatcher-2")], only_on(sandbox, "radio-1", sandbox.groups[0])
    for desk in desks:
        patch(desk, sandbox.groups)
    hears(desks[0], radio, desks[0])
    errors = wait_until("the loop to be cut", lambda: [error for desk in desks for error in desk.seen("error")])
    assert "seems to patch the same groups" in errors[0]["message"]


def test_a_patch_warns_of_speech_in_the_clear_says_when_it_is_deaf_and_ends_on_time(host):
    town_with(host, fire_dispatch={"protect_media": True})
    sandbox = Sandbox(host)
    desk = sandbox.console("dispatcher-2")
    warning = refusal(desk, "regroup", method="patch", groups=sandbox.groups)
    assert warning == "Encrypted speech from Fire Dispatch will go out in the clear on Fireground 1."
    patch(desk, sandbox.groups, allow_clear=True, seconds=4)
    desk.send("affiliate", group=sandbox.groups[1], on=False)
    assert "Fireground 1 is cut off from the patch" in desk.expect("patch")["problem"]["message"]
    desk.expect("action", message="Ended the patch Patch A at its end time.")


def test_one_press_talks_on_each_floor_as_it_is_won_and_marks_the_others(host):
    town_with(host, dispatcher_1={"listen_only": ["fire-command"]})
    sandbox = Sandbox(host, groups=4)
    one, two, three, four = sandbox.groups
    desk, rival, listener = sandbox.console(), sandbox.console("dispatcher-2"), sandbox.console("radio-1")
    desk.send("multi_select", groups=[two, three])
    rival.press(group=two)
    listener.expect("burst_started", group=two)
    desk.press()
    assert listener.expect("burst_started", group=one)["talker"]["id"] == desk.user
    assert "only listen" in desk.seen("floor", group=three, state="denied")[0]["problem"]["message"]
    wait_until("a place in the queue", lambda: desk.seen("floor", group=two, state="queued"))
    rival.release()
    desk.expect("floor", group=two, state="granted")
    listener.expect("burst_started", group=two, talker=desk.seen("started")[0]["desk"])
    desk.release()
    [sent] = desk.seen("burst_ended", sent=True)
    assert (sent["group"], sent["also_on"]) == (one, [two])

    listener.skip()
    desk.press(all_points=True)
    heard = set()
    while heard != {one, two, four}:
        heard.add(listener.expect("burst_started")["group"])
    desk.release()
