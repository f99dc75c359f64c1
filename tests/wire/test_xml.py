"""Every XML body on the wire, against the schemas in the specifications."""

from xml.etree import ElementTree

import pytest

from support.bodies import (
    AFFILIATION_COMMAND,
    INFO,
    PIDF,
    REGINFO,
    REGROUP,
    SCHEMAS,
    TUPLE_ID_CONFLICT,
    bodies,
    faults_but_the_tuple_id,
    namespace,
    schema_faults,
    xml_bodies,
)
from support.traffic import requests


def documents(traffic):
    messages = (xml_bodies(packet.payload) for packet in traffic.packets if "sip" in packet)
    return {(kind, body) for parts in messages for kind, body in parts.items()}


def test_xmllint_accepts_every_body_but_for_the_client_id_in_a_pidf_tuple(host, schemas, pre_established, on_demand):
    found = documents(pre_established) | documents(on_demand)
    for kind, document in found:
        faults = schema_faults(host, schemas, document)
        if kind == PIDF:
            assert len(faults) == 1 and TUPLE_ID_CONFLICT.fullmatch(faults[0]), (document, faults)
            faults = faults_but_the_tuple_id(host, schemas, document)
        assert faults == [], document

    [refer] = requests(pre_established.first.sent, "REFER")
    assert (INFO, bodies(refer.payload)[INFO]) in found
    used = {namespace(e) for _, document in found for e in ElementTree.fromstring(document).iter()}
    only_on_request = {"urn:ietf:params:xml:ns:conference-info", AFFILIATION_COMMAND, REGROUP}
    assert used == {*SCHEMAS, REGINFO} - only_on_request


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("session-type>", "session-kind>"),
        ("multiplex-support>false", "multiplex-support>no"),
        (":p-id>", ":pid>"),
        ('event="registered"', 'event="arrived"'),
    ],
)
def test_xmllint_refuses_a_spoilt_body_or_extension(host, schemas, pre_established, right, wrong):
    document = next(document for _, document in documents(pre_established) if right in document)
    spoilt = document.replace(right, wrong)
    assert len(schema_faults(host, schemas, spoilt)) > len(schema_faults(host, schemas, document))
