"""SIP and SDP as tshark reads them. Clauses are those of TS 24.379."""

import hashlib
import re

from support.bodies import INFO, PIDF, RESOURCE_LISTS, bodies, element, floor_options, text, uri_headers
from support.traffic import complaints, requests

ICSI, DATA_ICSI = "urn:urn-7:3gpp-service.ims.icsi.mcptt", "urn:urn-7:3gpp-service.ims.icsi.mcdata"
# TS 24.229 7.9.2 has the colons escaped in the tag.
FEATURE_TAGS = {"+g.3gpp.mcptt", '+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"'}
ACCEPT_CONTACT = {f"*;{tag};require;explicit" for tag in FEATURE_TAGS}
FOR_EVER = "4294967295"


def contact_parameters(packet):
    return set(packet["sip.Contact"].partition(">;")[2].split(";"))


def assert_invites_to_mcptt(invite, desk):
    assert invite["sip.r-uri"] == desk.settings["mcptt"]["service"]
    assert contact_parameters(invite) >= FEATURE_TAGS
    assert set(invite.all("sip.Accept-Contact")) == ACCEPT_CONTACT
    assert invite["sip.P-Preferred-Service"] == ICSI
    assert "timer" in invite["sip.Supported"].split(", ")
    assert int(invite["sip.Session-Expires"]) >= 90  # RFC 4028 4, and with no refresher


def assert_targets_the_session(refer, traffic, desk):
    """RFC 4538 3 gives the tags as the receiver sees them."""
    session = traffic.answer_to(requests(desk.sent, "INVITE")[0])
    call_id, *tags = refer["sip.Target-Dialog"].split(";")
    assert call_id == session["sip.Call-ID"]
    assert set(tags) == {f"local-tag={session['sip.to.tag']}", f"remote-tag={session['sip.from.tag']}"}
    assert refer["sip.r-uri"] == session["sip.contact.uri"]
    assert refer["sip.Call-ID"] != call_id and "sip.to.tag" not in refer
    assert "norefersub" in refer["sip.Supported"].split(", ")
    assert "tdialog" in session["sip.Supported"].split(", ") and refer["sip.Require"] == "tdialog"
    assert refer["sip.Refer-Sub"] == "false"
    assert traffic.answer_to(refer)["sip.Status-Code"] == "200"
    assert traffic.answer_to(refer)["sip.Refer-Sub"] == "false"


def test_tshark_knows_every_packet_and_finds_nothing_malformed(traffic):
    assert complaints(traffic.packets) == set()


def test_every_content_length_is_the_length_of_the_body(traffic):
    messages = [packet for packet in traffic.packets if "sip" in packet]
    assert {m.number("sip.Content-Length") - len(m.payload.partition(b"\r\n\r\n")[2]) for m in messages} == {0}


def test_registration_has_the_feature_tags_and_a_right_digest(pre_established):
    """7.2.1, and RFC 7616 3.4.1."""
    desk = pre_established.first
    challenged, register = requests(desk.sent, "REGISTER")[:2]
    # Both services share the registration (7.1, TS 24.282 7.2.1), and so the one tag that lists them (RFC 3840 9).
    assert contact_parameters(register) >= {"+g.3gpp.mcptt", "+g.3gpp.mcdata.sds"}
    [services] = re.findall(r';\+g\.3gpp\.icsi-ref="(.*?)"', register["sip.Contact"])
    wanted = ICSI, DATA_ICSI, f"{DATA_ICSI}.sds"
    assert set(services.split(",")) == {service.replace(":", "%3A") for service in wanted}
    assert pre_established.answer_to(challenged)["sip.Status-Code"] == "401"
    assert pre_established.answer_to(register)["sip.Status-Code"] == "200"

    def given(name):
        return register[f"sip.auth.{name}"].strip('"')

    def digest(*parts):
        return hashlib.sha256(":".join(parts).encode()).hexdigest()

    secret = digest(given("username"), given("realm"), desk.settings["sip"]["password"])
    assert (given("algorithm"), given("qop"), given("uri")) == ("SHA-256", "auth", register["sip.r-uri"])
    expected = digest(secret, given("nonce"), given("nc"), given("cnonce"), "auth", digest("REGISTER", given("uri")))
    assert given("digest.response") == expected
    assert not any(desk.settings["sip"]["password"].encode() in packet.payload for packet in desk.sent)


def test_the_first_register_names_the_user_and_the_device(pre_established):
    """TS 24.229 5.1.1.2.1 and 5.1.1.2.3, and RFC 5626 4.1."""
    first, second = requests(pre_established.first.sent, "REGISTER")[:2]
    assert first["sip.auth.username"] == second["sip.auth.username"]
    assert (first["sip.auth.nonce"], first["sip.auth.digest.response"]) == ('""', '""')
    assert "rport" in first["sip.Via"].split(";")
    instance = re.compile(r';\+sip\.instance="<urn:uuid:([-0-9a-f]{36})>"')
    [ours], [theirs] = (
        {instance.findall(register["sip.Contact"])[0] for register in requests(desk.sent, "REGISTER")}
        for desk in (pre_established.first, pre_established.second)
    )
    assert ours != theirs


def test_the_desk_subscribes_to_its_registration_and_is_told_its_contact(pre_established):
    """TS 24.229 5.1.1.3, and RFC 3680 5."""
    desk = pre_established.first
    subscribe, notify = requests(desk.sent, "SUBSCRIBE", "reg")[0], requests(desk.received, "NOTIFY", "reg")[0]
    assert subscribe["sip.r-uri"] == desk.settings["sip"]["user"]
    state = bodies(notify.payload)[subscribe["sip.Accept"]]
    assert element(state, "contact").get("state") == "active"
    assert text(state, "uri") == requests(desk.sent, "REGISTER")[0]["sip.contact.uri"]


def test_a_publish_carries_the_token_and_the_answer_mode(pre_established):
    """7.2.1A and 7.2.2."""
    desk = pre_established.first
    publish = requests(desk.sent, "PUBLISH", "poc-settings")[0]
    parts = bodies(publish.payload)
    assert publish["sip.r-uri"] == desk.settings["mcptt"]["service"]
    assert (publish["sip.P-Preferred-Service"], publish["sip.Expires"]) == (ICSI, FOR_EVER)
    assert text(parts[INFO], "mcptt-access-token") == desk.settings["mcptt"]["access_token"]
    assert text(parts[INFO], "mcptt-client-id") == desk.client_id
    assert text(parts["application/poc-settings+xml"], "answer-mode") == "automatic"
    assert not any(bodies(register.payload) for register in requests(desk.sent, "REGISTER"))


def test_a_register_carries_the_token_if_the_profile_says_so(pre_established):
    """7.2.1 and 7.2.3."""
    desk = pre_established.second
    info = bodies(requests(desk.sent, "REGISTER")[1].payload)[INFO]
    assert text(info, "mcptt-access-token") == desk.settings["mcptt"]["access_token"]
    assert text(info, "mcptt-client-id") == desk.client_id
    settings = requests(desk.sent, "PUBLISH", "poc-settings")[0]
    assert text(bodies(settings.payload)[INFO], "mcptt-request-uri") == desk.user
    assert b"access-token" not in settings.payload


def test_affiliation_is_subscribed_to_then_published_then_confirmed(pre_established):
    """9.2.1.2 and 9.2.1.3."""
    desk = pre_established.supervisor
    sent = [packet for packet in desk.sent if packet.all("sip.P-Preferred-Service") != [DATA_ICSI]]
    subscribe = requests(sent, "SUBSCRIBE", "presence")[0]
    publish, withdraw = requests(sent, "PUBLISH", "presence")[:2]
    assert subscribe.number("frame.number") < publish.number("frame.number")
    assert subscribe["sip.Accept"] == PIDF
    for request in (subscribe, publish):
        assert (request["sip.P-Preferred-Service"], request["sip.Expires"]) == (ICSI, FOR_EVER)
        assert text(bodies(request.payload)[INFO], "mcptt-request-uri") == desk.user

    asked = bodies(publish.payload)[PIDF]
    assert element(asked, "tuple").get("id") == desk.client_id
    assert element(asked, "affiliation").attrib == {"group": pre_established.group}
    notices = (bodies(notify.payload)[PIDF] for notify in requests(desk.received, "NOTIFY", "presence"))
    [told] = (notice for notice in notices if text(asked, "p-id") in notice)
    assert element(told, "affiliation").attrib == {"group": pre_established.group, "status": "affiliated"}
    assert withdraw["sip.Expires"] == "0"
    assert withdraw["sip.If_Match"] == pre_established.answer_to(publish)["sip.ETag"]


def test_a_session_is_pre_established_with_speech_and_floor_control(pre_established):
    """8.2.1, 6.2.1, and TS 24.380 14.2."""
    [invite] = requests(pre_established.first.sent, "INVITE")
    assert_invites_to_mcptt(invite, pre_established.first)
    assert invite.all("sdp.media.media") == ["audio", "application"]
    assert invite.all("sdp.media.proto") == ["RTP/AVP", "udp"]
    assert invite.all("sdp.media")[1].endswith(" udp MCPTT")
    assert invite["sdp.media_title"] == "speech"
    assert {"ptime:20", "maxptime:240"} <= set(invite.all("sdp.media_attr"))
    for message in (invite, pre_established.answer_to(invite)):
        options = floor_options(message.payload)
        assert options.pop("mc_floor_ssrc").isdigit()
        assert options == {"mc_queueing": "", "mc_priority": "100"}


def test_a_refer_starts_the_call_and_asks_for_the_floor(pre_established):
    """10.1.1.2.2.1, 10.1.2.2.2.1 and 6.4."""
    desk = pre_established.first
    [refer] = requests(desk.sent, "REFER")
    assert_targets_the_session(refer, pre_established, desk)
    assert refer["sip.P-Preferred-Service"] == ICSI
    assert "+g.3gpp.mcptt" in contact_parameters(refer)
    content_id = refer["sip.Refer-To"].strip("<>").removeprefix("cid:")
    assert f"\r\nContent-ID: <{content_id}>\r\n".encode() in refer.payload

    parts = bodies(refer.payload)
    uri = element(parts[RESOURCE_LISTS], "entry").get("uri")
    assert uri.partition("?")[0] == pre_established.group
    assert {value for name, value in uri_headers(uri) if name == "Accept-Contact"} == ACCEPT_CONTACT
    assert text(parts[INFO], "session-type") == "prearranged"
    assert text(parts[INFO], "mcptt-client-id") == desk.client_id
    assert "mc_implicit_request" in floor_options(refer.payload)


def test_a_refer_leaves_the_call_and_keeps_the_session(pre_established):
    """6.2.4.2."""
    desk = pre_established.second
    [refer] = requests(desk.sent, "REFER")
    assert_targets_the_session(refer, pre_established, desk)
    call, _, parameter = refer["sip.Refer-To"].strip("<>").rpartition(";")
    assert parameter == "method=BYE"
    assert any(call.encode() in packet.payload for packet in desk.received if packet.all("rtcp.app.name") == ["MCPC"])


def test_an_invite_starts_an_on_demand_call_and_asks_for_the_floor(on_demand):
    """10.1.1.2.1.1, 6.4, and TS 24.380 14.3.5."""
    desk = on_demand.first
    *refused, invite = requests(desk.sent, "INVITE")
    assert {on_demand.answer_to(attempt)["sip.Status-Code"] for attempt in refused} == {"403"}
    assert requests(on_demand.packets, "REFER") == []

    assert_invites_to_mcptt(invite, desk)
    info = bodies(invite.payload)[INFO]
    assert text(info, "session-type") == "prearranged"
    assert text(info, "mcptt-request-uri") == on_demand.group
    assert text(info, "mcptt-client-id") == desk.client_id
    assert floor_options(invite.payload).keys() >= {"mc_queueing", "mc_priority", "mc_implicit_request"}
    answer = on_demand.answer_to(invite)
    assert "mc_implicit_request" in floor_options(answer.payload)
    assert contact_parameters(answer) >= FEATURE_TAGS | {"isfocus"}


def test_a_member_is_invited_to_an_on_demand_call_and_leaves_it_by_bye(on_demand):
    """6.2.3.1.1, 6.3.2.2.3 and 6.2.4.1."""
    desk = on_demand.second
    invite = requests(desk.received, "INVITE")[0]
    info = bodies(invite.payload)[INFO]
    assert set(invite.all("sip.Accept-Contact")) == ACCEPT_CONTACT
    assert text(info, "mcptt-calling-user-id") == on_demand.first.user
    assert text(info, "mcptt-calling-group-id") == on_demand.group

    answer = on_demand.answer_to(invite)
    assert answer["sip.Status-Code"] == "200"
    assert contact_parameters(answer) >= FEATURE_TAGS
    assert answer["sip.Require"] == "timer"
    assert answer["sip.Session-Expires"].endswith(";refresher=uas")
    [bye] = requests(desk.sent, "BYE")
    assert (bye["sip.Call-ID"], bye["sip.r-uri"]) == (invite["sip.Call-ID"], invite["sip.contact.uri"])


def test_the_end_of_input_logs_off(traffic):
    sent = traffic.first.sent
    last = [requests(sent, "PUBLISH", event)[-1] for event in ("presence", "poc-settings")]
    last += [requests(sent, "SUBSCRIBE", event)[-1] for event in ("presence", "reg")]
    last.append(requests(sent, "REGISTER")[-1])
    assert [request["sip.Expires"] for request in last] == ["0"] * 5
    assert [traffic.answer_to(r)["sip.Status-Code"] for r in last + requests(sent, "BYE")] == ["200"] * 6
