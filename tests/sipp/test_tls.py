"""RFC 3329 and client certificates. Debian's SIPp has no TLS, so the switchboard ends it with OpenSSL."""

import ssl
from contextlib import closing

import pytest

from sipp.player import Play, literal, must
from sipp.system import System
from sipp.test_registration import CHALLENGE, DIGEST

OFFER = "ipsec-ike;q=0.1, tls;q=0.2"
AGREE = [must(r"\nRequire: [^\r]*sec-agree"), must(r"\nProxy-Require: [^\r]*sec-agree")]
ANNOUNCE = [*AGREE, must(r"\nSecurity-Client: [^\r]*tls")]
VERIFY = [*AGREE, must(r"\nSecurity-Verify: " + literal(OFFER).replace(", ", r"(, *|\r\nSecurity-Verify: )") + r"\r")]


@pytest.fixture
def files(host):
    """An authority, and what it has signed for the server and for the desk."""

    def make(name, *options):
        key, certificate = (host.folder / f"{name}.{suffix}" for suffix in ("key", "pem"))
        new_key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-noenc", "-keyout", key]
        host.run(["openssl", "req", "-x509", *new_key, "-subj", f"/CN={name}", "-out", certificate, *options])

    make("ca")
    signed = ["-CA", host.folder / "ca.pem", "-CAkey", host.folder / "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    for name in "server", "desk":
        make(name, *signed, "-addext", f"subjectAltName=DNS:{name}.mcx.test")
    return {"ca": "ca.pem", "certificate": "desk.pem", "key": "desk.key", "server_name": "server.mcx.test"}


@pytest.fixture
def system(host, files):
    """Like openMCX, it wants the desk's certificate."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=host.folder / "ca.pem")
    context.load_cert_chain(host.folder / "server.pem", host.folder / "server.key")
    context.verify_mode = ssl.CERT_REQUIRED
    with closing(System(host, context)) as system:
        yield system


def test_it_agrees_on_tls_and_repeats_the_servers_list_in_later_requests(system, files):
    """TS 24.229 5.1.1.2.4, 5.1.1.5.6; RFC 3329 2.3.1."""
    system.script["REGISTER"] = [
        Play("challenge", **CHALLENGE.values, checks=ANNOUNCE, headers=f"Security-Server: {OFFER}"),
        Play("register-digest", **DIGEST.values, checks=ANNOUNCE + VERIFY),
    ]
    system.values["later"] = VERIFY
    system.console(sip={"security_agreement": True}, tls=files)
    for role in "REGISTER", "REGISTER", "PUBLISH poc-settings", "INVITE session", "PUBLISH presence":
        system.expect(role)


def test_a_challenge_that_does_not_offer_tls_gets_no_response(system, files):
    """TS 24.229 5.1.1.5.6. The scenario fails a REGISTER that has a response."""
    system.script["REGISTER"] = Play("challenge", **CHALLENGE.values, headers="Security-Server: ipsec-ike;q=0.1")
    console = system.start(sip={"security_agreement": True}, tls=files)
    assert "did not agree on TLS" in console.expect("link", state="offline")["problem"]["message"]
    for _ in range(2):
        system.expect("REGISTER")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"server_name": "other.mcx.test"}, "cannot be trusted"),
        ({"certificate": None, "key": None}, "does not accept this desk's certificate"),
    ],
    ids=["the server's", "the desk's"],
)
def test_a_bad_certificate_has_its_own_message(system, files, change, words):
    console = system.start(tls=files | change)
    assert words in console.expect("link", state="offline")["problem"]["message"]
    assert not system.board.transcript
