"""Signing in, against identity servers that behave as real ones do."""

import time
from contextlib import closing
from urllib.error import HTTPError
from urllib.parse import parse_qsl, urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest

from support.certificates import Authority
from support.process import wait_until
from support.provider import UNATTENDED, Provider, names, next_problem
from support.web_server import PASSWORD, unsigned_token

browse = build_opener(ProxyHandler({})).open


@pytest.fixture
def system(host):
    with closing(Provider(host)) as system:
        yield system


def waiting(console):
    return dict(parse_qsl(urlsplit(console.expect("sign_in", state="waiting")["url"]).query))


def test_an_unattended_desk_signs_in_by_the_servers_form_and_keeps_its_secrets(system):
    console = system.console()
    assert names(console.expect("ready")) == ["Group 0", "Group 1"]
    request = system.web.requests("/authorize")[0].fields
    assert {"openid", "3gpp:mc:ptt_service", "3gpp:mc:ptt_group_management_service"} <= set(request["scope"].split())
    expected = {"client_id": "watchfloor", "acr_values": "3gpp:acr:password", "code_challenge_method": "S256"}
    assert expected.items() <= request.items()
    console.close()

    secrets = [system.token, PASSWORD, *system.web.refresh_tokens]
    assert not [secret for secret in secrets if secret in str(console.events) + console.program.log]
    files = [file for file in system.data_dir.rglob("*") if file.is_file()]
    holders = [file for file in files if any(secret.encode() in file.read_bytes() for secret in secrets)]
    assert [(file.name, file.stat().st_mode & 0o777) for file in holders] == [("tokens.json", 0o600)]


def test_a_windowless_console_signs_in_by_a_browser_and_stays_signed_in_until_it_signs_out(system):
    console = system.console(identity={})
    request = waiting(console)
    with pytest.raises(HTTPError, match="400"):
        browse(system.web.approve(request | {"state": "of another"}))
    assert b"go back to Watchfloor" in browse(system.web.approve(request)).read()
    console.expect("ready")
    console.close()

    console = system.console(identity={})
    console.expect("ready")
    assert len(system.web.requests("/token")) == 1
    console.send("sign_out")
    console.expect("sign_in", state="signed_out")
    console.expect("link", state="offline")
    assert not list(system.data_dir.rglob("tokens.json"))
    console.send("sign_in")
    request = waiting(console)
    assert request["prompt"] == "login"
    console.skip()
    browse(system.web.approve(request))
    console.expect("link", state="online")


def test_a_browser_on_another_machine_finishes_by_its_address(system):
    console = system.console(identity={"redirect_uri": "https://desk.invalid/cb"})
    request = waiting(console)
    console.send("sign_in", redirect=system.web.approve(request | {"state": "of another"}))
    console.expect("error", message="That address is not the answer to this sign-in.")
    console.send("sign_in", redirect=system.web.approve(request))
    console.expect("ready")


def test_a_refused_authorisation_has_its_own_message_and_the_browser_stays_shut(system):
    console = system.console(identity={})
    request = waiting(console)
    browse(f"{request['redirect_uri']}?error=access_denied&state={request['state']}")
    problem = next_problem(console, "sign_in")
    assert (problem["message"], problem["code"]) == ("The identity server refused the sign-in.", "access_denied")
    console.close()
    assert [event["state"] for event in console.seen("sign_in")] == ["waiting", "signed_out"]


def test_tokens_are_refreshed_through_an_outage_and_after_the_server_forgets_them(system):
    system.web.lifetime = 3
    console = system.console()
    console.expect("ready")
    wait_until("two refreshes", lambda: len(system.web.grants("refresh_token")) >= 2)
    assert len(system.web.grants("authorization_code")) == 1
    system.web.stop()
    assert "cannot be reached" in next_problem(console, "sign_in", "has expired")["message"]
    system.web.refresh_tokens.clear()
    system.web.start()
    console.expect("health", part="sign_in", problem=None)
    assert len(system.web.grants("authorization_code")) == 2


def test_with_no_refresh_token_the_desk_is_warned_and_then_told_that_it_has_expired(system):
    system.web.lifetime, system.web.gives_refresh_token = 6, False
    console = system.console(identity={})
    browse(system.web.approve(waiting(console)))
    ends_at = console.expect("sign_in", state="signed_in")["ends_at"]
    assert ends_at / 1000 == pytest.approx(time.time() + 6, abs=5)
    assert next_problem(console, "sign_in")["message"] == "The sign-in expires within 5 minutes."
    assert next_problem(console, "sign_in")["message"] == "The sign-in has expired."
    waiting(console)


def test_a_wrong_password_is_tried_once(system):
    wrong = UNATTENDED | {"password": "wrong"}
    assert system.failure(identity=wrong).startswith("Sign-in The identity server did not accept the user name or pass")
    console = system.console(identity=wrong)
    next_problem(console, "sign_in", "password")
    # A desk whose server is merely away would have tried several times by then.
    time.sleep(2)
    assert len(system.web.requests("/login", "POST")) == 2


def test_the_password_goes_to_no_other_origin(system):
    other = system.serve()
    system.web.form_action = f"{other.url}/login"
    assert "would send the password to another server" in system.failure()
    system.web.form_action, system.web.answers["/moved"] = "/moved", (307, {"Location": f"{other.url}/there"}, "")
    assert system.failure().startswith("Sign-in")
    assert [(seen.method, seen.body, seen.headers.get("cookie")) for seen in other.seen] == [("GET", "", None)]


def test_an_id_token_is_checked(system):
    system.web.publishes_keys = True
    identity = UNATTENDED | {"issuer": system.web.url}
    assert system.check(identity=identity)[0] == 0
    faults = {"iss": "another issuer", "aud": "another client", "nonce": "another sign-in", "exp": "has expired"}
    for claim, words in faults.items():
        system.web.claims = {claim: "1"}
        assert words in system.failure(identity=identity)
    system.web.claims, system.web.forges_signature = {}, True
    assert "its signature is not" in system.failure(identity=identity)
    assert "its signature is not" in system.failure()


def test_a_bad_certificate_has_its_own_message_and_a_client_certificate_is_shown(system, host):
    authority = Authority(host)
    trust = {"ca": str(authority.certificate)}
    system.web = system.serve_tls(authority, "DNS:other.invalid")
    assert "is not trusted: it is for another name" in system.failure(tls=trust)
    system.web = system.serve_tls(authority, mutual=True)
    stranger = {"ca": str(Authority(host, "stranger").certificate)}
    assert "is not trusted: it comes from an unknown authority" in system.failure(tls=stranger)
    assert system.failure(tls=trust).startswith("Configuration")
    assert not system.web.seen
    assert system.check(tls=trust | authority.issue("DNS:desk.invalid").settings())[0] == 0


def test_an_expired_token_and_a_refused_one_each_have_their_own_message(system):
    expired = system.failure(mcptt={"access_token": unsigned_token(exp=time.time() - 60)})
    assert expired.startswith("Sign-in The access token has expired.")
    refused = system.failure(mcptt={"access_token": unsigned_token(exp=time.time() + 7200)})
    assert refused.startswith("Configuration The configuration server did not accept the access token.")
    assert not system.web.requests("/authorize")
    assert system.check(mcptt={"access_token": system.token})[0] == 0


def test_a_fixed_token_warns_of_its_end_with_no_server(system):
    ends = int(time.time()) + 900
    token = {"access_token": unsigned_token(exp=ends)}
    console = system.console(
        identity={}, configuration={}, mcptt=system.static["mcptt"] | token, groups=system.static["groups"]
    )
    assert console.expect("sign_in", state="signed_in")["ends_at"] == ends * 1000
    assert next_problem(console, "sign_in")["message"] == "The access token expires within 30 minutes."


def test_a_check_ends_when_the_server_is_away_or_has_no_discovery_document(system):
    away = system.serve()
    away.stop()
    initial = {"initial": f"{away.url}/initial"}
    assert "cannot be reached" in system.failure(configuration=initial)
    issuer = UNATTENDED | {"issuer": system.web.url}
    assert "cannot be reached" in system.failure(configuration=initial, identity=issuer)
    assert system.check(identity=issuer)[0] == 0


def test_plain_http_is_refused_except_on_this_machine(system):
    assert "http://cms.invalid, is not encrypted" in system.failure(configuration={"initial": "http://cms.invalid/i"})
    system.web.documents["/initial"] = system.initial("http://idms.invalid")
    assert system.failure().startswith("Sign-in The address of the identity server, http://idms.invalid, is not encr")
