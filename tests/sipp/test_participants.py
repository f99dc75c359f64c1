"""TS 24.379 10.1.3: who is in a call."""

from sipp.player import Play
from sipp.system import ENGINE, FIRE, MCPTT_ID, ON_DEMAND


def ask_in_a_call(system, answer):
    system.script["end SUBSCRIBE conference"] = answer
    console = system.console(mcptt=ON_DEMAND)
    system.play("invite")
    console.expect("call", group=FIRE, state="active")
    console.send("list_participants", group=FIRE)
    system.expect("end SUBSCRIBE conference")
    return console


def test_those_who_are_connected_are_listed(judged):
    console = ask_in_a_call(judged, Play("fetch-conference"))
    assert [user["id"] for user in console.expect("participants", group=FIRE)["users"]] == [MCPTT_ID, ENGINE]


def test_a_refusal_is_told_and_the_call_goes_on(system):
    console = ask_in_a_call(system, Play("answer", status="489 Bad Event"))
    assert "who is in the call" in console.expect("error")["message"]
    assert not console.seen("link", state="offline")
    console.send("leave", group=FIRE)
    system.expect("BYE")
