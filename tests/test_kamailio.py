"""Desks behind Debian's Kamailio, with the configuration in deploy/kamailio."""

import re
import socket
import ssl
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from support.agent import Agent
from support.certificates import Authority
from support.core import Kamailio, NameServer, SandboxBehind
from support.process import LIMIT
from support.product import Console, run_cli

TRANSPORTS = ["udp", "tcp", "tls"]
NAME = "core.example.test"


class Centre:
    """A sandbox behind proxies that all take UDP, TCP and TLS."""

    def __init__(self, host, *flags, proxies=1, groups=2, **settings):
        self.authority = Authority(host)
        self.proxies = [Kamailio(host) for _ in range(proxies)]
        self.sandbox = SandboxBehind(host, self.proxies, *flags, "--static", groups=groups)
        for proxy in self.proxies:
            self.sandbox.front(proxy, self.authority.issue(f"IP:{proxy.address}", f"DNS:{NAME}"), **settings)

    def way(self, transport):
        return {"proxies": [proxy.at(transport) for proxy in self.proxies], "transport": transport}

    def desks(self, *ways, **changes):
        """One ready console for each `[sip]` table."""
        profiles = [self.profile(f"dispatcher-{n}", way, **changes) for n, way in enumerate(ways, 1)]
        consoles = [Console(self.sandbox.host, profile, profile.with_suffix(".data")) for profile in profiles]
        for console in consoles:
            console.expect("ready")
        return consoles

    def profile(self, desk, way, **changes):
        return self.sandbox.profile(desk, sip=way, **{"tls": {"ca": str(self.authority.certificate)}} | changes)


def converse(first, second):
    assert first.talk_to(second)["duration_ms"] > 0
    assert second.talk_to(first)["duration_ms"] > 0


def outlast(consoles, fault):
    """After the fault, each console must notice it and come back by itself."""
    for console in consoles:
        console.skip()
    fault()
    for console in consoles:
        console.expect("link", state="offline")
        console.expect("link", state="online")
    converse(*consoles)


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize(
    ("flags", "authorise_by", "digest"),
    [([], "publish", "SHA-256"), (["--on-demand"], "register", "MD5")],
    ids=["pre-established-publish-sha256", "on-demand-register-md5"],
)
def test_two_desks_register_affiliate_and_talk(host, transport, flags, authorise_by, digest):
    centre = Centre(host, *flags, DIGEST=digest)
    consoles = centre.desks(*[centre.way(transport)] * 2, mcptt={"authorise_by": authorise_by})
    converse(*consoles)
    for console in consoles:
        assert len({event["group"] for event in console.seen("affiliation", state="affiliated")}) == 2
        assert not console.seen("error") and not console.seen("link", state="offline")
        console.close()
    assert "ERROR" not in centre.proxies[0].program.log


def test_many_desks_can_shake_hands_at_once(host):
    centre = Centre(host)
    proxy, trust = centre.proxies[0], ssl.create_default_context(cafile=centre.authority.certificate)

    def ping(_):
        plain = socket.create_connection((proxy.address, proxy.tls_port), LIMIT)
        with trust.wrap_socket(plain, server_hostname=proxy.address) as connection:
            connection.sendall(b"\r\n\r\n")
            return connection.recv(2)

    with ThreadPoolExecutor(4) as desks:
        assert set(desks.map(ping, range(400))) == {b"\r\n"}
    assert "CRITICAL" not in proxy.program.log


def test_the_profiles_that_the_sandbox_writes_work_as_they_are(host):
    proxy = Kamailio(host)
    sandbox = SandboxBehind(host, [proxy])
    sandbox.front(proxy)
    converse(sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2"))


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_desks_carry_on_when_one_of_two_proxies_is_killed(host, transport):
    centre = Centre(host, proxies=2)
    consoles = centre.desks(*[centre.way(transport)] * 2)
    converse(*consoles)
    outlast(consoles, centre.proxies[0].kill)


def test_desks_find_both_proxies_by_naptr_and_srv_and_keep_them_while_dns_is_away(host):
    centre = Centre(host, proxies=2)
    records = [
        f"naptr-record={NAME},20,1,s,SIP+D2U,,_sip._udp.{NAME}",
        f"naptr-record={NAME},10,1,s,SIPS+D2T,,x.{NAME}",
    ]
    for n, proxy in enumerate(centre.proxies):
        records += [
            f"srv-host=x.{NAME},proxy-{n}.test,{proxy.tls_port},{n}",
            f"host-record=proxy-{n}.test,{proxy.address}",
        ]
    dns = NameServer(host, records)
    way = {"proxies": [NAME], "name_servers": [dns.at()]}
    status, report, _ = run_cli(host, "check", "--profile", centre.profile("dispatcher-1", way))
    assert status == 0 and f"{centre.proxies[0].at('tls')} over TLS" in report, report

    consoles = centre.desks(way, way)
    outlast(consoles, centre.proxies[0].kill)
    # The list has run out, so the way back to the first proxy needs a new look-up.
    centre.proxies[0].start()
    with dns.program.paused():
        outlast(consoles, centre.proxies[1].kill)


@pytest.mark.parametrize("restarted", ["proxy", "sandbox"])
@pytest.mark.parametrize("flags", [[], ["--on-demand"]], ids=["pre-established", "on-demand"])
def test_desks_come_back_after_a_restart(host, restarted, flags):
    centre = Centre(host, *flags)
    consoles = centre.desks(centre.way("udp"), centre.way("tls"))

    def restart():
        if restarted == "proxy":
            centre.proxies[0].kill()
            centre.proxies[0].start()
        else:
            centre.sandbox.program.kill()
            centre.sandbox.start()

    outlast(consoles, restart)


def test_the_affiliations_of_200_groups_pass(host):
    centre = Centre(host, groups=200)
    for console in centre.desks(centre.way("udp"), centre.way("tls"), mcptt={"max_sessions": 2, "max_calls": 2}):
        assert len({event["group"] for event in console.seen("affiliation", state="affiliated")}) == 200


def test_each_fault_of_a_certificate_has_its_own_message(host):
    ours, other = Authority(host), Authority(host, "other")
    proxies = {name: Kamailio(host) for name in ("mutual", "expired")}
    sandbox = SandboxBehind(host, list(proxies.values()), "--static")
    sandbox.front(proxies["mutual"], ours.issue(f"DNS:{NAME}"), TLS_CLIENT_CA=ours.certificate, TLS_ONLY="yes")
    sandbox.front(proxies["expired"], ours.issue(f"DNS:{NAME}", expired=True))
    trust, desk = {"ca": str(ours.certificate), "server_name": NAME}, ours.issue("DNS:desk.test").settings()
    stranger = other.issue("DNS:desk.test").settings()

    def profile(proxy, tls, transport="tls"):
        return sandbox.profile(sip={"proxies": [proxies[proxy].at(transport)], "transport": transport}, tls=tls)

    cases = [
        ("mutual", trust | desk | {"ca": str(other.certificate)}, "unknown authority"),
        ("mutual", {"server_name": NAME} | desk, "unknown authority"),
        ("mutual", trust | desk | {"server_name": "elsewhere.test"}, "another name than elsewhere.test"),
        ("mutual", {"ca": trust["ca"]} | desk, f"another name than {proxies['mutual'].address}"),
        ("expired", trust, "has expired"),
        ("mutual", trust, "asks for a client certificate"),
        ("mutual", trust | stranger, "who issued the client certificate"),
        ("mutual", trust | {"ca": "nowhere.pem"}, "nowhere.pem does not exist"),
        ("mutual", trust | {"ca": desk["key"]}, f"{desk['key']}: it holds no PEM certificate"),
        ("mutual", trust | desk | {"key": stranger["key"]}, f"is not the key of {desk['certificate']}"),
    ]
    for proxy, tls, cause in cases:
        console = Console(host, profile(proxy, tls), host.folder / "data")
        problem = console.expect("link", state="offline")["problem"]
        console.close()
        assert "certificate" in problem["message"] and cause in problem["code"], problem
        status, report, _ = run_cli(host, "check", "--profile", profile(proxy, tls))
        assert status == 1 and re.search(r"FAILED +TLS", report) and cause in report, report

    assert "Use TLS" in run_cli(host, "check", "--profile", profile("mutual", trust, "tcp"))[1]
    status, report, _ = run_cli(host, "check", "--profile", profile("mutual", trust | desk))
    assert status == 0 and re.search(r"ok +TLS", report), report


@pytest.fixture
def bench(host):
    """Kamailio between a bare desk and a bare server, with the sandbox's tables."""
    proxy = Kamailio(host)
    sandbox = SandboxBehind(host, [proxy], "--static")
    sip, place = sandbox.settings()["sip"], (proxy.address, proxy.port)
    with Agent(place, sip["user"]) as desk, Agent(place) as server:
        proxy.serve(server.getsockname(), sandbox.dir / "kamailio")
        login, domain = ("dispatcher-1", sip["password"]), sip["user"].partition("@")[2]
        yield SimpleNamespace(desk=desk, server=server, proxy=proxy, login=login, domain=domain)


def register(bench, *headers):
    """From behind a NAT: the contact is not where the desk is. Returns the third-party REGISTER and the desk's 200."""
    contact = 'Contact: <sip:desk@desk.invalid:9>;+sip.instance="<urn:uuid:1>"'
    bench.desk.request("REGISTER", f"sip:{bench.domain}", contact, "Expires: 9999", "Supported: path, gruu", *headers)
    bench.desk.sign(*bench.login)
    told = bench.server.receive()
    bench.server.accept_request(told)
    return told, bench.desk.receive()


def test_a_registration_is_passed_on_and_its_gruu_leads_back_through_a_nat(bench):
    told, answer = register(bench)
    assert told.source == (bench.proxy.address, bench.proxy.port) and bench.desk.user in told["To"]
    assert (told["Content-Type"], told["Expires"]) == ("message/sip", "600")
    assert told.body.startswith(f"REGISTER sip:{bench.domain} ") and "desk.invalid" in told.body

    gruu = f"{bench.desk.user};gr=urn:uuid:1"
    assert answer.status == 200 and f'pub-gruu="{gruu}"' in answer["Contact"] and "expires=600" in answer["Contact"]
    assert bench.proxy.at() in answer["Service-Route"] and answer["P-Associated-URI"] == f"<{bench.desk.user}>"
    bench.server.request("SUBSCRIBE", gruu)
    request = bench.desk.receive()
    assert request.start.startswith("SUBSCRIBE sip:desk@desk.invalid:9") and bench.proxy.at() in request["Record-Route"]
    bench.desk.accept_request(request, "P-Asserted-Identity: <sip:chief@example.test>", "Contact: <sip:desk.invalid>")
    answer = bench.server.receive()
    assert not answer.all("P-Asserted-Identity")

    route = f"Route: {request['Record-Route']}"
    bench.server.request("NOTIFY", answer["Contact"].strip("<>"), route, to=f"<{bench.desk.user}>;tag=2")
    assert bench.desk.receive().start.startswith("NOTIFY sip:desk.invalid")


def test_a_desk_behind_an_edge_proxy_is_reached_by_its_path(bench):
    with Agent(bench.desk.proxy) as edge:
        path = f"<sip:{edge.place};lr>"
        assert register(bench, f"Path: {path}")[1]["Path"] == path
        bench.server.request("MESSAGE", bench.desk.user)
        assert edge.receive()["Route"] == path


def test_the_server_hears_only_who_a_desk_has_proved_to_be(bench):
    desk, claim = bench.desk, "P-Asserted-Identity: <sip:chief@example.test>"
    desk.request("MESSAGE", desk.user, claim)
    desk.sign("dispatcher-1", "wrong")
    assert desk.receive().status == 407

    own, desk.user = desk.user, desk.user.replace("-1", "-2")
    desk.request("MESSAGE", desk.user)
    desk.sign(*bench.login)
    assert desk.receive().status == 403

    desk.user = own
    desk.request("ACK", own, claim, to=f"<{own}>;tag=2")
    ack = bench.server.receive()
    assert ack.start.startswith("ACK") and not ack.all("P-Asserted-Identity")
    desk.request("MESSAGE", own, claim)
    answer = desk.sign(*bench.login)
    assert bench.server.receive().all("P-Asserted-Identity") == [f"<{own}>"]
    desk.request("MESSAGE", own, answer)
    assert desk.receive().status == 407


def test_a_desk_cannot_send_anywhere_but_to_the_server(bench):
    with Agent(bench.desk.proxy) as elsewhere:
        uri = f"sip:{elsewhere.place}"
        for to in (f"<{uri}>", f"<{uri}>;tag=2"):
            bench.desk.request("MESSAGE", uri, f"Route: <sip:{bench.proxy.at()};lr>, <{uri};lr>", to=to)
            bench.desk.sign(*bench.login)
            request = bench.server.receive()
            assert request["To"] == to and not request.all("Route")
        elsewhere.setblocking(False)
        with pytest.raises(BlockingIOError):
            elsewhere.receive()
