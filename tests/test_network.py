"""How a console finds its server, and how it marks its packets."""

import re
import socket
import sys

import pytest

from support.capture import CONSOLES, Capture
from support.core import NameServer
from support.process import LIMIT
from support.product import CLI, Console, Sandbox, own_address, run_cli

NAME = "core.example.test"
EF, CS5 = 46, 40


@pytest.fixture
def sandbox(host):
    return Sandbox(host, "--static", groups=1)


def check(sandbox, dns, server, **sip):
    profile = sandbox.profile(sip={"server": server, "name_servers": [dns.at()], **sip})
    return run_cli(sandbox.host, "check", "--profile", profile)[:2]


def test_a_name_with_no_address_fails_the_dns_step(host, sandbox):
    dns = NameServer(host)
    console = Console(host, sandbox.profile(sip={"server": NAME, "name_servers": [dns.at()]}), host.folder / "data")
    problem = console.expect("link", state="offline")["problem"]
    assert "DNS" in problem["message"] and NAME in problem["message"]
    status, report = check(sandbox, dns, NAME)
    assert status == 1 and re.search(r"FAILED +DNS", report) and "no such name" in report
    with dns.program.paused():
        status, report = check(sandbox, dns, f"{NAME}:{sandbox.port}")
    assert status == 1 and re.search(r"FAILED +DNS", report) and "no name server answers" in report

    dns.kill()
    dns.serve([f"srv-host=_sip._udp.{NAME},a.test,{sandbox.port}", f"host-record=a.test,{sandbox.address}"])
    console.expect("ready")


def test_a_port_or_a_transport_in_the_profile_skips_the_records_that_would_give_it(host, sandbox):
    records = [f"srv-host=_sip._{kind}.{NAME},{NAME},{sandbox.port}" for kind in ("udp", "tcp")]
    dns = NameServer(host, [*records, f"host-record={NAME},{sandbox.address}"])
    cases = [
        (f"{sandbox.address}:{sandbox.port}", {}, "UDP", set()),
        (f"{NAME}:{sandbox.port}", {}, "UDP", {"A"}),
        (NAME, {"transport": "udp"}, "UDP", {"SRV", "A"}),
        (NAME, {}, "TCP", {"NAPTR", "SRV", "A"}),
    ]
    for server, sip, transport, asked in cases:
        status, report = check(sandbox, dns, server, **sip)
        assert status == 0 and f"{sandbox.address}:{sandbox.port} over {transport}" in report, report
        assert {kind for kind in ("NAPTR", "SRV", "A") if f"query[{kind}]" in dns.program.log} == asked


def test_the_hosts_file_serves_while_dns_is_away(host, sandbox):
    dns, hosts = NameServer(host), host.folder / "hosts"
    hosts.write_text(f"{sandbox.address} {NAME}\n")
    profile = sandbox.profile(sip={"server": f"{NAME}:{sandbox.port}", "name_servers": [dns.at()]})
    # In a mount namespace of its own, only the console sees this file.
    with_hosts = [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        'mount --bind "$0" /etc/hosts && exec "$@"',
        hosts,
    ]
    with dns.program.paused():
        report = host.run([*with_hosts, CLI, "check", "--profile", profile]).stdout.decode()
    assert f"{sandbox.address}:{sandbox.port} over UDP" in report


def test_a_console_moves_from_a_silent_ipv6_address_to_ipv4(host, sandbox):
    dns = NameServer(host, [f"host-record={NAME},{sandbox.address},::1"])
    with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as silent:
        silent.bind(("::1", sandbox.port))
        silent.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVTCLASS, 1)
        silent.settimeout(LIMIT)
        console = sandbox.console(sip={"server": f"{NAME}:{sandbox.port}", "name_servers": [dns.at()]})
        request, [(_, _, traffic_class)], *_ = silent.recvmsg(65535, 64)
    assert request.startswith(b"REGISTER") and b"SIP/2.0/UDP [::1]:" in request
    assert int.from_bytes(traffic_class, sys.byteorder) >> 2 == CS5
    console.talk_to(sandbox.console("dispatcher-2"))


def test_speech_is_marked_ef_and_sip_and_floor_control_cs5(host):
    address = own_address()
    capture = Capture(host, address)
    sandbox = Sandbox(host, "--static", groups=1, address=address)
    sandbox.console("dispatcher-1").talk_to(sandbox.console("dispatcher-2", sip={"transport": "tcp"}))
    packets = capture.finish(sandbox.port)

    audio, floor = sandbox.media_ports()
    classes = [("udp", audio, EF), ("udp", floor, CS5), ("udp", sandbox.port, CS5), ("tcp", sandbox.port, CS5)]
    for protocol, port, mark in classes:
        carried = [p for p in packets if str(port) in p.all(f"{protocol}.port") and f"{protocol}.payload" in p]
        marks = {(packet["ip.src"], packet.number("ip.dsfield.dscp")) for packet in carried}
        assert marks == {(CONSOLES, mark), (address, mark)}, (protocol, port)
