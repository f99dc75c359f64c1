"""TS 24.229 5.1.1: getting onto the SIP core, staying there, and leaving."""

import base64
from dataclasses import replace

import pytest

from sipp.aka import Vector
from sipp.player import Play, literal, must, must_not
from sipp.system import DOMAIN, PASSWORD, PRIVATE_ID, PUBLIC_ID

DEFAULT_ID = "sip:line-1@mcx.test"
CHALLENGE = Play("challenge", nonce="5f1c0de7", algorithm="MD5")
DIGEST = Play("register-digest", nonce_pattern="5f1c0de7", password=PASSWORD)
NO_DIALOG = Play("answer", status="481 Call/Transaction Does Not Exist")

VECTOR = Vector(k=bytes(range(16)), op=bytes(range(100, 116)), rand=bytes(range(200, 216)), sqn=(64).to_bytes(6))
KEYS = {"password": None, "aka": {"k": VECTOR.k.hex(), "op": VECTOR.op.hex()}}


def aka_challenge(vector, **values):
    return Play("challenge", nonce=vector.nonce, algorithm="AKAv1-MD5", **values)


def aka_response(vector, **values):
    def response(request):
        return vector.response(PRIVATE_ID, DOMAIN, request)

    return Play("register-aka", nonce_pattern=literal(vector.nonce), response=response, **values)


def contact(uri, attributes):
    return f'<contact id="c1" {attributes}><uri>{uri}</uri></contact>'


def test_it_registers_with_digest(system):
    system.script["REGISTER"] = [CHALLENGE, DIGEST]
    system.console()
    first, second = system.expect("REGISTER"), system.expect("REGISTER")
    assert (first.response.status, second.response.status) == (401, 200)
    assert second.request["Call-ID"] == first.request["Call-ID"]
    assert second.request.sequence == first.request.sequence + 1


def test_sipp_fails_a_wrong_password_and_the_console_names_it(system):
    system.script["REGISTER"] = [CHALLENGE, DIGEST, Play("answer", status="403 Forbidden")]
    console = system.start(sip={"password": "open barley"})
    system.expect("REGISTER")
    assert "verifyauth: the response is wrong" in system.expect_objection("REGISTER")
    assert "user name or password" in console.expect("link", state="offline")["problem"]["message"]


def test_the_judge_of_aka_gives_the_published_values():
    """TS 35.208, test set 1."""
    k, op = "465b5ce8b199b49faa5f0a2ee238a6bc", "cdc202d5123e20f62b6d676ac72cb318"
    vector = Vector(*map(bytes.fromhex, (k, op, "23553cbe9637a89d218ae64dae47bf35", "ff9bb4d0b607", "b9b9")))
    assert vector.opc.hex() == "cd63cb71954a9f4e48a5994e37a02baf"
    assert vector.res.hex() == "a54211d5e3ba50bf"
    assert base64.b64decode(vector.nonce)[16:].hex() == "55f328b43577" + "b9b9" + "4a9ffac354dfafb3"


@pytest.mark.parametrize("key", ["op", "opc"])
def test_it_registers_with_aka(system, key):
    system.script["REGISTER"] = [aka_challenge(VECTOR), aka_response(VECTOR)]
    system.console(sip={"password": None, "aka": {"k": VECTOR.k.hex(), key: getattr(VECTOR, key).hex()}})
    assert [system.expect("REGISTER").response.status for _ in range(2)] == [401, 200]


def test_sipp_fails_an_aka_response_from_another_key(system):
    other = replace(VECTOR, k=bytes(16))
    wrong = Play("register-aka", **aka_response(other).values | {"nonce_pattern": literal(VECTOR.nonce)})
    system.script["REGISTER"] = [aka_challenge(VECTOR), wrong]
    system.start(sip=KEYS)
    system.expect("REGISTER")
    assert 'response="' in system.expect_objection("REGISTER").rpartition("with regexp")[2]


def test_a_network_without_the_aka_key_gets_no_response(system):
    """5.1.1.5.3."""
    checks = [must(r'\nAuthorization: [^\r]*response=""'), must_not("auts=")]
    refusal = Play("answer", status="403 Forbidden", checks=checks)
    system.script["REGISTER"] = [aka_challenge(replace(VECTOR, k=bytes(16))), refusal]
    console = system.start(sip=KEYS)
    assert "could not prove" in console.expect("link", state="offline")["problem"]["message"]
    assert [system.expect("REGISTER").response.status for _ in range(2)] == [401, 403]


def test_an_aka_challenge_that_was_used_before_is_resynchronised(system):
    """5.1.1.5.3, RFC 3310 3.4."""
    stale = replace(VECTOR, rand=bytes(range(16, 32)))
    fresh = replace(VECTOR, rand=bytes(range(32, 48)), sqn=(96).to_bytes(6))
    system.script["REGISTER"] = [
        aka_challenge(VECTOR),
        aka_response(VECTOR, granted=2),
        aka_challenge(stale, authorization="{{>credentials}}"),
        aka_challenge(fresh, authorization=must(f'auts="{literal(stale.auts)}"')),
        aka_response(fresh),
    ]
    system.console(sip=KEYS)
    assert [system.expect("REGISTER").response.status for _ in range(5)] == [401, 200, 401, 401, 200]


def test_it_refreshes_a_registration_and_stays_online(system):
    system.script["REGISTER"] = [Play("register", granted=2), Play("register")]
    console = system.console()
    first, second = system.expect("REGISTER").request, system.expect("REGISTER").request
    assert (second["Call-ID"], second["Contact"]) == (first["Call-ID"], first["Contact"])
    assert second.sequence > first.sequence
    assert not console.seen("link", state="offline")
    assert len(system.requests("PUBLISH poc-settings")) == 1


def test_it_logs_off_and_deregisters_at_the_end(system):
    """TS 24.379 7.2.1A, 8.4.1.1; TS 24.229 5.1.1.6."""
    system.console().close()
    settings, removal = system.expect("PUBLISH poc-settings"), system.expect("end PUBLISH poc-settings")
    assert removal.request["SIP-If-Match"] == settings.response["SIP-ETag"]
    bye, last = system.expect("BYE"), system.expect("end REGISTER")
    assert bye.request["Call-ID"] == system.expect("INVITE session").request["Call-ID"]
    assert last.request.uri("Contact") == system.binding
    assert max(bye.at, removal.at) < last.at


def test_423_is_met_with_the_least_interval(system):
    system.script["REGISTER"] = [
        Play("answer", status="423 Interval Too Brief", headers="Min-Expires: 700000"),
        Play("register", checks=must(r"(\nExpires: |;expires=)700000[;\r]")),
    ]
    console = system.console()
    assert [system.expect("REGISTER").response.status for _ in range(2)] == [423, 200]
    assert not console.seen("link", state="offline")


def test_503_keeps_it_away_until_retry_after(system):
    busy = Play("answer", status="503 Service Unavailable", headers="Retry-After: 3 (upgrade);duration=60")
    system.script["REGISTER"] = [busy, Play("register")]
    console = system.console()
    assert console.expect("link", state="offline")["problem"]["code"].startswith("503")
    first, second = system.expect("REGISTER"), system.expect("REGISTER")
    assert second.at - first.at >= 3


def test_later_requests_use_the_service_route_and_the_gruu(system):
    """5.1.1.2.1 d) and e), 5.1.2A.1.1."""
    gruu = PUBLIC_ID + ";gr=urn:uuid:{{client_uuid}}"
    system.values["later"] = [
        must(r"\nRoute: [^\r]*<sip:orig@scscf.mcx.test;lr>(, *|\r\nRoute: )<sip:edge.mcx.test;lr>\r"),
        must(rf"\nContact: <{gruu}>|^PUBLISH "),
    ]
    system.script["REGISTER"] = Play(
        "register",
        headers="Service-Route: <sip:orig@scscf.mcx.test;lr>, <sip:edge.mcx.test;lr>",
        contact_parameters=lambda request: ";" + request.find(r'(\+sip.instance=".*?")') + f';pub-gruu="{gruu}"',
    )
    console = system.console()
    console.send("ptt", down=True)
    for role in "SUBSCRIBE reg", "PUBLISH poc-settings", "INVITE session", "SUBSCRIBE presence", "REFER":
        system.expect(role)
    # Some servers refuse a second PUBLISH that has lost the route.
    console.close()
    for role in "PUBLISH presence", "end PUBLISH poc-settings":
        system.expect(role)


def test_an_identity_that_p_associated_uri_leaves_out_is_not_used(system):
    """5.1.1.2.1 b) and c): it is barred."""
    system.values["default_id"] = DEFAULT_ID
    system.values["later"] = [must(rf"\nFrom: <{DEFAULT_ID}>"), must_not(rf"\nP-Preferred-Identity: <{PUBLIC_ID}>")]
    system.script["REGISTER"] = Play("register", associated=f"<{DEFAULT_ID}>, <tel:+15550107>")
    system.console()
    for role in "SUBSCRIBE reg", "PUBLISH poc-settings", "INVITE session", "PUBLISH presence":
        system.expect(role)


def test_the_reg_subscription_is_for_the_default_identity(system):
    """5.1.1.3."""
    system.values["default_id"] = DEFAULT_ID
    system.script["REGISTER"] = Play("register", associated=f"<{DEFAULT_ID}>, <{PUBLIC_ID}>")
    system.console()
    system.expect("SUBSCRIBE reg")


def test_a_deactivated_registration_is_made_again(system):
    """5.1.1.7. The core has dropped the session too."""
    system.script["again INVITE"] = NO_DIALOG
    console = system.console()
    ended = contact(system.binding, 'state="terminated" event="deactivated"')
    system.play("notify-reg", system.expect("SUBSCRIBE reg"), state="terminated", contacts=ended)
    assert "registration" in console.expect("link", state="offline")["problem"]["message"]
    console.expect("link", state="online")
    for role in 2 * ["REGISTER", "PUBLISH poc-settings", "INVITE session", "PUBLISH presence"]:
        system.expect(role)


def test_a_rejected_registration_is_reported(system):
    system.script["again INVITE"] = NO_DIALOG
    console = system.console()
    ended = contact(system.binding, 'state="terminated" event="rejected"')
    system.play("notify-reg", system.expect("SUBSCRIBE reg"), state="terminated", contacts=ended)
    assert "barred" in console.expect("link", state="offline")["problem"]["message"]


def test_a_shortened_registration_is_refreshed_and_another_devices_end_is_ignored(system):
    """5.1.1.5A."""
    console = system.console()
    contacts = [
        contact("sip:line-7@127.0.0.9:5060", 'state="terminated" event="deactivated"').replace("c1", "c2"),
        contact(system.binding, 'state="active" event="shortened" expires="2"'),
    ]
    system.play("notify-reg", system.expect("SUBSCRIBE reg"), state="active", contacts=contacts)
    first, second = system.expect("REGISTER").request, system.expect("REGISTER").request
    assert second["Call-ID"] == first["Call-ID"]
    assert not console.seen("link", state="offline")
