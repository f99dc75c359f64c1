"""Just enough of a SIP agent over UDP to stand on either side of a proxy."""

import hashlib
import os
import re
import socket
from dataclasses import dataclass

from support.process import LIMIT
from support.product import own_address


@dataclass
class Message:
    text: str
    source: tuple[str, int]

    @property
    def start(self) -> str:
        return self.text.partition("\r\n")[0]

    @property
    def status(self) -> int:
        return int(self.start.split()[1])

    @property
    def body(self) -> str:
        return self.text.partition("\r\n\r\n")[2]

    def all(self, name: str) -> list[str]:
        return re.findall(rf"(?im)^{name}: *(.*)\r$", self.text.partition("\r\n\r\n")[0] + "\r")

    def __getitem__(self, name: str) -> str:
        (value,) = self.all(name)
        return value


class Agent(socket.socket):
    def __init__(self, proxy: tuple[str, int], user: str = "sip:server@example.test") -> None:
        super().__init__(type=socket.SOCK_DGRAM)
        self.bind((own_address(), 0))
        self.settimeout(LIMIT)
        self.proxy, self.user, self.place = proxy, user, "{}:{}".format(*self.getsockname())
        self._seen: set[str] = set()

    def request(self, method: str, uri: str, *headers: str, to: str | None = None, body: str = "") -> None:
        self._last = (method, uri, headers, to, body)
        unique = os.urandom(6).hex()
        lines = [f"{method} {uri} SIP/2.0", f"Via: SIP/2.0/UDP {self.place};branch=z9hG4bK{unique}"]
        lines += [f"From: <{self.user}>;tag=1", f"To: {to or f'<{self.user}>'}", f"Call-ID: {unique}"]
        self._send([*lines, f"CSeq: 1 {method}", "Max-Forwards: 70", *headers], body)

    def sign(self, name: str, password: str) -> str:
        """Waits for the last request's challenge, and sends it again with the answer, which it returns."""
        challenge, (method, uri, headers, to, body) = self.receive(), self._last
        asked, answered = {401: ("WWW-Authenticate", ""), 407: ("Proxy-Authenticate", "Proxy-")}[challenge.status]
        given = dict(re.findall(r'(\w+)="([^"]*)"', challenge[asked]))
        realm, nonce = given["realm"], given["nonce"]
        response = _hash(_hash(name, realm, password), nonce, "00000001", "c", "auth", _hash(method, uri))
        answer = f'{answered}Authorization: Digest username="{name}", realm="{realm}", nonce="{nonce}", uri="{uri}", '
        answer += f'algorithm=SHA-256, qop=auth, nc=00000001, cnonce="c", response="{response}"'
        self.request(method, uri, *headers, answer, to=to, body=body)
        return answer

    def accept_request(self, request: Message, *headers: str) -> None:
        names = ("Via", "Record-Route", "From", "To", "Call-ID", "CSeq")
        self._send(["SIP/2.0 200 OK", *(f"{name}: {value}" for name in names for value in request.all(name)), *headers])

    def receive(self) -> Message:
        """The next message that is not a repeat."""
        while True:
            data, source = self.recvfrom(65535)
            if (text := data.decode()) not in self._seen:
                self._seen.add(text)
                return Message(text, source)

    def _send(self, lines: list[str], body: str = "") -> None:
        self.sendto("\r\n".join([*lines, f"Content-Length: {len(body)}", "", body]).encode(), self.proxy)


def _hash(*parts: str) -> str:
    return hashlib.sha256(":".join(parts).encode()).hexdigest()
