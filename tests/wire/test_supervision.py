"""What a supervisor's desk and the sandbox send about regroups and affiliations, before tshark and xmllint."""

import re

from support.bodies import schema_faults, xml_bodies
from support.capture import Capture
from support.product import Sandbox, own_address
from support.supervision import regroup, tear_down


def test_xmllint_accepts_every_body(host, schemas):
    address = own_address()
    capture = Capture(host, address)
    sandbox = Sandbox(host, address=address)
    boss, desk, group = sandbox.console("supervisor"), sandbox.console("dispatcher-2"), sandbox.groups[1]
    boss.send("watch", groups=[group], users=[desk.user])
    for action, negotiated, state in (
        ("deaffiliate", False, "confirmed"),
        ("affiliate", True, "delivered"),
        ("select", False, "confirmed"),
    ):
        boss.send("order_units", users=[desk.user], group=group, action=action, negotiated=negotiated)
        boss.expect("unit_order", action=action, state=state)
    for request in {"users": [desk.user]}, {"groups": sandbox.groups}:
        made = regroup(boss, method="preconfigured", **request)["group"]
        boss.press(group=made)
        desk.expect("burst_started", group=made)
        boss.release()
        tear_down(boss, made, desk)
    packets = [packet for packet in capture.finish(sandbox.port) if "sip" in packet]
    assert [packet for packet in packets if "_ws.malformed" in packet] == []

    found = {body for packet in packets for body in xml_bodies(packet.payload).values()}
    # TS 24.379 9.3.1.2 puts a URI where RFC 3863 has an xs:ID.
    as_ids = (re.sub(r'(?<=<tuple id=")[^"]*', lambda uri: re.sub(r"\W", "-", uri[0]), body) for body in found)
    assert [fault for body in as_ids for fault in schema_faults(host, schemas, body)] == []
    wanted = ["<groups-for-regroup>", "<users-for-regroup>", ">remove<", "<affiliate>", "groupRegroupAlias="]
    wanted += [
        "groupCallOngoing<",
        "<affiliation-required>",
        "<selected-group-change-outcome>",
        "<associated-group-id>",
    ]
    assert [each for each in wanted if not any(each in body for body in found)] == []
    spoilt = next(body for body in found if "<groups-for-regroup>" in body).replace("groups-for", "parts-for")
    assert schema_faults(host, schemas, spoilt) != []
