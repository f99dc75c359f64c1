"""Who is in a call, and where a desk is: both questions and both answers."""

from support.bodies import CONFERENCE, LOCATION, SDP, bodies, schema_faults
from support.capture import Capture
from support.process import wait_until
from support.product import Sandbox, own_address


def test_xmllint_accepts_the_list_of_participants_and_the_location_request_and_report(host, schemas):
    """TS 24.379 6.3.3.4, 13.2.3 and 13.3.4.2."""
    address = own_address()
    capture = Capture(host, address)
    sandbox = Sandbox(host, groups=1, address=address)
    console, group = sandbox.console(location={"latitude": 54.59, "longitude": 2.78}), sandbox.groups[0]
    console.send("join", group=group)
    console.expect("call", group=group, state="active")
    console.send("list_participants", group=group)
    console.expect("participants", group=group)
    sandbox.send("locate")
    wait_until("the report", lambda: capture.has_seen("<Report ReportID="))
    packets = [packet for packet in capture.finish(sandbox.port) if "sip" in packet]
    assert [packet for packet in packets if "_ws.malformed" in packet] == []

    messages = [parts for packet in packets if {CONFERENCE, LOCATION} & set(parts := bodies(packet.payload))]
    found = {body for parts in messages for kind, body in parts.items() if kind != SDP}
    assert [fault for body in found for fault in schema_faults(host, schemas, body)] == []
    assert all(any(element in body for body in found) for element in ("<users>", "<Request ", "<CurrentCoordinate>"))
    listed = next(body for body in found if "<users>" in body)
    assert schema_faults(host, schemas, listed.replace("connected", "present")) != []
