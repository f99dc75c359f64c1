"""Garbage at the SIP and media ports of our own console and sandbox is dropped."""

import random
import socket
import struct
from contextlib import suppress

import psutil
import pytest

from support.process import LIMIT, wait_until
from support.product import own_address

# It has no address to which an answer could be sent but that of its sender.
REQUEST = (
    b"INVITE sip:desk@example.invalid SIP/2.0\r\nVia: SIP/2.0/UDP nowhere.invalid;rport;branch=z9hG4bK1\r\n"
    b"From: <sip:a@example.invalid>;tag=1\r\nTo: <sip:b@example.invalid>\r\nCall-ID: 1\r\nCSeq: 1 INVITE\r\n"
    b"Content-Type: application/sdp\r\nContent-Length: 5\r\n\r\nv=0\r\n"
)


def garbage():
    """Noise, and packets that start well enough to reach each parser."""
    rng = random.Random(1)
    yield from (b"", b"\r\n\r\n", b"\0" * 1500, b"A" * 60_000, b"SIP/2.0 999999999999 \xff\r\n\r\n")
    yield from (rng.randbytes(rng.randint(1, 1500)) for _ in range(20))
    yield from (REQUEST[:end] for end in range(1, len(REQUEST), 20))
    for good, bad in [
        (b"Length: 5", b"Length: 18446744073709551616"),
        (b"Length: 5", b"Length: -1"),
        (b"CSeq: 1", b"CSeq: 99999999999999999999"),
        (b"<sip:a@", b'"\xff\xfe <<sip:[@'),
        (b"application/sdp", b"multipart/mixed;boundary="),
        (b"v=0", b"m=\0"),
    ]:
        yield REQUEST.replace(good, bad)
    for name in (b"MCPT", b"MCPC"):
        for subtype in range(32):
            fields = bytes([rng.randrange(25), rng.randrange(256)]) + rng.randbytes(10)
            yield struct.pack("!BBHI", 0x80 | subtype, 204, rng.choice([5, 5, 5, 0, 0xFFFF]), 1) + name + fields
    for first in (0x80, 0x80, 0x8F, 0x90, 0xA0):
        yield from (bytes([first, payload_type]) + rng.randbytes(rng.randint(8, 80)) for payload_type in (96, 97, 111))


def udp_addresses(cli):
    return {tuple(socket.laddr) for socket in psutil.Process(cli.program.process.pid).net_connections("udp4")}


def served_addresses(sandbox):
    """The system's three ports. The sandbox's others are its radios'."""
    media = sandbox.media_ports()
    addresses = {(sandbox.address, port) for port in (sandbox.port, *media)}
    assert addresses <= udp_addresses(sandbox)
    return addresses


def unread_bytes(address):
    local = f"{socket.inet_aton(address[0])[::-1].hex()}:{address[1]:04x}".upper()
    with open("/proc/net/udp") as table:
        return sum(int(row[4].split(":")[1], 16) for row in map(str.split, table) if row[1] == local)


def pelt(targets, source):
    """Waits for each packet to be read, so that none is merely lost from a full queue."""
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.bind(source)
        for number, packet in enumerate(garbage()):
            for target in targets:
                sender.sendto(packet, target)
            if number % 20 == 0:
                wait_until("the garbage to be read", lambda: not any(map(unread_bytes, targets)))


@pytest.fixture
def call(sandbox):
    talker, listener = sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2")
    talker.talk_to(listener)
    return talker, listener


def test_garbage_from_a_stranger_does_not_disturb_a_transmission(sandbox, call):
    talker, listener = call
    talker.press()
    burst = listener.expect("burst_started")["burst"]
    pelt(udp_addresses(talker) | udp_addresses(listener) | served_addresses(sandbox), (own_address(), 0))
    talker.release()
    listener.expect("burst_ended", burst=burst)

    assert len(listener.seen("burst_ended")) == 2
    assert not talker.seen("floor", state="revoked")
    assert not any(console.seen("error") or console.seen("link", state="offline") for console in call)
    listener.talk_to(talker)


def test_a_console_outlives_garbage_from_the_ports_of_its_server(sandbox, call):
    talker, listener = call
    sources = served_addresses(sandbox)
    sandbox.program.kill()
    for source in sources:
        pelt(udp_addresses(listener), source)

    sandbox.start()
    for console in call:
        console.expect("link", state="offline")
        console.expect("link", state="online")
    talker.talk_to(listener)
    listener.close()


def test_the_sandbox_outlives_garbage_from_the_ports_of_a_console(sandbox, call):
    talker, listener = call
    talker.press()
    sources = udp_addresses(talker)
    talker.program.kill()
    for source in sources:
        pelt(served_addresses(sandbox), source)

    sandbox.console("supervisor").talk_to(listener)
    assert sandbox.program.stop() == 0


def test_the_sandbox_outlives_garbage_over_tcp(sandbox):
    talker = sandbox.console("dispatcher-1", sip={"transport": "tcp"})
    for packet in garbage():
        with socket.create_connection((sandbox.address, sandbox.port), LIMIT) as stream, suppress(ConnectionError):
            stream.sendall(packet)
    with socket.create_connection((sandbox.address, sandbox.port), LIMIT) as stalled:
        stalled.sendall(REQUEST[:50])
        talker.talk_to(sandbox.console("dispatcher-2", sip={"transport": "tcp"}))
    assert not talker.seen("link", state="offline")
