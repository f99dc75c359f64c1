"""Configuration and group documents: fetching, choosing, changing, keeping, and the way through a proxy."""

import os
import socket
from contextlib import closing
from pathlib import Path

import pytest

from support.certificates import Authority
from support.process import wait_until
from support.provider import UNATTENDED, Provider, names, next_problem


@pytest.fixture
def system(host):
    with closing(Provider(host)) as system:
        yield system


def test_vectorcores_servers_are_understood(system):
    if not (reference := os.environ.get("WATCHFLOOR_REFERENCE")):
        pytest.skip("WATCHFLOOR_REFERENCE does not name a folder with VectorCore's documents in cases/vectorcore")
    identity, xcap = system.web, system.serve()

    def read(name):
        text = (Path(reference) / "cases/vectorcore" / name).read_text()
        return text.replace("https://127.0.0.1:18080", identity.url).replace("https://127.0.0.1:18100", xcap.url)

    identity.user, xcap.guards_initial = "sip:alice@mcx.test", True
    files = {"/initial": "ueinit", "ue-config": "ueconfig", "service-config.xml": "service", ".xml": "profile"}
    xcap.documents = {end: read(f"{name}.xml") for end, name in (files | {"/sip:fire@mcx.test": "group"}).items()}
    initial = {"initial": f"{xcap.url}/initial"}
    assert "wants a sign-in even for the initial configuration" in system.failure(configuration=initial)

    ends = {"authorization_endpoint": f"{identity.url}/idms/authorize", "token_endpoint": f"{identity.url}/idms/token"}
    console = system.console(configuration=initial, identity=UNATTENDED | ends)
    groups = console.expect("groups", desk={"id": "sip:alice@mcx.test", "name": "alice"})
    assert names(groups) == ["chat", "ems", "fire"]
    assert console.expect("user_profiles")["profiles"] == [{"index": 0, "name": "VectorCore User Profile"}]
    assert "no document of the group sip:chat@mcx.test" in next_problem(console, "configuration")["message"]
    # Its <http-proxy> is its identity server.
    assert not identity.requests("/xcap-root")


def test_a_desk_starts_from_its_cache_with_the_servers_away_and_later_asks_only_for_changes(system):
    first = system.console()
    first.expect("ready")
    first.close()
    system.web.stop()
    system.web.seen.clear()
    console = system.console()
    assert names(console.expect("started")) == names(console.expect("ready")) == ["Group 0", "Group 1"]
    next_problem(console, "configuration", "cannot be reached")

    system.web.documents[f"/byGroupID/{system.groups[1]}"] = system.group(system.groups[1], "Renamed")
    system.web.start()
    assert names(console.expect("groups")) == ["Group 0", "Renamed"]
    console.expect("health", part="configuration", problem=None)
    assert all("if-none-match" in seen.headers for seen in system.web.requests("/byGroupID/"))


def test_a_server_that_never_answers_holds_up_neither_the_start_nor_the_end(system):
    first = system.console()
    first.expect("ready")
    first.close()
    system.web.stop()
    with socket.create_server(("127.0.0.1", system.web.port)):
        console = system.console()
        console.expect("ready")
        console.close()
    assert not console.seen("health", part="configuration")


def test_an_imported_folder_needs_no_web_server(system, host):
    folder = host.folder / "import"
    folder.mkdir()
    for number, text in enumerate(system.web.documents.values()):
        (folder / f"{number}.xml").write_text(text, encoding="utf-16")
    console = system.console(identity={}, configuration={"import": "import"}, mcptt={"access_token": system.token})
    assert names(console.expect("ready")) == ["Group 0", "Group 1"]
    console.send("set_alias", alias="New")
    assert "does not come from a server" in console.expect("error")["message"]
    assert not system.web.seen


def test_a_user_profile_is_chosen_among_several_and_the_choice_is_remembered(system):
    system.web.documents |= {
        "profile-1.xml": system.user_profile(1, system.groups, "<Status>false</Status>"),
        "profile-3.xml": system.user_profile(3, system.groups[:1], "<Pre-selected-indication/>"),
        "profile-6.xml": system.user_profile(6, system.groups[1:]),
    }
    console = system.console()
    offer = console.expect("user_profiles", chosen=3)
    assert [profile["name"] for profile in offer["profiles"]] == ["Shift 0", "Shift 3", "Shift 6"]
    assert names(console.expect("ready")) == ["Group 0"]
    console.send("choose_user_profile", index=1)
    assert "no user profile 1" in console.expect("error")["message"]
    console.send("choose_user_profile", index=6)
    console.expect("affiliation", group=system.groups[1], state="affiliated")
    console.close()
    assert names(system.console().expect("ready")) == ["Group 1"]


def test_an_alias_is_uploaded_with_nothing_else_lost_and_conflicts_are_explained(system):
    console = system.console()
    console.expect("user_profiles", alias="Old alias")
    documents = system.web.documents
    documents["profile-0.xml"] = theirs = documents["profile-0.xml"].replace("kept", "changed meanwhile")
    console.send("set_alias", alias="Zoë <1>")
    assert console.expect("error", code="412 Precondition Failed")["message"].startswith("Somebody else has just")
    wait_until("the newer profile", lambda: len(system.web.requests("profile-0.xml", "GET")) == 2)
    console.send("set_alias", alias="taken")
    console.expect("error", code="409 Conflict: uniqueness-failure: It is in use")
    console.send("set_alias", alias="Zoë <1>")
    console.expect("user_profiles", alias="Zoë <1>")
    assert documents["profile-0.xml"] == theirs.replace("Old alias", "Zoë &lt;1&gt;")


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((404, {}, ""), "has no document of the group"),
        ((500, {}, ""), "is out of service"),
        ((200, {"Content-Length": str(2**30)}, ""), "more than 8 MiB"),
        ((200, {}, "<a>" * 100), "nested more than"),
        ((200, {}, "<!DOCTYPE group [<!ENTITY e SYSTEM 'e.xml'>]><group>&e;</group>"), "DTD"),
        ((200, {}, "<html/>"), "another kind of document"),
        ((302, {"Location": "?again"}, ""), "redirects more than 10 times"),
        ((302, {"Location": "https://elsewhere.invalid/"}, ""), "redirects to another server"),
    ],
)
def test_one_bad_group_document_is_named_and_does_not_stop_the_rest(system, answer, words):
    system.web.answers[system.groups[0]] = answer
    console = system.console()
    assert names(console.expect("ready"))[1] == "Group 1"
    assert words in next_problem(console, "configuration")["message"]


def test_a_user_with_no_user_profile_is_told_so(system):
    system.web.answers[".xml"] = (403, {}, "")
    assert system.failure().startswith("Configuration The server does not allow this user to read the user profile")
    system.web.answers[".xml"] = (404, {}, "")
    assert system.failure().startswith(f"Configuration The server has no user profile of {system.user}.")


def test_the_tls_tunnel_ends_at_the_proxy_and_sign_in_goes_around_it(system, host):
    authority = Authority(host)
    proxy = system.serve_tls(authority)
    system.web.documents["/initial"] = system.initial(system.web.url, xcap="https://xcap.invalid", proxy=proxy.url)
    assert system.check(tls={"ca": str(authority.certificate)})[0] == 0
    assert {seen.target.partition("/xcap-root/")[0] for seen in proxy.seen} == {"https://xcap.invalid"}
    assert {seen.headers["host"] for seen in proxy.seen} == {"xcap.invalid"}
    assert not system.web.requests("/xcap-root")
    stranger = {"ca": str(Authority(host, "stranger").certificate)}
    assert "The certificate of the HTTP proxy" in system.failure(tls=stranger)


def test_a_plain_proxy_passes_tls_on_to_the_server(system, host):
    authority = Authority(host)
    system.web = system.serve_tls(authority)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (host.folder / "proxy.conf").write_text(f"Listen 127.0.0.1\nPort {port}\nConnectPort {system.web.port}\n")
    settings = {
        "tls": {"ca": str(authority.certificate)},
        "configuration": {"initial": f"{system.web.url}/initial", "http_proxy": f"http://127.0.0.1:{port}"},
    }
    assert f"through the proxy at 127.0.0.1:{port}, cannot be reached" in system.failure(**settings)
    proxy = host.start(["tinyproxy", "-d", "-c", host.folder / "proxy.conf"])
    wait_until("the proxy", lambda: "Accepting connections" in proxy.log)
    assert system.check(**settings)[0] == 0
    assert f"CONNECT 127.0.0.1:{system.web.port}" in proxy.log
