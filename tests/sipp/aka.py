"""The network's side of AKA: Milenage (TS 35.206 4.1) over OpenSSL's AES, and the digest of RFC 3310."""

import base64
import hashlib
import subprocess
from dataclasses import dataclass
from functools import cache

from sipp.message import Message


@dataclass(frozen=True)
class Vector:
    k: bytes
    op: bytes
    rand: bytes
    sqn: bytes
    amf: bytes = b"\x80\0"

    @property
    def opc(self) -> bytes:
        return _xor(self._encrypt(self.op), self.op)

    @property
    def res(self) -> bytes:
        return self._out(0, 1)[8:]

    @property
    def nonce(self) -> str:
        """RAND and AUTN (RFC 3310 3.2)."""
        autn = _xor(self.sqn, self._out(0, 1)[:6]) + self.amf + self._out1(self.amf)[:8]
        return base64.b64encode(self.rand + autn).decode()

    @property
    def auts(self) -> str:
        """From a USIM whose highest sequence number is this one (TS 33.102 6.3.3)."""
        return base64.b64encode(_xor(self.sqn, self._out(12, 8)[:6]) + self._out1(b"\0\0")[8:]).decode()

    def response(self, user: str, realm: str, request: Message) -> str:
        """Only the client's nonce is taken from the request."""
        secret, target = _md5(f"{user}:{realm}:".encode() + self.res), _md5(f"REGISTER:sip:{realm}".encode())
        cnonce = request.find(r'cnonce="(.*?)"')
        return _md5(f"{secret}:{self.nonce}:00000001:{cnonce}:auth:{target}".encode())

    def _out1(self, amf: bytes) -> bytes:
        opc = self.opc
        temp = self._encrypt(_xor(self.rand, opc))
        return _xor(self._encrypt(_xor(temp, _rotate(_xor(2 * (self.sqn + amf), opc), 8))), opc)

    def _out(self, rotation: int, constant: int) -> bytes:
        opc = self.opc
        temp = self._encrypt(_xor(self.rand, opc))
        return _xor(self._encrypt(_xor(_rotate(_xor(temp, opc), rotation), constant.to_bytes(16))), opc)

    def _encrypt(self, block: bytes) -> bytes:
        return _aes(self.k, block)


@cache
def _aes(key: bytes, block: bytes) -> bytes:
    return subprocess.check_output(["openssl", "enc", "-aes-128-ecb", "-nopad", "-K", key.hex()], input=block)


def _xor(left: bytes, right: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(left, right, strict=True))


def _rotate(block: bytes, octets: int) -> bytes:
    return block[octets:] + block[:octets]


def _md5(data: bytes) -> str:
    return hashlib.md5(data).hexdigest()
