"""Speech in each direction, to show that a call works."""

from sipp import media
from sipp.media import Leg
from sipp.player import Play
from sipp.switchboard import Exchange
from sipp.system import ENGINE, FIRE, System
from support.product import Console

# AMR-WB, in the console's offers and in VectorCore's.
USUAL_PAYLOAD_TYPE = 96
# RFC 4867 4.3, by frame type: the bytes of a bandwidth-efficient payload with one frame of speech or comfort noise.
PAYLOAD_SIZES = [18, 24, 33, 37, 41, 47, 51, 59, 61, 7]


def payload_type_of(invite: Exchange) -> int:
    assert invite.response
    return int(invite.response.find(r"RTP/AVP (\d+)"))


def hear_a_burst(
    console: Console, leg: Leg, payload_type: int = USUAL_PAYLOAD_TYPE, group: str = FIRE, talker: str = ENGINE
) -> None:
    leg.take(talker)
    assert console.expect("floor", group=group, state="taken")["talker"]["id"] == talker
    leg.speak(payload_type, frames=10)
    console.expect("burst_started", group=group, sent=False)
    leg.idle()
    burst = console.expect("burst_ended", group=group, sent=False)
    assert (burst["talker"]["id"], burst["duration_ms"]) == (talker, 200)


def say_a_burst(console: Console, leg: Leg, payload_type: int = USUAL_PAYLOAD_TYPE, group: str = FIRE) -> None:
    """The key is down, and the floor has been granted."""
    console.expect("floor", group=group, state="granted")
    sent_as, payload = leg.hear()
    assert sent_as == payload_type
    assert len(payload) == PAYLOAD_SIZES[int.from_bytes(payload[:2]) >> 7 & 15]
    console.release()
    leg.expect(media.RELEASE)
    leg.idle()
    console.expect("burst_ended", group=group, sent=True)


def call_by_refer_in_dialog(system: System, console: Console) -> None:
    """No Connect follows."""
    system.script["again REFER"] = Play("refer-in-dialog")
    leg = system.leg(system.expect("INVITE session"))
    console.send("ptt", down=True)
    system.expect("again REFER")
    console.expect("call", group=FIRE, state="active", session="pre_established")
    # With no SDP in it, the REFER has not asked for the floor (TS 24.379 6.4).
    leg.expect(media.REQUEST)
    leg.grant()
    say_a_burst(console, leg)
