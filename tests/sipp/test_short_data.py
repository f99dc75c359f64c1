"""TS 24.282: MCData's part in the registration, and short messages on the signalling plane.

SIPp sends the binary parts, but cannot match them. They are read from its traffic by `support.short_data`.
"""

import time
from contextlib import closing
from uuid import UUID, uuid4

import pytest

from sipp.data_system import ENGINE, LADDER, ON_SCENE, WITH_ID, WITH_TOKEN, DataSystem, await_messages, registration
from sipp.player import Play, must_not
from sipp.steps import hear_a_burst
from sipp.system import EMS, FIRE, ON_DEMAND
from sipp.urgent import schema_faults
from support import short_data as sds
from support.bodies import DATA_INFO, PAYLOAD, PIDF, RESOURCE_LISTS, SIGNALLING, bodies, element, recipients
from support.process import LIMIT
from support.short_data import Notification, Signalling

SETTINGS, MESSAGE = "PUBLISH poc-settings (data)", "MESSAGE (data)"
# It holds the first MIME boundary that the console would choose.
WORDS = 'Hydrant <2> & "Pier" é 🚒\r\n--part0\r\nend'
EITHER = pytest.mark.parametrize("group", [None, FIRE], ids=["one-to-one", "group"])


@pytest.fixture
def system(host, schemas):
    """A body that the schemas refuse fails the test, as does a request that SIPp refuses."""
    with closing(DataSystem(host)) as system:
        yield system
        assert schema_faults(system, schemas) == []


def binary(request, kind):
    return bodies(request)[kind].encode("latin-1")


def parameters(request):
    found = element(bodies(request)[DATA_INFO], "mcdata-Params") if DATA_INFO in bodies(request) else []
    return {each.tag.partition("}")[2]: "".join(each.itertext()).strip() for each in found}


def write(system, console, group, **content):
    console.send("send_message", **({"group": group} if group else {"user": ENGINE}), **content)
    request = system.expect(MESSAGE).request.data
    return request, Signalling.read(binary(request, SIGNALLING))


def next_report(system, about, group=None):
    """12.2.1.1, 6.2.3.1"""
    request = system.expect(MESSAGE).request.data
    report = Notification.read(binary(request, SIGNALLING))
    assert (report.conversation, report.message) == (about.conversation, about.message)
    assert abs(report.time - time.time()) < LIMIT and set(report.optional) <= {sds.SENDER}
    assert recipients(request) == [ENGINE] and PAYLOAD not in bodies(request)
    assert parameters(request).get("mcdata-calling-group-id") == group
    return report.disposition


def shown_so_far(system, console):
    """The texts before a last one, whose report must be the next that the console sends."""
    last = system.tell(sds.text("Last"), signalling=Signalling(sds.asking(sds.ASK_DELIVERY)))
    console.expect("message", text="Last")
    assert next_report(system, last) == sds.DELIVERED
    return [event["text"] for event in console.seen("message", state="unread")][:-1]


def hear_a_call(system, console):
    hear_a_burst(console, system.leg(system.play("invite")), system.values["payload_type"])


def test_both_services_share_one_registration_and_each_is_authorised_and_affiliated_by_itself(system):
    system.script["REGISTER"] = registration(checks=must_not("access-token"))
    console = system.desk()
    steps = ["REGISTER", SETTINGS, "SUBSCRIBE presence (data)", "PUBLISH presence (data)"]
    exchanges = [system.expect(step) for step in steps]
    assert sorted(exchanges, key=lambda each: each.at) == exchanges and len(system.requests("REGISTER")) == 1
    assert {each.get("group") for each in element(bodies(exchanges[-1].request.data)[PIDF], "status")} == {FIRE, EMS}

    console.expect("affiliation", group=EMS, state="affiliated")
    [group] = console.seen("messaging")[-1]["groups"]
    assert (group["id"], group["statuses"]) == (FIRE, [{"status": ON_SCENE, "text": "On scene"}])
    console.send("send_message", group=EMS, text="Not for messages")
    assert "affiliated" in console.expect("error")["message"]

    console.close()
    assert system.expect(f"end {SETTINGS}").at < system.expect("end REGISTER").at
    assert not system.requests(MESSAGE)


def test_the_register_can_carry_a_token_for_each_service(system):
    system.script["REGISTER"] = registration(checks=["{{>token}}", WITH_TOKEN])
    system.script["PUBLISH poc-settings"] = Play("publish-settings", identity="{{>no-token}}")
    system.script[SETTINGS] = Play("data-settings", identity=WITH_ID)
    console = system.desk(mcptt={"authorise_by": "register"})
    client = (console.data_dir / "client-id").read_text().strip()
    assert parameters(system.expect("REGISTER").request.data)["mcdata-client-id"] == client
    system.expect(SETTINGS)

    system.script["REGISTER"] = registration(data=False, checks=["{{>token}}", must_not("mcdata")])
    console.send("set_service", service="messages", on=False)
    system.expect("REGISTER")


def test_a_desk_with_no_message_service_claims_none(system):
    system.script["REGISTER"] = registration(data=False)
    console = system.console()
    console.send("send_message", user=ENGINE, text="Hello")
    assert "message" in console.expect("error")["message"]
    assert not console.seen("messaging") and not console.seen("message")


def test_sipp_fails_a_registration_without_the_tags(system):
    system.start()
    assert "mcdata" in system.expect_objection("REGISTER").rpartition("with regexp")[2]


def test_a_refused_authorisation_leaves_voice_working(system):
    warning = 'Warning: 399 mcx.test "101 service authorisation failed"'
    system.script[SETTINGS] = Play("answer", status="403 Forbidden", headers=warning)
    console = system.start_desk(mcptt=ON_DEMAND)
    console.expect("ready")
    problem = console.expect("messaging", state="offline")["problem"]
    assert "not authorise" in problem["message"] and "403" in problem["code"] and "101" in problem["code"]
    hear_a_call(system, console)
    assert not console.seen("link", state="offline") and not system.requests("SUBSCRIBE presence (data)")


def test_messages_log_off_alone_and_on_again(system):
    console = system.desk(mcptt=ON_DEMAND)
    first = system.expect("REGISTER").request
    system.script["REGISTER"] = [registration(data=False), registration()]
    console.send("set_service", service="messages", on=False)
    console.expect("messaging", state="logged_off")
    system.expect(f"end {SETTINGS}")
    again = system.expect("REGISTER").request
    assert (again["Call-ID"], again.uri("Contact")) == (first["Call-ID"], first.uri("Contact"))
    hear_a_call(system, console)

    console.send("set_service", service="messages", on=True)
    await_messages(console)
    assert system.expect("REGISTER").at < system.requests(SETTINGS)[-1].at
    assert not console.seen("link", state="offline")
    assert not system.requests("end PUBLISH poc-settings") and not system.requests("end REGISTER")


def test_voice_logs_off_alone_and_on_again(system):
    console = system.desk(mcptt=ON_DEMAND)
    first, known = system.expect("REGISTER").request, len(console.seen("messaging"))
    system.script["REGISTER"] = [registration(voice=False), registration()]
    console.send("set_service", service="voice", on=False)
    console.expect("voice", logged_off=True)
    console.expect("link", state="offline")
    system.expect("end PUBLISH poc-settings")
    again = system.expect("REGISTER").request
    assert (again["Call-ID"], again.uri("Contact")) == (first["Call-ID"], first.uri("Contact"))
    write(system, console, FIRE, text="Still here")
    assert shown_so_far(system, console) == []

    console.skip()
    console.send("set_service", service="voice", on=True)
    console.expect("link", state="online")
    assert system.expect("REGISTER").at < system.requests("PUBLISH poc-settings")[-1].at
    hear_a_call(system, console)
    assert {event["state"] for event in console.seen("messaging")[known:]} <= {"online"}
    assert not system.requests(f"end {SETTINGS}") and not system.requests("end REGISTER")


@EITHER
def test_a_text_goes_out_and_asks_for_both_reports(system, group):
    """9.2.2.2.1, 6.2.2.1"""
    console = system.desk()
    request, first = write(system, console, group, text=WORDS)
    if group:
        client = (console.data_dir / "client-id").read_text().strip()
        wanted = {"request-type": "group-sds", "mcdata-request-uri": FIRE, "mcdata-client-id": client}
        assert parameters(request) == wanted and RESOURCE_LISTS not in bodies(request)
    else:
        assert parameters(request) == {"request-type": "one-to-one-sds"} and recipients(request) == [ENGINE]
    assert sds.read_payloads(binary(request, PAYLOAD)) == [sds.text(WORDS)]
    assert first.optional == sds.asking(sds.ASK_BOTH) and abs(first.time - time.time()) < LIMIT
    for state in "sending", "sent":
        console.expect("message", state=state, message=str(first.message), conversation=str(first.conversation))

    _, second = write(system, console, group, text="And another")
    assert second.message != first.message and second.conversation == first.conversation


@EITHER
def test_a_text_comes_in_and_the_answer_continues_its_conversation(system, group):
    console = system.desk()
    theirs = system.tell(sds.text(WORDS), group=group)
    shown = console.expect("message", state="unread", sent=False, text=WORDS, group=group, wants_read_report=False)
    assert (shown["unit"]["id"], UUID(shown["message"])) == (ENGINE, theirs.message)
    assert write(system, console, group, text="Understood")[1].conversation == theirs.conversation


def test_a_text_that_the_system_refuses_fails_with_the_cause(system):
    warning = 'Warning: 399 mcx.test "200 user not authorised to transmit data"'
    system.script[MESSAGE] = Play("data-take", status="403 Forbidden", headers=warning)
    console = system.desk()
    write(system, console, None, text="Hello")
    code = console.expect("message", state="failed", text="Hello")["problem"]["code"]
    assert "403" in code and "not authorised to transmit data" in code
    assert not console.seen("message", state="sent")


@EITHER
@pytest.mark.parametrize("asked", [0, sds.ASK_DELIVERY, sds.ASK_READ, sds.ASK_BOTH])
def test_only_the_reports_that_were_asked_for_go_and_that_of_reading_only_once_it_is_read(system, asked, group):
    """9.2.1.3"""
    console = system.desk()
    theirs = system.tell(sds.text("Hello"), group=group, signalling=Signalling(sds.asking(asked) if asked else {}))
    console.expect("message", text="Hello", wants_read_report=bool(asked & sds.ASK_READ))
    if asked & sds.ASK_DELIVERY:
        assert next_report(system, theirs, group) == sds.DELIVERED
    assert shown_so_far(system, console) == ["Hello"]

    for _ in range(2):
        console.send("read_message", message=str(theirs.message))
    console.expect("message", text="Hello", state="read")
    if asked & sds.ASK_READ:
        assert next_report(system, theirs, group) == sds.READ
    shown_so_far(system, console)


def test_a_units_reports_only_move_a_message_forward(system):
    console = system.desk()
    _, ours = write(system, console, None, text="Hello")
    system.report(Signalling(), (sds.READ, None))
    for disposition in sds.PREVENTED, sds.UNDELIVERED, sds.DELIVERED, sds.READ, sds.DELIVERED:
        system.report(ours, (disposition, None))
    assert shown_so_far(system, console) == []
    reports = [(event["message"], event["unit"]["id"], event["receipt"]) for event in console.seen("message_report")]
    assert reports == [(str(ours.message), ENGINE, receipt) for receipt in ("undelivered", "delivered", "read")]


def test_a_groups_reports_may_come_in_one_request(system):
    """12.2.3 15) c)"""
    console, medic = system.desk(), "sip:medic-3@mcx.test"
    _, ours = write(system, console, FIRE, text="All units")
    system.report(ours, (sds.DELIVERED, LADDER), (sds.DELIVERED_AND_READ, medic), (sds.READ, ENGINE), group=FIRE)
    reports = [console.expect("message_report", message=str(ours.message)) for _ in range(3)]
    receipts = {event["unit"]["id"]: event["receipt"] for event in reports}
    assert receipts == {LADDER: "delivered", medic: "read", ENGINE: "read"}


def test_a_status_goes_as_its_number_and_one_that_the_group_lacks_is_discarded(system):
    """14.2.1"""
    console = system.desk()
    request, _ = write(system, console, FIRE, status=ON_SCENE)
    assert sds.read_payloads(binary(request, PAYLOAD)) == [sds.status(ON_SCENE)]
    assert parameters(request)["request-type"] == "group-sds"
    for number in ON_SCENE & 0xFF, ON_SCENE:
        system.tell(sds.status(number), group=FIRE)
    assert console.expect("message", sent=False, status=ON_SCENE, group=FIRE)["unit"]["id"] == ENGINE
    assert shown_so_far(system, console) == ["On scene"]


def test_a_location_gives_the_units_position_with_a_text_or_alone(system):
    console = system.desk()
    for place, others in ((-22.5, 151.2093), [sds.text("Here")]), ((51.5033, -0.0196), [(sds.ALTITUDE, b"\0\x10")]):
        system.tell(sds.location(*place), *others)
        heard = console.expect("position", source="message")
        assert heard["unit"]["id"] == ENGINE
        assert (heard["latitude"], heard["longitude"]) == pytest.approx(place, abs=360 / 2**24)
    assert shown_so_far(system, console) == ["Here"]


def test_a_message_for_an_application_is_discarded_unseen(system):
    """9.2.1.2 7) and 8)"""
    console = system.desk()
    for application in {sds.APPLICATION: b"\x07"}, {sds.EXTENDED_APPLICATION: b"\x01telemetry"}:
        system.tell(sds.text("pump=on"), signalling=Signalling(application))
    assert shown_so_far(system, console) == []


def test_every_optional_element_is_passed_over_and_a_repeat_is_shown_once(system):
    console = system.desk()
    optional = {sds.REPLY_TO: uuid4().bytes, sds.USER_LOCATION: b"\x22\x81", sds.SENDER: ENGINE.encode()}
    theirs = Signalling(optional | {sds.METADATA: b"{}incident=17;"})
    for _ in range(2):
        system.tell(sds.text("Plan"), (sds.HYPERLINKS, b"https://plans.test/17"), signalling=theirs)
    [shown] = shown_so_far(system, console)
    assert shown.split() == ["Plan", "https://plans.test/17"]


def test_a_message_that_is_cut_short_or_has_a_reserved_value_is_discarded(system):
    """15.2.1"""
    console, payload = system.desk(), sds.write_payloads(sds.text("Broken"))
    for signalling, data in [
        (bytes(Signalling())[:-1], payload),
        (bytes(Signalling()), payload[:-1]),
        (b"\x04" + bytes(Signalling())[1:], payload),
        (bytes(Signalling(sds.asking(7))), payload),
        (bytes(Signalling()), sds.write_payloads((0x40, b"Broken"))),
    ]:
        system.deliver([(SIGNALLING, signalling), (PAYLOAD, data)])
    assert shown_so_far(system, console) == []
