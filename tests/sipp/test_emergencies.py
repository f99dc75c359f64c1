"""TS 24.379 12.1.1, 6.2.8.1 and 10.1.1.2: alerts, urgent calls and areas. xmllint judges both sides' bodies."""

import pytest

from sipp import urgent
from sipp.player import Play, must, must_not
from sipp.steps import hear_a_burst, payload_type_of, say_a_burst
from sipp.system import CALL, CHIEF, EMS, ENGINE, FIRE, MCPTT_ID, ON_DEMAND
from sipp.urgent import (
    NEAR_THE_PLACE,
    OWN_CLIENT,
    PLACE,
    asks_for,
    bare,
    flag,
    notify,
    place_of,
    says,
    schema_faults,
    uri,
)
from support.process import wait_until

RAISES = [says("alert-ind", True), must('<Report [^>]*ReportType="Emergency"'), must_not("emergency-ind|originated-by")]
CANCELS = [says("alert-ind", False), must_not("emergency-ind")]
ENDS = [says("emergency-ind", False), must_not("alert-ind")]
KINDS = pytest.mark.parametrize(
    ("urgency", "priority", "indication"),
    [("emergency", "emergency", "emergency-ind"), ("imminent_peril", "imminent-peril", "imminentperil-ind")],
    ids=["emergency", "imminent peril"],
)


def sender(user=ENGINE, group=FIRE):
    return uri("mcptt-calling-user-id", user), uri("mcptt-calling-group-id", group)


def confirm_alert(system, stands, client=OWN_CLIENT):
    """12.1.3.1, 12.1.3.2."""
    notify(system, flag("alert-ind", stands), client, flag("alert-ind-rcvd", True))


def deliver_alert(system, console):
    console.send("raise_alert", group=FIRE)
    system.expect("MESSAGE")
    confirm_alert(system, True)
    console.expect("own_alert", group=FIRE, state="delivered")


def test_an_alert_opens_an_emergency_with_its_place_and_a_cancellation_marks_it_withdrawn(judged):
    console = judged.console(FIRE, EMS)
    notify(judged, *sender(group=EMS), flag("alert-ind", True), "<mc-org>Fire &amp; Rescue</mc-org>", located=True)
    opened = console.expect("emergency", state="untaken", urgency="emergency", group=EMS, alert=True, call=False)
    assert (opened["unit"]["id"], opened["organisation"]) == (ENGINE, "Fire & Rescue")
    assert place_of(opened["location"]) == NEAR_THE_PLACE
    assert place_of(console.expect("position", source="alert", unit=opened["unit"])) == NEAR_THE_PLACE
    notify(judged, *sender(CHIEF, EMS), flag("alert-ind", False), uri("originated-by", ENGINE))
    console.expect("emergency", emergency=opened["emergency"], state="untaken", alert=False, cancelled_by="chief")


def test_an_alert_with_bare_booleans_is_understood_although_the_schema_refuses_it(system, schemas):
    console = system.console()
    notify(system, *sender(), bare("alert-ind", True), located=True)
    opened = console.expect("emergency", state="untaken", group=FIRE, alert=True)
    assert (opened["unit"]["id"], place_of(opened["location"])) == (ENGINE, NEAR_THE_PLACE)
    notify(system, *sender(), bare("alert-ind", False))
    console.expect("emergency", emergency=opened["emergency"], state="untaken", alert=False, cancelled_by="engine-4")
    assert ["alert-ind" in fault for fault in schema_faults(system, schemas)] == [True, True]


@KINDS
def test_an_urgent_call_replaces_a_pre_established_session_and_the_pool_is_refilled(
    judged, urgency, priority, indication
):
    """6.3.2.2.5.3, 6.2.3.1.1."""
    console = judged.console(configuration=urgent.service_configuration(judged))
    session, alert = judged.expect("INVITE session"), urgency == "emergency"
    pool, call_id = len(judged.requests("INVITE session")), session.request["Call-ID"]
    ports = {kind: session.request.media_address(kind)[1] for kind in ("audio", "application")}
    invite = judged.play(
        "invite",
        payload_type=payload_type_of(session),
        headers=urgent.replaces(session, priority),
        indications=[flag(indication, True), *alert * [flag("alert-ind", True)]],
        ending=urgent.LOCATION_PART,
        checks=[must(rf"\nm={kind} {port} ") for kind, port in ports.items()],
    )
    opened = console.expect("emergency", state="untaken", urgency=urgency, group=FIRE, call=True, alert=alert)
    assert (opened["unit"]["id"], place_of(opened["location"])) == (ENGINE, NEAR_THE_PLACE)
    assert judged.expect("BYE").request["Call-ID"] == call_id
    hear_a_burst(console, judged.leg(invite), payload_type_of(session))
    assert console.seen("burst_started", urgency=urgency)
    wait_until("a new session", lambda: judged.requests("INVITE session")[pool:])
    judged.play("hang-up", invite)
    console.expect("call", group=FIRE, state="none")


def test_an_urgent_call_is_answered_at_once_although_it_asks_for_a_manual_answer(judged):
    console = judged.console(mcptt=ON_DEMAND)
    invite = judged.play("invite", answer_mode="Manual", indications=flag("emergency-ind", True))
    console.expect("emergency", state="untaken", group=FIRE, call=True)
    hear_a_burst(console, judged.leg(invite), payload_type_of(invite))
    assert not console.seen("call", state="ringing")


def test_the_server_upgrades_a_call_step_by_step_and_makes_it_normal_again(judged):
    """6.3.3.1.6, 6.3.3.1.15."""
    console = judged.console(mcptt=ON_DEMAND)
    call = judged.play("invite")
    judged.play("invite", call, indications=flag("imminentperil-ind", True))
    console.expect("emergency", emergency=1, urgency="imminent_peril", call=True)
    worse = [flag("emergency-ind", True), flag("alert-ind", False), flag("imminentperil-ind", False)]
    judged.play("invite", call, indications=worse)
    console.expect("emergency", emergency=1, urgency="emergency", call=True, cancelled_by=None)
    console.expect("group_urgency", group=FIRE, urgency="emergency")
    judged.play("invite", call, caller=CHIEF, indications=flag("emergency-ind", False))
    console.expect("emergency", emergency=1, state="untaken", call=False, cancelled_by="chief")
    console.expect("group_urgency", group=FIRE, urgency=None)


def test_its_alert_has_its_place_and_is_delivered_only_by_its_own_receipt(judged):
    coded = {"latitude": urgent.LATITUDE, "longitude": urgent.LONGITUDE}
    place = [must(rf"<{name}[^>]*>\s*<threebytes>{value}</") for name, value in coded.items()]
    judged.script["MESSAGE"] = Play("alert", checks=RAISES + place)
    console = judged.console(location=PLACE)
    console.send("raise_alert", group=FIRE)
    judged.expect("MESSAGE")
    confirm_alert(judged, True, OWN_CLIENT.replace("{{client_id}}", "urn:uuid:00000000-0000-4000-8000-000000000000"))
    console.expect("own_alert", state="unconfirmed")
    assert not console.seen("own_alert", state="delivered")
    confirm_alert(judged, True)
    console.expect("own_alert", group=FIRE, state="delivered")
    assert not console.seen("emergency")


def test_it_cancels_its_own_alert(judged):
    judged.script["MESSAGE"] = [Play("alert", checks=RAISES), Play("alert", checks=[*CANCELS, must_not("originated")])]
    console = judged.console()
    deliver_alert(judged, console)
    console.send("cancel_alert")
    console.expect("own_alert", state="cancelling")
    judged.expect("MESSAGE")
    confirm_alert(judged, False)
    console.expect("own_alert", state="none")
    assert not console.seen("error")


def test_an_alert_whose_cancellation_is_refused_is_still_delivered(judged):
    judged.script["MESSAGE"] = [Play("alert"), Play("alert", checks=CANCELS, status="403 Forbidden")]
    console = judged.console()
    deliver_alert(judged, console)
    console.send("cancel_alert")
    console.expect("own_alert", state="cancelling")
    assert console.expect("own_alert")["state"] == "delivered"
    assert "403" in console.expect("error")["code"]


def test_somebody_else_may_cancel_its_alert(judged):
    judged.script["MESSAGE"] = Play("alert", checks=RAISES)
    console = judged.console()
    deliver_alert(judged, console)
    notify(judged, *sender(CHIEF), flag("alert-ind", False), uri("originated-by", MCPTT_ID))
    console.expect("own_alert", state="none")


def test_closing_cancels_the_units_alert_and_ends_the_emergency_of_a_group_with_no_call(judged):
    whose = must(rf"<originated-by[^>]*>\s*<mcpttURI>{ENGINE}</")
    judged.script["MESSAGE"] = [Play("alert", checks=[*CANCELS, whose]), Play("alert", checks=ENDS)]
    console = judged.console()
    notify(judged, *sender(), flag("emergency-ind", True), flag("alert-ind", True))
    console.expect("group_urgency", group=FIRE, urgency="emergency")
    console.send("take_emergency")
    console.send("close_emergency", emergency=1, outcome="test")
    judged.expect("MESSAGE")
    confirm_alert(judged, False)
    judged.expect("MESSAGE")
    notify(judged, flag("emergency-ind", False), OWN_CLIENT, f"<anyExt>{flag('emergency-ind-rcvd', True)}</anyExt>")
    console.expect("group_urgency", group=FIRE, urgency=None)
    assert not console.seen("error") + console.seen("own_alert")


def test_the_receipt_for_an_alert_does_not_end_a_groups_emergency(judged):
    judged.script["MESSAGE"] = Play("alert", checks=ENDS)
    console = judged.console()
    notify(judged, *sender(), flag("emergency-ind", True))
    console.expect("group_urgency", group=FIRE, urgency="emergency")
    console.send("set_urgency", group=FIRE)
    judged.expect("MESSAGE")
    confirm_alert(judged, False)
    console.expect("error")
    assert console.seen("group_urgency")[-1]["urgency"] == "emergency"


def test_bare_booleans_leaves_out_the_inner_element(system):
    forms = [[must(bare("alert-ind", value)), must_not("mcpttBoolean")] for value in (True, False)]
    system.script["MESSAGE"] = [Play("alert", checks=checks) for checks in forms]
    console = system.console(compatibility={"bare_booleans": True})
    deliver_alert(system, console)
    console.send("cancel_alert")
    system.expect("MESSAGE")


@KINDS
def test_it_starts_an_urgent_call_with_the_configured_priority(judged, urgency, priority, indication):
    judged.script["INVITE"] = Play("call-by-invite", urgency=asks_for(priority, indication, True))
    console = judged.console(configuration=urgent.service_configuration(judged))
    console.send("set_urgency", group=FIRE, urgency=urgency)
    leg = judged.leg(judged.expect("INVITE"))
    console.expect("group_urgency", group=FIRE, urgency=urgency)
    hear_a_burst(console, leg)
    assert console.seen("burst_started", urgency=urgency) and not console.seen("emergency")


def test_imminent_peril_is_not_granted_where_the_server_says_that_the_group_has_an_emergency(judged):
    """6.2.8.1.4 2), 6.2.8.1.13 3)."""
    checks = [*asks_for("imminent-peril", "imminentperil-ind", True), must(r"\nRecv-Info: g.3gpp.mcptt-info\r")]
    warning = 'Warning: 399 mcx.test "149 SIP INFO request pending"'
    judged.script["INVITE"] = Play("call-by-invite", urgency=checks, headers=warning)
    console = judged.console(configuration=urgent.service_configuration(judged))
    console.send("set_urgency", group=FIRE, urgency="imminent_peril")
    body = urgent.info(flag("emergency-ind", True), flag("imminentperil-ind", False))
    judged.play("info", judged.expect("INVITE"), body=body)
    assert console.expect("group_urgency", group=FIRE)["urgency"] == "emergency"
    assert not judged.requests("again INVITE")


@KINDS
@pytest.mark.parametrize("pre_established", [False, True], ids=["on demand", "pre-established"])
def test_it_upgrades_a_running_call_and_makes_it_normal_again(judged, pre_established, urgency, priority, indication):
    configuration = urgent.service_configuration(judged)
    console = judged.console(configuration=configuration, mcptt={} if pre_established else ON_DEMAND)
    if pre_established:
        first = judged.expect("INVITE session")
        leg, call = judged.leg(first), first.response.uri("Contact")
        leg.connect(CALL, FIRE, ENGINE)
    else:
        console.send("ptt", down=True)
        first = judged.expect("INVITE")
        leg, call = judged.leg(first), CALL
        leg.grant()
        say_a_burst(console, leg)
    console.expect("call", group=FIRE, state="active")
    for wanted, value in (urgency, priority), (None, "normal"):
        judged.script["again INVITE"] = Play(
            "change-call", call=call, urgency=asks_for(value, indication, bool(wanted))
        )
        console.skip()
        console.send("set_urgency", group=FIRE, urgency=wanted)
        assert judged.expect("again INVITE").request["Call-ID"] == first.request["Call-ID"]
        console.expect("group_urgency", group=FIRE, urgency=wanted)
        hear_a_burst(console, leg, payload_type_of(first))
        assert console.seen("burst_started")[-1].get("urgency") == wanted


def test_entering_an_alert_area_raises_one_alert_which_leaving_does_not_cancel(judged):
    judged.script["MESSAGE"] = Play("alert", checks=RAISES)
    console = judged.console()
    entered, left = (f"<anyExt>{bare('emergency-alert-area-ind', inside)}</anyExt>" for inside in (True, False))
    notify(judged, entered)
    judged.expect("MESSAGE")
    confirm_alert(judged, True)
    console.expect("own_alert", group=FIRE, state="delivered")
    console.skip()
    for notice, words in (left, "has left"), (entered, "is in"):
        notify(judged, notice)
        assert words in console.expect("notice")["message"]
    console.close()
    assert len(judged.requests("MESSAGE")) == 1


def test_it_affiliates_to_a_group_on_entering_its_area_and_de_affiliates_on_leaving(judged):
    console = judged.console()
    judged.expect("PUBLISH presence")
    for inside, check, state in (True, must, "affiliated"), (False, must_not, "not_affiliated"):
        judged.script["PUBLISH presence"] = Play("publish-affiliation", checks=[must(FIRE), check(EMS)])
        group = f"<associated-group-id>{EMS}</associated-group-id>"
        console.skip()
        notify(judged, group, f"<anyExt>{bare('group-geo-area-ind', inside)}</anyExt>")
        judged.expect("PUBLISH presence")
        console.expect("affiliation", group=EMS, state=state)
