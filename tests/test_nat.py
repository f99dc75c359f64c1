"""A console behind an nftables NAT, and one whose server is a full ICE agent."""

from contextlib import closing

import pytest

from support.gateway import Gateway
from support.network import SERVER, Nat
from support.product import Console, Sandbox
from support.sound import await_devices
from support.speech import missing, speak

# Both desks have the one microphone. The sound server's "speaker" is the outer desk's headset.
INNER = ("--mic", "mic", "--headset", "headset", "--speaker", "void")
OUTER = ("--mic", "mic", "--headset", "speaker", "--speaker", "void")


@pytest.fixture
def nat(host):
    return Nat(host)


def inner_console(nat, sandbox, *sound, **changes):
    console = Console(nat.inside, sandbox.profile(**changes), nat.inside.folder / "inner", *sound)
    console.expect("ready")
    return console


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("session", ["pre_established", "on_demand"])
def test_speech_passes_both_ways_whichever_side_starts_the_call(sound, nat, session, transport):
    sandbox = Sandbox(nat.outside, "--static", *["--on-demand"] * (session == "on_demand"), address=SERVER)
    inner = await_devices(inner_console(nat, sandbox, INNER, sip={"transport": transport}))
    outer = await_devices(sandbox.console("dispatcher-2", OUTER))

    for group, talker, listener in zip(sandbox.groups, (inner, outer), (outer, inner), strict=True):
        for console in (talker, listener):
            console.select(group)
        listener.skip()
        with sound.listen() as take:
            talker.send("ptt", down=True)
            talker.expect("keyed", down=True)
            sound.say(speak())
            talker.release()
            listener.expect("burst_ended")
        assert missing(speak(), take.headset if listener is inner else take.speaker) == []
        assert {call["session"] for call in inner.seen("call", group=group, state="active")} == {session}

    # SIP, and speech and floor control for each group.
    assert nat.flows() >= 5
    assert inner.seen("call", state="unheard") == []


def test_a_firewall_that_drops_speech_shows_on_every_tile(nat):
    sandbox = Sandbox(nat.outside, "--static", address=SERVER)
    port = sandbox.media_ports()[0]
    nat.block_udp(port)
    console = inner_console(nat, sandbox)

    tiles = [console.expect("call", state="unheard") for _ in sandbox.groups]
    assert {tile["group"] for tile in tiles} == set(sandbox.groups)
    assert all(f"no path for speech to {SERVER}:{port}" in str(tile) for tile in tiles)


@pytest.mark.parametrize("controlling", [False, True], ids=["controlled", "role-conflict"])
def test_speech_passes_both_ways_through_somebody_elses_full_ice_agent(host, controlling):
    sandbox = Sandbox(host, "--static", groups=1)
    with closing(Gateway(sandbox, controlling)) as gateway:
        far, near = sandbox.console("dispatcher-1", sip={"server": gateway.server}), sandbox.console("dispatcher-2")
        far.talk_to(near)
        near.talk_to(far)
        assert far.seen("call", state="active")[-1]["session"] == "pre_established"
        assert len(gateway.agents) == 2
