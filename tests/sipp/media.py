"""The server's speech and floor ports, which SIPp cannot play. Packets follow TS 24.380 clause 8 and RFC 4867."""

import select
import socket
import struct
import time
from collections import Counter
from collections.abc import Callable

from sipp.message import Message
from support.process import LIMIT

Fields = dict[int, bytes]

# Names and subtypes: tables 8.2.2.1-1 and 8.3.2-1.
REQUEST, GRANTED, TAKEN, RELEASE, IDLE, QUEUE_POSITION = ((b"MCPT", subtype) for subtype in (0, 1, 2, 4, 5, 9))
DENY, RELEASE_MULTI_TALKER = (b"MCPT", 3), (b"MCPT", 15)
CONNECT, DISCONNECT, ACKNOWLEDGE = ((b"MCPC", subtype) for subtype in (0, 1, 2))
WANTS_ACK = 0b10000
# Field IDs: tables 8.2.3.1-2 and 8.3.3.1-2.
PRIORITY, DURATION, REJECT_CAUSE, QUEUE_INFO, GRANTED_PARTY, SEQUENCE = 0, 1, 2, 3, 4, 8
PERMISSION, USER, INDICATOR, AUDIO_SSRC, USERS, SSRCS = 5, 6, 13, 14, 15, 16
ALIAS, ALIASES, LOCATION, LOCATIONS = 17, 18, 19, 20
MEDIA_STREAMS, SESSION, GROUP, INVITER, REASON_CODE = 0, 1, 3, 5, 6
PRIVATE, PREARRANGED, CHAT = b"\x01", b"\x03", b"\x04"
# Bits B, D, G and I of table 8.2.3.15-2.
BROADCAST, EMERGENCY, DUAL_FLOOR, MULTI_TALKER = 0x4000, 0x1000, 0x0200, 0x0080
ACCEPTED, RECEIVE_ONLY = b"\0\0", b"\0\x05"

SSRC = 0x51990001
# RFC 4867 4.3: no mode request, one good frame of 12.65 kbit/s, its 253 bits, and one of padding.
AMR_WB_FRAME = (0b1111_0_0010_1 << 254).to_bytes(33)


class Ports:
    """One pair for all calls. A leg is known by the console's ports."""

    def __init__(self, ip: str) -> None:
        self.speech, self.floor = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(2))
        for port in self.speech, self.floor:
            port.bind((ip, 0))
            port.settimeout(LIMIT)

    def unread_speech(self) -> list[bytes]:
        """The RTP packets with a payload that have come from any port, and that nothing has heard."""
        found = []
        while select.select([self.speech], [], [], 0)[0]:
            found.append(self.speech.recv(2048))
        return list(filter(_is_speech, found))

    def close(self) -> None:
        self.speech.close()
        self.floor.close()


class Leg:
    """The media of one session, from the messages that have each side's SDP."""

    def __init__(self, ports: Ports, console: Message, server: Message) -> None:
        self._ports = ports
        self._console, self._speech = console, console.media_address("audio")
        self._to_console, self._to_server = _floor_ssrc(console), _floor_ssrc(server)
        self._messages = 0
        self._frames: Counter[int] = Counter()

    def send(self, kind: tuple[bytes, int], fields: Fields | None = None, flags: int = 0) -> None:
        data = b"".join(
            bytes([number, len(value)]) + value + bytes(-(len(value) + 2) % 4)
            for number, value in (fields or {}).items()
        )
        ssrc = self._to_console if self._to_server and self._to_console else SSRC
        header = struct.pack("!BBHI4s", 0x80 | flags | kind[1], 204, 2 + len(data) // 4, ssrc, kind[0])
        self._ports.floor.sendto(header + data, self._floor)

    def expect(self, kind: tuple[bytes, int]) -> Fields:
        packet = _receive(
            self._ports.floor, self._floor, lambda data: data[1:2] == b"\xcc" and (data[8:12], data[0] & 15) == kind
        )
        assert packet[0] >> 5 == 0b100 and len(packet) == 4 * (int.from_bytes(packet[2:4]) + 1), packet
        assert self._to_server in (None, int.from_bytes(packet[4:8])), "not the SSRC that mc_floor_ssrc asked for"
        return read_fields(packet)

    def connect(
        self, session: str, group: str | None, inviter: str | None = None, kind: bytes = PREARRANGED, floor: bool = True
    ) -> None:
        """8.3.3.2: the streams are numbers of media lines, and 0 for floor control means none."""
        fields = {SESSION: kind + session.encode(), MEDIA_STREAMS: bytes([1, 2 * floor])}
        names = {number: name.encode() for number, name in ((GROUP, group), (INVITER, inviter)) if name}
        self.send(CONNECT, fields | names, WANTS_ACK)
        assert self.expect(ACKNOWLEDGE)[REASON_CODE] == ACCEPTED

    def disconnect(self, session: str, kind: bytes = PREARRANGED) -> None:
        self.send(DISCONNECT, {SESSION: kind + session.encode()}, WANTS_ACK)
        self.expect(ACKNOWLEDGE)

    def grant(self, seconds: int = 30) -> None:
        self.send(GRANTED, {DURATION: seconds.to_bytes(2), PRIORITY: b"\x05\0"})

    def take(self, talker: str, more: Fields | None = None) -> None:
        self.send(TAKEN, {GRANTED_PARTY: talker.encode(), SEQUENCE: self._next_message(), **(more or {})})

    def idle(self, more: Fields | None = None) -> None:
        self.send(IDLE, {SEQUENCE: self._next_message(), **(more or {})})

    def speak(self, payload_type: int, frames: int, ssrc: int = SSRC + 1, starts: bool = True) -> None:
        first = self._frames[ssrc]
        for frame in range(first, first + frames):
            marker = 0x80 if starts and frame == first else 0
            header = struct.pack("!BBHII", 0x80, marker | payload_type, frame, 320 * frame, ssrc)
            self._ports.speech.sendto(header + AMR_WB_FRAME, self._speech)
        self._frames[ssrc] += frames

    def hear(self) -> tuple[int, bytes]:
        """The payload type and payload of the next RTP packet that has one."""
        packet = _receive(self._ports.speech, self._speech, _is_speech)
        return packet[1] & 0x7F, packet[12:]

    def first_packets(self) -> tuple[bytes, bytes]:
        """Whatever comes next from the speech port and from the floor port."""
        return _receive(self._ports.speech, self._speech), _receive(self._ports.floor, self._floor)

    @property
    def _floor(self) -> tuple[str, int]:
        return self._console.media_address("application")

    def _next_message(self) -> bytes:
        self._messages += 1
        return self._messages.to_bytes(2)


def read_fields(packet: bytes) -> Fields:
    fields, rest = {}, packet[12:]
    while rest:
        fields[rest[0]], rest = rest[2 : 2 + rest[1]], rest[(rest[1] + 5) // 4 * 4 :]
    return fields


def _is_speech(data: bytes) -> bool:
    return len(data) > 12 and data[0] == 0x80 and not 200 <= data[1] <= 207


def _floor_ssrc(sdp: Message) -> int | None:
    """What the SDP's sender expects in the packets that it gets (4.3.3.1). Older servers do not say."""
    return int(sdp.find(r"mc_floor_ssrc=(\d+)")) if "mc_floor_ssrc" in sdp.text else None


def _receive(port: socket.socket, source: tuple[str, int], wanted: Callable[[bytes], object] = lambda _: True) -> bytes:
    # Keep-alives would otherwise keep this waiting for ever.
    deadline = time.monotonic() + LIMIT
    while time.monotonic() < deadline:
        data, sender = port.recvfrom(2048)
        if sender == source and wanted(data):
            return data
    raise AssertionError(f"the packet did not come from {source}")
