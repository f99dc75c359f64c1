"""The bodies of SIP messages, taken apart by Python's MIME parser and judged by xmllint."""

import re
from collections.abc import Iterator
from email import message_from_bytes
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

from support.process import Host

Element = ElementTree.Element

MCPTT_INFO = "urn:3gpp:ns:mcpttInfo:1.0"
AFFILIATION_COMMAND, REGROUP = "urn:3gpp:ns:affiliationCommand:1.0", "urn:3gpp:ns:preconfiguredRegroup:1.0"
SCHEMAS = {
    AFFILIATION_COMMAND: "24379_F.4.2_affiliationCommand.xsd",
    REGROUP: "24379_F.7.2_preconfiguredRegroup.xsd",
    MCPTT_INFO: "24379_F.1.2_mcpttInfo.xsd",
    "urn:3gpp:ns:mcpttLocationInfo:1.0": "24379_F.3.2_mcpttLocationInfo.xsd",
    "urn:ietf:params:xml:ns:conference-info": "rfc4575_conference-info.xsd",
    "urn:3gpp:ns:mcpttPresInfo:1.0": "24379_9.3.1.2_mcpttPresInfo.xsd",
    "urn:3gpp:ns:mcpttPresInfoFA:1.0": "24379_9A.3.1.2_mcpttPresInfoFA.xsd",
    "urn:3gpp:ns:mcdataInfo:1.0": "24282_D.1.2_mcdataInfo.xsd",
    "urn:3gpp:ns:mcdataPresInfo:1.0": "24282_8.4.1.2_mcdataPresInfo.xsd",
    "urn:3gpp:mcsSettings:1.0": "24379_7.4.1.2.2_mcsSettings.xsd",
    "urn:ietf:params:xml:ns:pidf": "rfc3863_pidf.xsd",
    "urn:ietf:params:xml:ns:resource-lists": "rfc4826_resource-lists.xsd",
    "urn:ietf:params:xml:ns:simple-filter": "rfc4661_simple-filter.xsd",
    "urn:oma:params:xml:ns:poc:poc-settings": "rfc4354_poc-settings.xsd",
}
# These have their schemas only in the text of these RFCs.
REGINFO, XCAP_DIFF = "urn:ietf:params:xml:ns:reginfo", "urn:ietf:params:xml:ns:xcap-diff"
PRINTED = {REGINFO: 3680, XCAP_DIFF: 5874, "urn:ietf:params:xml:schema:patch-ops": 5261}
SDP = "application/sdp"
INFO = "application/vnd.3gpp.mcptt-info+xml"
LOCATION = "application/vnd.3gpp.mcptt-location-info+xml"
CONFERENCE = "application/conference-info+xml"
PIDF = "application/pidf+xml"
RESOURCE_LISTS = "application/resource-lists+xml"
DATA_INFO = "application/vnd.3gpp.mcdata-info+xml"
# TS 24.282 clause 15. They are given as Latin-1, so `.encode("latin-1")` has their bytes.
SIGNALLING, PAYLOAD = BINARY = "application/vnd.3gpp.mcdata-signalling", "application/vnd.3gpp.mcdata-payload"

# The one conflict between the specifications. RFC 3863's schema makes a tuple's id an xs:ID, which has no colons.
# TS 24.379 9.3.1.2 puts the client ID there, which is a URN. Watchfloor follows 3GPP.
TUPLE_ID_CONFLICT = re.compile(
    r".* Element '\{urn:ietf:params:xml:ns:pidf\}tuple', attribute 'id': "
    r"'urn:uuid:[-0-9a-f]{36}' is not a valid value of the atomic type 'xs:ID'\."
)


def bodies(message: bytes) -> dict[str, str]:
    """A SIP message's bodies by their type, with those inside the URIs of a resource list."""
    found = dict(_parts(message.partition(b"\r\n")[2]))
    if RESOURCE_LISTS in found:
        for entry in ElementTree.fromstring(found[RESOURCE_LISTS]).iterfind(".//{*}entry"):
            headers = dict(uri_headers(entry.attrib["uri"]))
            if "body" in headers:
                found.update(_parts(f"Content-Type: {headers['Content-Type']}\r\n\r\n{headers['body']}".encode()))
    return found


def xml_bodies(message: bytes) -> dict[str, str]:
    return {kind: body for kind, body in bodies(message).items() if kind not in (SDP, *BINARY)}


def floor_options(message: bytes) -> dict[str, str]:
    """The SDP's parameters for floor control (TS 24.380 12.1.2). One with no value has an empty one."""
    [line] = re.findall(r"^a=fmtp:MCPTT (.*)\r$", bodies(message)[SDP], re.MULTILINE)
    return {name: value for name, _, value in (option.partition("=") for option in line.split(";"))}


def uri_headers(uri: str) -> list[tuple[str, str]]:
    pairs = (header.partition("=") for header in uri.partition("?")[2].split("&"))
    return [(unquote(name), unquote(value)) for name, _, value in pairs]


def element(document: str, name: str) -> Element:
    [found] = ElementTree.fromstring(document).iterfind(f".//{{*}}{name}")
    return found


def text(document: str, name: str) -> str:
    return "".join(element(document, name).itertext())


def parameters(message: bytes) -> tuple[dict[str, str], dict[str, str]]:
    """The text of each element of a message's mcptt-Params, and of each in their anyExt."""

    def read(path: str) -> dict[str, str]:
        found = ElementTree.fromstring(bodies(message)[INFO]).findall(path, {"": MCPTT_INFO})
        texts = {each.tag.partition("}")[2]: "".join(each.itertext()).strip() for each in found}
        assert len(texts) == len(found), "an element is there twice"
        return {name: value for name, value in texts.items() if name != "anyExt"}

    return read("mcptt-Params/*"), read("mcptt-Params/anyExt/*")


def recipients(message: bytes) -> list[str]:
    """The URIs of a message's resource list, without their header fields (RFC 5366)."""
    entries = ElementTree.fromstring(bodies(message)[RESOURCE_LISTS]).iterfind("{*}list/{*}entry")
    return [entry.attrib["uri"].partition("?")[0] for entry in entries]


def namespace(element: Element) -> str:
    return element.tag.rpartition("}")[0].lstrip("{")


def extensions(parent: Element) -> Iterator[Element]:
    """The elements that are foreign where they stand, or in mcptt-info's anyExt. Schemas let unknown ones through."""
    for child in parent:
        if namespace(child) != namespace(parent) or parent.tag == f"{{{MCPTT_INFO}}}anyExt":
            yield child
        yield from extensions(child)


def schema_faults(host: Host, schemas: Path, document: str) -> list[str]:
    """What xmllint says against a document, and against each of its extensions under that one's own schema."""
    root = ElementTree.fromstring(document)
    faults = []
    for part, xml in [(root, document.encode()), *((e, ElementTree.tostring(e)) for e in extensions(root))]:
        name = namespace(part)
        schema = _cut_out(host, schemas, name) if name in PRINTED else schemas / SCHEMAS[name]
        done = host.run(["xmllint", "--nonet", "--noout", "--schema", schema, "-"], feed=xml, check=False)
        if done.returncode != 0:
            faults += [line for line in done.stderr.decode().splitlines() if line != "- fails to validate"] or [
                "failed"
            ]
    return faults


def faults_but_the_tuple_id(host: Host, schemas: Path, document: str) -> list[str]:
    """The same, with a client ID that is a tuple's id made into an xs:ID."""
    return schema_faults(host, schemas, document.replace('<tuple id="urn:uuid:', '<tuple id="urn-uuid-'))


def _cut_out(host: Host, schemas: Path, name: str) -> Path:
    """Writes the first schema of an RFC to a file, without the page breaks, and with what it refers to at hand."""
    rfc = f"rfc{PRINTED[name]}"
    pages = re.sub(r"(?m)^(.*\[Page \d+\]|\f?RFC \d+ .*|\f)$", "", (schemas.parent / f"rfc/{rfc}.txt").read_text())
    schema = re.findall(r"(?s)(?:<!DOCTYPE schema.*?)?<xsd?:schema\s.*?</xsd?:schema>", pages)[0]
    for location in re.findall(r'schemaLocation="(.*?)"', schema):
        local = _cut_out(host, schemas, location) if location in PRINTED else schemas / location.rpartition("/")[2]
        schema = schema.replace(f'"{location}"', f'"{local.as_uri()}"')
    file = host.folder / f"{rfc}.xsd"
    file.write_text(schema)
    return file


def _parts(mime: bytes) -> Iterator[tuple[str, str]]:
    for part in message_from_bytes(mime).walk():
        assert not part.defects, part.defects
        if isinstance(content := part.get_payload(decode=True), bytes) and content:
            kind = part.get_content_type()
            yield kind, content.decode("latin-1" if kind in BINARY else "utf-8")
