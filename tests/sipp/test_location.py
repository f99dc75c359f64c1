"""TS 24.379 13.3: the desk reports its configured position. xmllint judges both sides' bodies."""

import re

import pytest

from sipp.player import Play, must, must_not
from sipp.system import FIRE, ON_DEMAND, SERVICE
from sipp.urgent import LATITUDE, LONGITUDE, PLACE
from support.bodies import LOCATION

LOCATOR = "sip:locator@mcx.test"
HAS_THE_PLACE = [
    must(rf"<longitude[^>]*>\s*<threebytes>{LONGITUDE}<"),
    must(rf"<latitude[^>]*>\s*<threebytes>{LATITUDE}<"),
]
EVERY_SECOND = '<PeriodicReport TriggerId="tick">1</PeriodicReport>'


def order(system, content, **values):
    body = f'<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0">{content}</location-info>'
    system.play("notice", content_type=LOCATION, body=body, **values)


def configure(system, criteria, wanted="<GeographicalCoordinate/>", scope="Full"):
    order(
        system,
        f'<Configuration ConfigScope="{scope}"><NonEmergencyLocationInformation>{wanted}'
        "<minimumIntervalLength>1</minimumIntervalLength></NonEmergencyLocationInformation>"
        f"<TriggeringCriteria>{criteria}<GeographicalAreaChange/></TriggeringCriteria></Configuration>",
        service=LOCATOR,
    )


def on(*events):
    triggers = "".join(f'<{event} TriggerId="{event}"/>' for event in events)
    return f"<McpttSignallingEvent>{triggers}</McpttSignallingEvent>"


def next_triggers(system):
    return re.findall("<TriggerId>(.*?)<", system.expect("MESSAGE").request.text)


@pytest.mark.parametrize("known", [True, False], ids=["with a location", "without"])
def test_a_request_is_answered_under_its_id(judged, known):
    checks = [must('ReportID="r-7"'), *(HAS_THE_PLACE if known else [must_not("CurrentCoordinate")])]
    judged.script["MESSAGE"] = Play("location-report", locator=SERVICE, checks=checks)
    console = judged.console(**({"location": PLACE} if known else {}))
    order(judged, '<Request RequestId="r-7"/>')
    assert next_triggers(judged) == []
    assert ("no location" in console.expect("notice")["message"]) != known


def test_triggers_that_fire_together_share_a_report_and_a_call_fires_its_own(judged):
    judged.script["MESSAGE"] = Play("location-report", locator=LOCATOR, checks=HAS_THE_PLACE)
    console = judged.console(location=PLACE, mcptt=ON_DEMAND)
    configure(judged, on("InitialLogOn", "GroupCallNonEmergency", "LocationConfigurationReceived"))
    assert next_triggers(judged) == ["InitialLogOn", "LocationConfigurationReceived"]
    judged.play("invite")
    console.expect("call", group=FIRE, state="active")
    assert next_triggers(judged) == ["GroupCallNonEmergency"]


@pytest.mark.parametrize(("scope", "ticks"), [("Update", True), ("Full", False)])
def test_an_update_keeps_the_periodic_report_and_a_full_configuration_drops_it(judged, scope, ticks):
    judged.script["MESSAGE"] = Play("location-report", locator=LOCATOR, checks=must_not("CurrentCoordinate"))
    judged.console(location=PLACE)
    configure(judged, EVERY_SECOND, wanted="<ServingEcgi/>")
    assert [next_triggers(judged), next_triggers(judged)] == [["tick"], ["tick"]]
    configure(judged, on("LocationConfigurationReceived"), wanted="<ServingEcgi/>", scope=scope)
    while "LocationConfigurationReceived" not in (triggers := next_triggers(judged)):
        pass
    assert ("tick" in triggers) == ticks
