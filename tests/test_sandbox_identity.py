"""The sandbox's OpenID Connect provider, as TS 33.180 annex B has it."""

import base64
import json

import pytest

from support.process import wait_until
from support.product import Sandbox
from support.sandbox_web import SCOPES, SERVICE, Web

# SubjectPublicKeyInfo for P-256, up to the point's coordinates (RFC 5480).
KEY_PREFIX = bytes.fromhex("3059301306072a8648ce3d020106082a8648ce3d03010703420004")


@pytest.fixture
def web(sandbox):
    return Web(sandbox)


def decode(text):
    return base64.urlsafe_b64decode(text + "==")


def verified(host, key, token):
    """A token's claims, once OpenSSL has accepted its signature."""
    header, claims, signature = token.split(".")
    assert json.loads(decode(header)).items() >= {"alg": "ES256", "kid": key["kid"]}.items()
    halves = (int.from_bytes(half) for half in (decode(signature)[:32], decode(signature)[32:]))
    numbers = [half.to_bytes(half.bit_length() // 8 + 1) for half in halves]
    pair = b"".join(bytes([2, len(number)]) + number for number in numbers)
    (host.folder / "signature").write_bytes(bytes([0x30, len(pair)]) + pair)
    (host.folder / "key").write_bytes(KEY_PREFIX + decode(key["x"]) + decode(key["y"]))
    files = ["-verify", host.folder / "key", "-signature", host.folder / "signature"]
    host.run(["openssl", "dgst", "-sha256", "-keyform", "DER", *files], feed=f"{header}.{claims}".encode())
    return json.loads(decode(claims))


def test_a_profile_holds_only_what_leads_to_the_servers(sandbox):
    settings = sandbox.settings()
    no_server_gives = {"name", "training", "location", "map", "mcptt"}
    assert set(settings) == {"sip", "tls", "identity", "configuration"} | no_server_gives
    assert set(settings["mcptt"]) == {"desks", "preconfigured_groups", "partner_groups"}
    assert settings["tls"] == {"ca": str(sandbox.dir / "ca.pem")}
    assert [path.name for path in sandbox.dir.iterdir() if "PRIVATE KEY" in path.read_text()] == [".state.toml"]
    assert [path.stat().st_mode & 0o077 for path in (sandbox.dir / ".state.toml", sandbox.profile())] == [0, 0]


def test_a_sign_in_gives_tokens_that_the_published_key_has_signed(host, web):
    tokens = web.sign_in(nonce="once", scope=f"{SCOPES} 3gpp:mc:video_service")
    [key] = web.request("GET", web.provider["jwks_uri"]).json()["keys"]
    identity, access = (verified(host, key, tokens[kind]) for kind in ("id_token", "access_token"))
    assert [identity[claim] for claim in ("iss", "aud", "nonce")] == [web.provider["issuer"], "watchfloor", "once"]
    assert identity["mcptt_id"] == access["mcptt_id"] == web.user
    assert (access["client_id"], access["scope"]) == ("watchfloor", SCOPES)
    assert access["exp"] - access["iat"] == tokens["expires_in"] == 3600


def test_a_wrong_password_brings_the_page_back_with_what_was_typed_as_text(sandbox, web):
    page = web.authorise(state='"><b>')
    for wrong in ({"password": sandbox.settings()["sip"]["password"]}, {"username": '"><b>'}):
        page = web.submit(page, **wrong)
        assert page.status == 200 and "is wrong" in page.text and "<b>" not in page.text
    assert web.submit(page).sent_back()["state"] == '"><b>'


def test_a_request_that_lacks_something_is_sent_back_with_the_cause(web):
    for name, value, error in [
        ("response_type", "token", "unsupported_response_type"),
        ("scope", "3gpp:mc:ptt_service", "invalid_scope"),
        ("state", "", "invalid_request"),
        ("acr_values", "", "invalid_request"),
        ("code_challenge", "", "invalid_request"),
        ("code_challenge_method", "plain", "invalid_request"),
    ]:
        answer = web.authorise(**{name: value}).sent_back()
        assert answer["error"] == error and name in answer["error_description"] and "code" not in answer


def test_nothing_is_sent_to_another_client_or_another_machine(web):
    for name, value in [
        ("client_id", "other"),
        ("redirect_uri", ""),
        ("redirect_uri", "http://example.invalid/back"),
        ("redirect_uri", "http://127.0.0.1@example.invalid/back"),
    ]:
        answer = web.authorise(**{name: value})
        assert answer.status == 400 and name in answer.text and "Location" not in answer.headers


def test_a_code_serves_once_and_only_with_its_verifier_and_its_redirect(web):
    def code():
        return web.submit(web.authorise()).sent_back()["code"]

    used = code()
    assert web.redeem(used).status == 200
    refusals = [web.redeem(used), web.redeem(code(), code_verifier="x" * 43), web.redeem(code(), redirect_uri="x:")]
    assert [(answer.status, answer.json()["error"]) for answer in refusals] == [(400, "invalid_grant")] * 3


def test_one_kind_of_token_does_not_pass_for_another_and_a_scope_cannot_grow(web):
    tokens = web.sign_in(scope="openid 3gpp:mc:ptt_service")
    assert "insufficient_scope" in web.request("GET", SERVICE).headers["WWW-Authenticate"]
    assert web.refresh(tokens["refresh_token"], scope=SCOPES).json()["error"] == "invalid_scope"
    assert web.refresh(tokens["access_token"]).json()["error"] == "invalid_grant"
    tokens = web.sign_in()
    for web.token in (tokens["id_token"], tokens["refresh_token"], tokens["access_token"][:-8]):
        assert web.request("GET", SERVICE).status == 401


def test_an_access_token_runs_out_and_the_refresh_token_gives_another(host):
    web = Web(Sandbox(host, "--token-life", "2"))
    tokens = web.sign_in()
    wait_until("the token to run out", lambda: web.request("GET", SERVICE).status == 401)
    web.token = web.refresh(tokens["refresh_token"]).json()["access_token"]
    assert web.request("GET", SERVICE).status == 200


def test_the_port_the_authority_and_the_tokens_outlast_a_restart(sandbox, web):
    tokens = web.sign_in()
    tag = web.request("GET", SERVICE).headers["ETag"]
    sandbox.program.stop()
    sandbox.start()
    assert web.request("GET", SERVICE, if_none_match=tag).status == 304
    assert web.refresh(tokens["refresh_token"]).status == 200


def test_a_new_desk_gets_a_profile_and_a_removed_one_loses_its_tokens(sandbox, web):
    tokens = web.sign_in()
    with sandbox.changing_town() as town:
        town["desks"][0]["id"] = "trainee"
    wait_until("the token to be refused", lambda: web.request("GET", SERVICE).status == 401)
    assert web.refresh(tokens["refresh_token"]).json()["error"] == "invalid_grant"
    sandbox.console("trainee").talk_to(sandbox.console("dispatcher-2"))
