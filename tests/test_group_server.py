"""TS 24.481: the console before a group server that is not ours, and ours before a client that is not the console."""

from contextlib import closing

import pytest

from support.bodies import element, text
from support.documents import check_documents
from support.product import Sandbox
from support.provider import Provider
from support.sandbox_web import Web, group_document
from support.supervision import refusal

GMOP = "application/vnd.3gpp.GMOP+xml"
OTHER_ID = "sip:assigned-7@mcx.test"
TAKEN = f"""<xcap-error xmlns="urn:ietf:params:xml:ns:xcap-error"><uniqueness-failure>
    <exists field="group/list-service/@uri"><alt-value>{OTHER_ID}</alt-value></exists>
    </uniqueness-failure></xcap-error>"""


@pytest.fixture
def system(host):
    with closing(Provider(host)) as system:
        documents = system.web.documents
        creation = "<group-creation-XUI>sip:maker@mcx.test</group-creation-XUI></on-network>"
        documents["/initial"] = documents["/initial"].replace("</on-network>", creation)
        yield system


def test_the_consoles_requests_follow_the_schemas_and_take_the_id_that_the_server_offers(host, schemas, system):
    web, console = system.web, system.console()
    console.expect("ready")
    web.answers = {
        f"/users/sip:maker@mcx.test/{OTHER_ID}": (200, {}, ""),
        "POST": (409, {}, TAKEN),
        "PUT": (201, {}, ""),
    }
    console.send("regroup", name="<A> & B", groups=system.groups, priority=4)
    console.expect("action")
    first, second = web.requests("/users/sip:maker@mcx.test/", "POST")
    assert second.headers["content-type"] == GMOP and element(second.body, "list-service").get("uri") == OTHER_ID
    assert [each.text for each in element(second.body, "constituent-MCPTT-group-IDs")] == system.groups
    # Neither part's document says that it is unprotected (7.2.8).
    assert [text(second.body, name) for name in ("protect-media", "on-network-group-priority")] == ["true", "4"]

    console.send("create_group", name="Search", users=["sip:engine-4@mcx.test"])
    console.expect("action", message="Created the group Search.")
    [created] = web.requests("/users/sip:maker@mcx.test/", "PUT")
    check_documents(host, schemas, [first.body, second.body, created.body])
    with pytest.raises(AssertionError):
        check_documents(host, schemas, [second.body.replace(">4<", ">high<")])


def test_a_refusal_with_no_cause_is_told_with_its_code(system):
    console = system.console()
    console.expect("ready")
    system.web.answers = {"POST": (403, {}, "")}
    assert "does not allow this" in refusal(console, "regroup", groups=system.groups)
    assert console.seen("error")[-1]["code"] == "403 Forbidden" and not console.seen("regrouped")


def form(web, sandbox, name, parts, uri=None):
    group = sandbox.address_of(name)
    listed = "".join(f"<g:constituent-MCPTT-group-ID>{part}</g:constituent-MCPTT-group-ID>" for part in parts)
    body = f"""<document xmlns="urn:3gpp:ns:mcpttGMOP:1.0" xmlns:g="urn:3gpp:ns:mcpttGroupInfo:1.0"><request>
        <group-regroup-creation><group xmlns="urn:oma:xml:poc:list-service"><list-service uri="{uri or group}">
        <g:on-network-temporary><g:constituent-MCPTT-group-IDs>{listed}</g:constituent-MCPTT-group-IDs>
        </g:on-network-temporary></list-service></group></group-regroup-creation></request></document>"""
    tree = f"/xcap/org.openmobilealliance.groups/users/{sandbox.address_of('mcptt+participating')}"
    return web.request("POST", f"{tree}/{group}", body, content_type=GMOP)


def test_the_sandbox_keeps_the_rules_itself_and_its_answers_follow_the_schemas(host, schemas):
    sandbox = Sandbox(host, groups=3)
    one, two, three = sandbox.groups
    boss, plain, made = Web(sandbox, "supervisor"), Web(sandbox, "dispatcher-2"), sandbox.address_of("made")
    boss.sign_in()
    plain.sign_in()
    taken, formed = form(boss, sandbox, "made", [one, two], uri=one), form(boss, sandbox, "made", [one, two])
    assert (taken.status, formed.status) == (409, 200)
    documents = [boss.request("GET", group_document(group)) for group in (made, one)]
    assert text(formed.text, "temporary-group-document-ETag") == documents[0].headers["ETag"]
    assert text(documents[0].text, "on-network-group-priority") == "6"
    assert element(documents[1].text, "on-network-regrouped").get("temporary-MCPTT-group-requestor") == boss.user
    check_documents(host, schemas, [answer.text for answer in (taken, formed, *documents)])

    for answer, cause in [
        (form(plain, sandbox, "more", [one, three]), "may not make"),
        (form(boss, sandbox, "more", [made, three]), "is itself a regroup"),
        (form(boss, sandbox, "more", [two, three]), "already a part of"),
        (plain.request("DELETE", group_document(made)), "may not change or remove"),
    ]:
        assert answer.status == 403 and cause in answer.text
    assert [boss.request("DELETE", group_document(made)).status for _ in range(2)] == [200, 404]
    assert "on-network-regrouped" not in boss.request("GET", group_document(one)).text


def test_a_desk_outside_a_groups_area_does_not_affiliate_to_it(system):
    """TS 24.379 9.2.1.7.3. The square is about 54 to 55 degrees north, and 2 to 3 east."""
    corners = [(5033165, 93207), (5126372, 93207), (5126372, 139810), (5033165, 139810)]
    polygon = "".join(f"<Corner><Longitude>{x}</Longitude><Latitude>{y}</Latitude></Corner>" for y, x in corners)
    area = f"<mandatory-geographic-area><PolygonArea>{polygon}</PolygonArea></mandatory-geographic-area>"
    group, documents = system.groups[1], system.web.documents
    documents[f"/byGroupID/{group}"] = system.group(group, "Harbour").replace(
        "</list-service>", f"{area}</list-service>"
    )
    inside = system.console(location={"latitude": 54.6, "longitude": 2.8})
    inside.expect("affiliation", group=group, state="affiliated")
    inside.close()

    outside = system.console(location={"latitude": 54.6, "longitude": 3.8})
    outside.expect("ready")
    assert not outside.seen("affiliation", group=group, state="affiliated")
    assert "outside the area" in refusal(outside, "affiliate", group=group, on=True)
