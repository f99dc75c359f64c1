"""The subscriptions of a desk that has signed in and fetched its documents."""

from xml.etree import ElementTree

from support.bodies import INFO, RESOURCE_LISTS, XCAP_DIFF, bodies, namespace, schema_faults, text
from support.capture import Capture
from support.process import wait_until
from support.product import Sandbox, own_address
from support.traffic import requests


def test_the_desk_subscribes_to_its_documents_and_is_told_the_tag_of_each(host, schemas):
    """TS 24.484 6.3.13, TS 24.481 6.3.13, and RFC 5875 4."""
    address = own_address()
    capture = Capture(host, address)
    sandbox = Sandbox(host, groups=1, address=address)
    console = sandbox.console()
    wait_until("word of the group's document", lambda: capture.has_seen(r'<document [^>]*sel="[^"]*groups'))
    packets = [packet for packet in capture.finish(sandbox.port) if "sip" in packet]
    assert [packet for packet in packets if "_ws.malformed" in packet] == []

    # The sandbox's configuration and group servers have one address, so one subscription serves for both.
    subscribe = [p for p in requests(packets, "SUBSCRIBE", "xcap-diff") if p["sip.from.addr"] == console.user][-1]
    notify = next(p for p in requests(packets, "NOTIFY") if p["sip.Call-ID"] == subscribe["sip.Call-ID"])
    asked, told = bodies(subscribe.payload), bodies(notify.payload)[subscribe["sip.Accept"]]
    assert [schema_faults(host, schemas, document) for document in (*asked.values(), told)] == [[], [], []]
    assert schema_faults(host, schemas, told.replace("xcap-root=", "root=")) != []
    assert text(asked[INFO], "mcptt-access-token")

    wanted = {entry.get("uri") for entry in ElementTree.fromstring(asked[RESOURCE_LISTS]).iterfind(".//{*}entry")}
    changes = ElementTree.fromstring(told)
    assert namespace(changes) == XCAP_DIFF
    # A URI that ends in a slash stands for every document below it (RFC 5875 4.1).
    tagged = {document.get("sel") for document in changes if document.get("new-etag")}
    folders = {uri for uri in wanted if uri.endswith("/")}
    assert wanted - folders <= tagged
    assert all(uri.startswith(tuple(folders)) for uri in tagged - wanted)
    assert any(sandbox.groups[0] in uri for uri in wanted) and any("user-profile" in uri for uri in wanted)
