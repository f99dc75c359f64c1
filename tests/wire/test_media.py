"""RTP and floor control as tshark reads them. Clauses are those of TS 24.380."""

import re
from itertools import groupby, pairwise

from support.bodies import SDP, bodies, floor_options
from support.traffic import requests

# Table 8.2.2.1-1. The subtype's fifth bit asks for an acknowledgement.
REQUEST, GRANTED, TAKEN, DENY, RELEASE, IDLE, REVOKE, QUEUE_POSITION = 0, 1, 2, 3, 4, 5, 6, 9
FIELD = "rtcp.app_data.mcptt."
AUDIO_SSRC = FIELD + "rtcp"
TALKER = "rtcp.mcptt.granted_partys_id"


def kind(message):
    return message.number("rtcp.app.subtype") & 0b1111


def floor(packets, *kinds):
    return [p for p in packets if p.all("rtcp.app.name") == ["MCPT"] and kind(p) in kinds]


def without_repeats(values):
    return [value for value, _ in groupby(values)]


def speech(packets):
    """Keep-alives have no payload."""
    return [packet for packet in packets if "rtp.payload" in packet]


def bursts(packets):
    found = []
    for packet in speech(packets):
        if packet.number("rtp.marker"):
            found.append([])
        found[-1].append(packet)
    return found


def test_speech_has_the_payload_type_and_the_format_of_the_sdp_answer(traffic):
    answer = bodies(traffic.answer_to(requests(traffic.first.sent, "INVITE")[-1]).payload)[SDP]
    [(number, encoding)] = re.findall(r"a=rtpmap:(\d+) (\S+)", answer)
    packets = speech(traffic.packets)
    assert {(packet["rtp.version"], packet["rtp.p_type"]) for packet in packets} == {("2", number)}

    if traffic.codec == "opus":
        assert encoding == "opus/48000/2"  # RFC 7587 7
        # RFC 6716 3.1: one mono frame, in a configuration of 20 ms.
        assert {(p.number("opus.TOC.s"), p.number("opus.TOC.c")) for p in packets} == {(0, 0)}
        assert {p.number("opus.TOC.config") for p in packets} <= {1, 5, 9, 13, 15, 19, 23, 27, 31}
    else:
        aligned = traffic.codec == "amr-wb-octet-aligned"
        assert encoding == "AMR-WB/16000"
        assert ("octet-align=1" in answer) == aligned
        # RFC 4867 4.3 and 4.4: no mode request, and one good frame of 23.85 kbit/s, whose 477 bits follow 10 or 16.
        fields = ("amr.wb.cmr", "amr.toc.f", "amr.wb.toc.ft", "amr.toc.q")
        assert {tuple(packet.number(name) for name in fields) for packet in packets} == {(15, 0, 8, 1)}
        assert {len(packet.payload) - 12 for packet in packets} == {62 if aligned else 61}


def test_a_burst_starts_with_a_marker_and_counts_up_in_frames_of_20_ms(traffic):
    step = 960 if traffic.codec == "opus" else 320
    sent = bursts(traffic.first.sent)
    assert len(sent) == 2
    steps = {
        (
            (after.number("rtp.seq") - before.number("rtp.seq")) % 2**16,
            (after.number("rtp.timestamp") - before.number("rtp.timestamp")) % 2**32,
        )
        for burst in sent
        for before, after in pairwise(burst)
    }
    assert steps == {(1, step)}


def test_the_listener_gets_the_very_payloads_that_were_sent(traffic):
    sent, heard = bursts(traffic.first.sent)[0], bursts(traffic.supervisor.received)[0]
    assert [packet["rtp.payload"] for packet in heard] == [packet["rtp.payload"] for packet in sent]


def test_each_desk_asks_and_is_answered_in_the_order_of_the_shift(traffic):
    def story(desk):
        asked = without_repeats(map(kind, floor(desk.sent, REQUEST, RELEASE)))
        return asked, without_repeats(map(kind, floor(desk.received, GRANTED, DENY, REVOKE, QUEUE_POSITION)))

    # The first request of all is in the REFER or the INVITE.
    assert story(traffic.first) == ([RELEASE, REQUEST, RELEASE], [GRANTED])
    assert story(traffic.second) == ([REQUEST, RELEASE, REQUEST], [QUEUE_POSITION, GRANTED, REVOKE, DENY])
    # Whoever pre-empts is first in the queue until the talker has let go (6.3.4.4.7).
    assert story(traffic.supervisor) == ([REQUEST, RELEASE], [QUEUE_POSITION, GRANTED])


def test_floor_messages_have_the_ssrc_that_their_receiver_asked_for(traffic):
    """4.3.3.1."""
    desk = traffic.first
    offer = requests(desk.sent, "INVITE")[-1]
    for description, messages in ((offer, desk.received), (traffic.answer_to(offer), desk.sent)):
        used = {message.number("rtcp.ssrc.identifier") for message in floor(messages, *range(16))}
        assert used == {int(floor_options(description.payload)["mc_floor_ssrc"])}


def test_a_request_has_the_priority_and_says_that_it_gives_no_location(traffic):
    """6.2.4.3.5."""
    for desk, priority in ((traffic.second, "100"), (traffic.supervisor, "200")):
        request = floor(desk.sent, REQUEST)[0]
        assert (request[FIELD + "priority"], request[FIELD + "loc_type"]) == (priority, "0")


def test_a_grant_has_the_time_limit_and_the_priority(traffic):
    """6.3.4.4.2, with T2 of table 11.1.3-1."""
    for desk, priority in ((traffic.first, "100"), (traffic.supervisor, "200")):
        granted = floor(desk.received, GRANTED)[0]
        assert (granted[FIELD + "duration"], granted[FIELD + "priority"]) == ("30", priority)


def test_granted_and_taken_name_the_ssrc_with_which_the_talker_sends(traffic):
    """6.3.4.4.2 and 6.2.4.4.2."""
    used = []
    for talker, listener in ((traffic.first, traffic.second), (traffic.second, traffic.first)):
        [ssrc] = {packet.number("rtp.ssrc") for packet in speech(talker.sent)}
        taken = (message for message in floor(listener.received, TAKEN) if message[TALKER] == talker.user)
        assert {message.number(AUDIO_SSRC) for message in floor(talker.received, GRANTED)} == {ssrc}
        assert {message.number(AUDIO_SSRC) for message in taken} == {ssrc}
        used.append(ssrc)
    assert used[0] != used[1]


def test_taken_and_idle_tell_the_others_who_talks_with_rising_numbers(traffic):
    """6.3.4.4.2 and 6.3.4.3.2."""
    told = floor(traffic.first.received, TAKEN, IDLE)
    talkers = without_repeats(message[TALKER] if kind(message) == TAKEN else "nobody" for message in told)
    assert talkers == [traffic.second.user, traffic.supervisor.user, "nobody"]
    assert {message[FIELD + "perm_to_req_floor"] for message in floor(told, TAKEN)} == {"1"}
    numbers = [message.number(FIELD + "msg_seq_num") for message in told]
    assert numbers == sorted(set(numbers))


def test_queue_position_revoke_and_deny_give_the_place_and_the_causes(traffic):
    """8.2.3.5, 8.2.10.2 (pre-empted) and 8.2.6.2 (another has permission)."""
    queued, revoke, deny = (floor(traffic.second.received, wanted)[0] for wanted in (QUEUE_POSITION, REVOKE, DENY))
    assert (queued[FIELD + "queue_pos_inf"], queued[FIELD + "queue_pri_lev"]) == ("1", "100")
    assert revoke[FIELD + "rej_cause.floor_revoke"] == "4"
    assert deny[FIELD + "rej_cause.floor_deny"] == "1"
