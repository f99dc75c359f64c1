"""The sandbox's XCAP server, and its documents as xmllint judges them."""

from urllib.parse import quote
from xml.etree import ElementTree

import pytest

from support.bodies import element, text
from support.documents import check_documents
from support.process import wait_until
from support.product import Sandbox
from support.sandbox_web import SERVICE, Web, group_document

PROFILE = "application/vnd.3gpp.mcptt-user-profile+xml"
ELEMENT = "application/xcap-el+xml"
ALIAS = "/~~/" + quote('mcptt-user-profile/Common/UserAlias/alias-entry[@index="0"]')


@pytest.fixture
def web(sandbox):
    web = Web(sandbox)
    web.sign_in()
    return web


def listed(document, name):
    return [entry.text for entry in element(document, name).iterfind("{*}entry/{*}uri-entry")]


def test_every_document_follows_its_schema_and_uses_only_its_names(host, schemas):
    sandbox = Sandbox(host, groups=7)
    web = Web(sandbox)
    web.sign_in()
    with sandbox.changing_town() as town:
        town["desks"][0] |= {"listen_only": ["fire-dispatch"], "implicit": ["traffic"], "max_affiliations": 5}
        town["groups"][1] |= {"disabled": True, "name": "<Fête> & 'co'"}
    wait_until(
        "the change", lambda: "on-network-disabled" in web.request("GET", group_document(sandbox.groups[1])).text
    )
    paths = [web.initial.path, web.ue_configuration(), web.user_profile(0), web.user_profile(1), SERVICE]
    documents = [web.request("GET", path).text for path in [*paths, *map(group_document, sandbox.groups)]]
    documents.append(web.request("PUT", web.user_profile(), "<", content_type=PROFILE).text)

    check_documents(host, schemas, documents)

    assert listed(documents[2], "MCPTTGroupInfo") == sandbox.groups
    assert listed(documents[2], "ImplicitAffiliations") == [sandbox.groups[5]]
    assert text(documents[2], "MaxAffiliationsN2") == "5"
    assert listed(documents[3], "MCPTTGroupInfo") == sandbox.groups[:3]
    assert ["Pre-selected-indication" in document for document in documents[2:4]] == [True, False]
    assert [text(document, "on-network-invite-members") for document in documents[10:12]] == ["true", "false"]
    assert element(documents[6], "list-service")[0].text == "<Fête> & 'co'"


def test_only_the_initial_configuration_is_open_and_a_user_has_only_their_own(sandbox, web):
    stranger = Web(sandbox, "dispatcher-2")
    own, shared = [web.user_profile(), web.ue_configuration()], [SERVICE, group_document(sandbox.groups[0])]
    assert text(stranger.request("GET", web.initial.path).text, "MCPTT-Service-Details/{*}Server-URI").startswith(
        "sip:"
    )
    assert [stranger.request("GET", path).status for path in own + shared] == [403] * 4
    stranger.sign_in()
    assert [stranger.request("GET", path).status for path in own + shared] == [403, 403, 200, 200]
    for path in [web.user_profile(), *shared]:
        assert stranger.request("PUT", path, web.request("GET", path).text, content_type=PROFILE).status == 403
    absent = [web.user_profile(2), group_document("sip:nowhere@example.invalid"), f"{SERVICE}/more", "/xcap/%ff", "/"]
    assert [web.request("GET", path).status for path in absent] == [404] * 5


def test_a_group_can_be_fetched_without_its_members(sandbox, web):
    path = group_document(quote(sandbox.groups[0]))
    ask = '<document xmlns="urn:3gpp:ns:mcpttGMOP:1.0"><request><get-excluding-memberlist/></request></document>'
    short = web.request("POST", path, ask, content_type="application/vnd.3gpp.GMOP+xml").text
    assert text(short, "display-name") == "Fire Dispatch" and web.user not in short
    assert web.user in web.request("GET", path).text


def test_an_alias_is_changed_by_document_or_by_element_and_outlasts_a_restart(sandbox, web):
    path = web.user_profile()
    first = web.request("GET", path)
    # Another writer has other prefixes and another layout.
    root = ElementTree.fromstring(first.text.replace('index="0">Desk 1<', 'index="0">Nights<'))
    ElementTree.indent(root)
    put = web.request("PUT", path, ElementTree.tostring(root), content_type=PROFILE, if_match=first.headers["ETag"])
    second = web.request("GET", path, if_none_match=first.headers["ETag"])
    assert text(second.text, "alias-entry") == "Nights" and second.headers["ETag"] == put.headers["ETag"]

    entry = '<alias-entry index="0">Zoë &amp; co</alias-entry>'
    tags = (first.headers["ETag"], second.headers["ETag"])
    assert [web.request("PUT", path + ALIAS, entry, content_type=ELEMENT, if_match=t).status for t in tags] == [
        412,
        200,
    ]
    sandbox.program.stop()
    sandbox.start()
    assert ElementTree.fromstring(web.request("GET", path + ALIAS).text).text == "Zoë & co"


def test_any_other_change_to_a_user_profile_is_refused_with_the_cause(web):
    path = web.user_profile()
    before = web.request("GET", path)
    alias = '<alias-entry index="0">Desk 1</alias-entry>'
    for node, body, cause in [
        ("", before.text.replace("<Priority>100", "<Priority>255"), "constraint-failure"),
        ("", before.text.replace(alias, alias * 2), "constraint-failure"),
        ("", before.text[:-5], "not-well-formed"),
        ("", '<!DOCTYPE a [<!ENTITY b "c">]><mcptt-user-profile/>', "not-well-formed"),
        ("", before.text.encode("utf-16"), "not-utf-8"),
        ("", "<a>" * 10_000, "schema-validation-error"),
        (ALIAS, "<alias-entry> </alias-entry>", "constraint-failure"),
        (ALIAS, f"<alias-entry>{'x' * 65}</alias-entry>", "constraint-failure"),
        (ALIAS, "Nights", "not-xml-frag"),
        ("/~~/mcptt-user-profile/Status", "<Status>false</Status>", "constraint-failure"),
    ]:
        answer = web.request("PUT", path + node, body, content_type=ELEMENT if node else PROFILE)
        assert (answer.status, answer.headers["Content-Type"]) == (409, "application/xcap-error+xml")
        assert element(answer.text, cause).get("phrase")
    assert web.request("PUT", path, before.text, content_type="text/plain").status == 415
    assert web.request("PUT", path, " " * (2**21 + 1), content_type=PROFILE).status == 413
    assert web.request("GET", path, if_none_match=before.headers["ETag"]).status == 304
