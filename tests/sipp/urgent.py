"""The bodies that tell of emergencies (TS 24.379 F.1, F.3), and checks for the console's."""

from collections.abc import Mapping
from pathlib import Path

import pytest

from sipp.player import literal, must, must_not
from sipp.switchboard import Exchange
from sipp.system import MCPTT_ID, System
from support.bodies import INFO, LOCATION, faults_but_the_tuple_id, xml_bodies

# TS 23.032 6.1: 2^23 + floor(2^23 * 33.8568 / 90), and 2^24 + floor(2^24 * -70.6483 / 360).
PLACE = {"latitude": -33.8568, "longitude": -70.6483}
LATITUDE, LONGITUDE = 11544290, 13484766
LOCATION_PART = f"""--part
Content-Type: {LOCATION}

<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0"><Report ReportType="Emergency"><CurrentLocation>
<CurrentCoordinate>
<longitude type="Normal"><threebytes>{LONGITUDE}</threebytes></longitude>
<latitude type="Normal"><threebytes>{LATITUDE}</threebytes></latitude>
</CurrentCoordinate>
</CurrentLocation></Report></location-info>
--part--"""

NEAR_THE_PLACE = pytest.approx(PLACE, abs=360 / 2**24)

# Not the sandbox's values, so that they can have come only from the service configuration.
PRIORITIES = {"emergency": "mcpttq.14", "imminent-peril": "mcpttq.9", "normal": "mcpttp.2"}
OWN_CLIENT = '<mcptt-client-id type="Normal"><mcpttString>{{client_id}}</mcpttString></mcptt-client-id>'


def uri(name: str, value: str) -> str:
    return f'<{name} type="Normal"><mcpttURI>{value}</mcpttURI></{name}>'


def flag(name: str, value: bool) -> str:
    return f'<{name} type="Normal"><mcpttBoolean>{str(value).lower()}</mcpttBoolean></{name}>'


def bare(name: str, value: bool) -> str:
    return f"<{name}>{str(value).lower()}</{name}>"


def info(*elements: str) -> str:
    return "\n".join(
        ['<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>', *elements, "</mcptt-Params></mcpttinfo>"]
    )


def place_of(event: Mapping[str, object]) -> dict[str, object]:
    return {name: event[name] for name in PLACE}


def replaces(session: Exchange, priority: str) -> list[str]:
    """The header fields of 6.3.2.2.5.3. RFC 3891 3 names the tags as the recipient sees them."""
    assert session.response
    tags = f"to-tag={session.request.tag('From')};from-tag={session.response.tag('To')}"
    dialog = f"{session.request['Call-ID']};{tags}"
    return [f"Replaces: {dialog}", "Require: replaces", f"Resource-Priority: {PRIORITIES[priority]}"]


def says(name: str, value: bool) -> str:
    """A check for an indication in the schema's form."""
    return must(rf"<{name}( [^>]*)?>\s*<mcpttBoolean>{str(value).lower()}</")


def asks_for(priority: str, indication: str, value: bool) -> list[str]:
    """Checks for the Resource-Priority, and for the combinations that 6.3.3.1.17 allows."""
    checks = [must(rf"\nResource-Priority: {literal(PRIORITIES[priority])}\r"), says(indication, value)]
    if indication == "imminentperil-ind":
        return [*checks, must_not("emergency-ind|alert-ind")]
    return [*checks, must_not("imminentperil-ind"), says("alert-ind", False) if value else must_not("alert-ind")]


def notify(system: System, *elements: str, located: bool = False) -> None:
    """Sends a MESSAGE, which the console must accept."""
    content_type, body = INFO, info(uri("mcptt-request-uri", MCPTT_ID), *elements)
    if located:
        content_type = "multipart/mixed;boundary=part"
        body = f"--part\nContent-Type: {INFO}\n\n{body}\n{LOCATION_PART}"
    system.play("notice", content_type=content_type, body=body)


def service_configuration(system: System) -> dict[str, str]:
    """A profile's `[configuration]` that brings the priorities (TS 24.484 8.4.2)."""
    priorities = "".join(
        f"<{kind}-resource-priority><resource-priority-namespace>{value.split('.')[0]}</resource-priority-namespace>"
        f"<resource-priority-priority>{value.split('.')[1]}</resource-priority-priority></{kind}-resource-priority>"
        for kind, value in PRIORITIES.items()
    )
    folder = system.host.folder / "documents"
    folder.mkdir()
    (folder / "service.xml").write_text(
        '<service-configuration-info xmlns="urn:3gpp:ns:mcpttServiceConfig:1.0">'
        f'<service-configuration-params domain="mcx.test"><on-network>{priorities}</on-network>'
        "</service-configuration-params></service-configuration-info>"
    )
    return {"import": str(folder)}


def schema_faults(system: System, schemas: Path) -> list[str]:
    """What xmllint says against the XML of each request and answer so far, whichever side sent it."""
    exchanges = list(system.board.exchanges.values())
    messages = [message for each in exchanges for message in (each.request, each.response) if message]
    found = {body for message in messages for body in xml_bodies(message.data).values()}
    assert found
    return [fault for body in found for fault in faults_but_the_tuple_id(system.host, schemas, body)]
