"""The binary parts of an MCData short message, coded from TS 24.282 clause 15 and from nothing in the product.

Reading is strict: whatever the tables do not allow fails the test.
"""

import io
import math
import time
from dataclasses import dataclass, field
from uuid import RFC_4122, UUID, uuid4

# Table 15.2.2-1
SIGNALLING_PAYLOAD, DATA_PAYLOAD, NOTIFICATION = 1, 3, 5
# Table 15.2.3-1
ASK_DELIVERY, ASK_READ, ASK_BOTH = 1, 2, 3
# Table 15.2.5-1
UNDELIVERED, DELIVERED, READ, DELIVERED_AND_READ, PREVENTED = 1, 2, 3, 4, 5
# Table 15.2.13-2
TEXT, BINARY, HYPERLINKS, LOCATION, STATUS, ALTITUDE = 1, 2, 3, 5, 6, 8
# The IEIs of tables 15.1.2.1-1, 15.1.4.1-1 and 15.1.5.1-1. That of the request is half an octet.
REPLY_TO, APPLICATION, REQUEST, EXTENDED_APPLICATION = 0x21, 0x22, 0x80, 0x7D
USER_LOCATION, SENDER, METADATA, PAYLOAD = 0x7E, 0x51, 0x53, 0x78
FIXED_LENGTHS = {REPLY_TO: 16, APPLICATION: 1}
IN_SIGNALLING = REPLY_TO, APPLICATION, REQUEST, EXTENDED_APPLICATION, USER_LOCATION, SENDER, METADATA
IN_NOTIFICATION = APPLICATION, EXTENDED_APPLICATION, SENDER

Payload = tuple[int, bytes]


@dataclass
class Signalling:
    """15.1.2. `optional` has the value of each optional element by its IEI."""

    optional: dict[int, bytes] = field(default_factory=dict)
    conversation: UUID = field(default_factory=uuid4)
    message: UUID = field(default_factory=uuid4)
    time: int = field(default_factory=lambda: int(time.time()))

    @classmethod
    def read(cls, data: bytes) -> "Signalling":
        reader = _Reader(data, SIGNALLING_PAYLOAD)
        sent_at, conversation, message = reader.number(5), reader.uuid(), reader.uuid()
        return cls(reader.optional(IN_SIGNALLING), conversation, message, sent_at)

    def __bytes__(self) -> bytes:
        fixed = bytes([SIGNALLING_PAYLOAD]) + self.time.to_bytes(5) + self.conversation.bytes + self.message.bytes
        return fixed + _optional(self.optional, IN_SIGNALLING)


@dataclass
class Notification:
    """15.1.5"""

    disposition: int
    conversation: UUID
    message: UUID
    optional: dict[int, bytes] = field(default_factory=dict)
    time: int = field(default_factory=lambda: int(time.time()))

    @classmethod
    def read(cls, data: bytes) -> "Notification":
        reader = _Reader(data, NOTIFICATION)
        disposition, sent_at, conversation, message = reader.number(1), reader.number(5), reader.uuid(), reader.uuid()
        return cls(disposition, conversation, message, reader.optional(IN_NOTIFICATION), sent_at)

    def __bytes__(self) -> bytes:
        head = bytes([NOTIFICATION, self.disposition]) + self.time.to_bytes(5)
        return head + self.conversation.bytes + self.message.bytes + _optional(self.optional, IN_NOTIFICATION)


def asking(request: int) -> dict[int, bytes]:
    return {REQUEST: bytes([request])}


def write_payloads(*payloads: Payload) -> bytes:
    """15.1.4, 15.2.13"""
    elements = (_element(PAYLOAD, bytes([kind]) + data) for kind, data in payloads)
    return bytes([DATA_PAYLOAD, len(payloads)]) + b"".join(elements)


def read_payloads(data: bytes) -> list[Payload]:
    reader, payloads = _Reader(data, DATA_PAYLOAD), []
    for _ in range(reader.number(1)):
        assert reader.number(1) == PAYLOAD, data
        contents = reader.take(reader.number(2))
        payloads.append((contents[0], contents[1:]))
    assert payloads and not reader.read(), data
    return payloads


def text(words: str) -> Payload:
    return TEXT, words.encode()


def status(number: int) -> Payload:
    return STATUS, number.to_bytes(2)


def location(latitude: float, longitude: float) -> Payload:
    """Table 15.2.13-3: a sign and 23 bits of a quarter circle, then 24 bits of a whole one in two's complement."""
    north = (latitude < 0) << 23 | math.floor(abs(latitude) / 90 * 2**23)
    return LOCATION, north.to_bytes(3) + math.floor(longitude / 360 * 2**24).to_bytes(3, signed=True)


class _Reader(io.BytesIO):
    def __init__(self, data: bytes, kind: int) -> None:
        super().__init__(data)
        assert self.number(1) == kind, data

    def take(self, length: int) -> bytes:
        taken = self.read(length)
        assert len(taken) == length, f"{self.getvalue()!r} ends early"
        return taken

    def number(self, length: int) -> int:
        return int.from_bytes(self.take(length))

    def uuid(self) -> UUID:
        found = UUID(bytes=self.take(16))
        assert found.variant == RFC_4122 and found.version in range(1, 6), f"{found} is not of RFC 4122"
        return found

    def optional(self, allowed: tuple[int, ...]) -> dict[int, bytes]:
        """Each at most once, and in the table's order."""
        found = {}
        while first := self.read(1):
            iei = first[0] & 0xF0 if first[0] & 0x80 else first[0]
            assert iei in allowed, f"the IEI {iei:X} is out of place in {self.getvalue()!r}"
            allowed = allowed[allowed.index(iei) + 1 :]
            if iei == REQUEST:
                found[iei] = bytes([first[0] & 0x0F])
            else:
                found[iei] = self.take(FIXED_LENGTHS.get(iei) or self.number(2))
        return found


def _optional(values: dict[int, bytes], order: tuple[int, ...]) -> bytes:
    return b"".join(_element(iei, values[iei]) for iei in sorted(values, key=order.index))


def _element(iei: int, value: bytes) -> bytes:
    if iei == REQUEST:
        return bytes([iei | value[0]])
    return bytes([iei]) + (b"" if iei in FIXED_LENGTHS else len(value).to_bytes(2)) + value
