"""The one address that the console sees. It passes messages, unchanged, between the console and runs of SIPp.

A SIPp scenario follows one Call-ID in a fixed order, and the console uses many at once. So each transaction gets a run
of its own.
"""

import selectors
import socket
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from sipp.message import Message
from sipp.player import Player
from support.product import own_address


@dataclass
class Exchange:
    """A request and what came of it."""

    request: Message
    incoming: bool
    player: Player | None = None
    response: Message | None = None
    ack: Message | None = None
    # The console's first 18x to an INVITE. Its CANCEL of its own, or its answer to the server's.
    progress: Message | None = None
    cancel: Message | None = None
    at: float = field(default_factory=time.monotonic)


class Switchboard:
    def __init__(
        self,
        on_request: Callable[[Exchange], None],
        on_answered: Callable[[Exchange], None],
        tls: ssl.SSLContext | None,
    ) -> None:
        self.ip = own_address()
        self.exchanges: dict[tuple[str, str, int], Exchange] = {}
        self.players: dict[tuple[str, int], Player] = {}
        self.transcript: list[str] = []
        self.console: tuple[str, int] = ("", 0)
        self.failure: Exception | None = None
        self.lock = threading.RLock()
        self._on_request, self._on_answered, self._tls = on_request, on_answered, tls
        self._stream: ssl.SSLSocket | None = None
        self._unframed = b""
        self._selector = selectors.DefaultSelector()
        self._inner = self._listen(socket.SOCK_DGRAM, self._read_player)
        if tls:
            self._outer = self._listen(socket.SOCK_STREAM, self._accept)
            self._outer.listen()
        else:
            self._outer = self._listen(socket.SOCK_DGRAM, self._read_datagram)
        self.address = f"{self.ip}:{self._outer.getsockname()[1]}"
        self.inner_address = f"{self.ip}:{self._inner.getsockname()[1]}"
        self._open = True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def send(self, message: Message, player: Player | None = None, source: socket.socket | None = None) -> Exchange:
        """Sends the console a request or a response."""
        with self.lock:
            self.transcript.append(f"--> {message.text}")
            exchange = self.exchanges.setdefault(message.transaction, Exchange(message, False, player))
            if self._stream:
                self._stream.sendall(message.data)
            elif not self._tls:
                (source or self._outer).sendto(message.data, self.console)
            if (message.status or 0) >= 200 and message.method != "CANCEL" and not exchange.response:
                exchange.response = message
                self._on_answered(exchange)
            return exchange

    def close(self) -> None:
        self._open = False
        self._inner.sendto(b"", self._inner.getsockname())
        self._thread.join()
        for key in list(self._selector.get_map().values()):
            socket.close(key.data[0].detach())
        self._selector.close()

    def _listen(self, kind: int, read: Callable[[], None]) -> socket.socket:
        listener = socket.socket(type=kind)
        listener.bind((self.ip, 0))
        self._selector.register(listener, selectors.EVENT_READ, (listener, read))
        return listener

    def _run(self) -> None:
        while self._open:
            for key, _ in self._selector.select():
                try:
                    with self.lock:
                        key.data[1]()
                except Exception as error:
                    self.failure = self.failure or error

    def _read_player(self) -> None:
        data, source = self._inner.recvfrom(65535)
        if data:
            self.send(Message(data), self.players[source])

    def _read_datagram(self) -> None:
        data, self.console = self._outer.recvfrom(65535)
        if b"SIP/2.0" in data:
            self._receive(Message(data))

    def _accept(self) -> None:
        assert self._tls
        # A handshake that fails is for the console to report.
        with suppress(OSError):
            stream = self._tls.wrap_socket(self._outer.accept()[0], server_side=True)
            stream.setblocking(False)
            self._stream, self._unframed = stream, b""
            self._selector.register(stream, selectors.EVENT_READ, (stream, lambda: self._read_stream(stream)))

    def _read_stream(self, stream: ssl.SSLSocket) -> None:
        try:
            data = stream.recv(65535)
        except ssl.SSLWantReadError:
            return
        except OSError:
            data = b""
        if not data:
            self._selector.unregister(stream)
            stream.close()
            if self._stream is stream:
                self._stream = None
        self._unframed += data
        while b"\r\n\r\n" in (rest := self._unframed.lstrip(b"\r\n")):
            length = rest.index(b"\r\n\r\n") + 4 + int(Message(rest)["Content-Length"])
            if len(rest) < length:
                return
            self._unframed = rest[length:]
            self._receive(Message(rest[:length]))

    def _receive(self, message: Message) -> None:
        self.transcript.append(f"<-- {message.text}")
        exchange = self.exchanges.get(message.transaction)
        if not exchange:
            assert not message.status and message.method != "ACK", f"this belongs to nothing:\n{message.text}"
            exchange = self.exchanges[message.transaction] = Exchange(message, True)
            self._on_request(exchange)
        elif message.method == "ACK" and not exchange.ack:
            exchange.ack = message
        elif message.method == "CANCEL":
            if exchange.cancel:
                return
            exchange.cancel = message
        elif 100 < (message.status or 0) < 200 and not exchange.progress:
            exchange.progress = message
        elif (message.status or 0) >= 200 and not exchange.response:
            exchange.response = message
        else:
            # Nothing is lost on loopback, so a repeat only means that the machine is busy.
            return
        if exchange.player:
            self._inner.sendto(message.data, exchange.player.address)
