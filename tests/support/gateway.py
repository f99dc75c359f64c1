"""What stands between one console and the sandbox, and changes the session descriptions."""

import asyncio
import re
import socket
import threading
from collections.abc import Coroutine
from typing import Any
from unittest.mock import patch

from aioice import Candidate, Connection

from support.process import LIMIT
from support.product import Sandbox, own_address

ICE_LINES = re.compile(r"a=(ice-|candidate).*\n")


class Relay:
    """It passes SIP on, and takes ICE out of it."""

    def __init__(self, sandbox: Sandbox, ip: str) -> None:
        self._ip, self._system = ip, (sandbox.address, sandbox.port)
        self._sockets: list[socket.socket] = []
        self._sip = self._bind()
        self.server = f"{self._ip}:{self._sip.getsockname()[1]}"
        self._rewritten: dict[bytes, bytes] = {}
        self._tasks: list[asyncio.Task[None]] = []
        self._loop = asyncio.new_event_loop()
        self._spawn(self._pass_sip())
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def close(self) -> None:
        try:
            asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result(LIMIT)
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join(LIMIT)
            self._loop.close()
            for each in self._sockets:
                each.close()

    async def _stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        ends = await asyncio.gather(*self._tasks, return_exceptions=True)
        assert [end for end in ends if isinstance(end, Exception)] == []

    async def _pass_sip(self) -> None:
        console = None
        while True:
            message, sender = await self._loop.sock_recvfrom(self._sip, 65535)
            console = console or sender
            if b"\r\nContent-Type: application/sdp\r\n" in message and message not in self._rewritten:
                head, _, sdp = message.decode().partition("\r\n\r\n")
                sdp = await self._offer(sdp) if sender == console else self._answer(sdp)
                head = re.sub(r"Content-Length: \d+", f"Content-Length: {len(sdp)}", head)
                self._rewritten[message] = f"{head}\r\n\r\n{sdp}".encode()
            self._sip.sendto(self._rewritten.get(message, message), self._system if sender == console else console)

    async def _offer(self, sdp: str) -> str:
        return ICE_LINES.sub("", sdp)

    def _answer(self, sdp: str) -> str:
        return sdp

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        self._tasks.append(self._loop.create_task(work))

    def _bind(self) -> socket.socket:
        bound = socket.socket(type=socket.SOCK_DGRAM)
        bound.bind((self._ip, 0))
        bound.setblocking(False)
        self._sockets.append(bound)
        return bound


class Gateway(Relay):
    """It also carries the media of the console's one session. To the console it is aioice, a full ICE agent."""

    def __init__(self, sandbox: Sandbox, controlling: bool) -> None:
        super().__init__(sandbox, own_address())
        self._controlling, self._inner = controlling, [self._bind(), self._bind()]
        self.agents: list[Connection] = []

    async def _stop(self) -> None:
        await super()._stop()
        for agent in self.agents:
            await agent.close()

    async def _offer(self, sdp: str) -> str:
        for line in re.findall(r"a=candidate:(.*)\r", sdp):
            agent = Connection(ice_controlling=self._controlling)
            with patch("aioice.ice.get_host_addresses", return_value=[self._ip]):
                await agent.gather_candidates()
            agent.remote_username, agent.remote_password = re.findall(r"a=ice-(?:ufrag|pwd):(.*)\r", sdp)
            await agent.add_remote_candidate(Candidate.from_sdp(line))
            await agent.add_remote_candidate(None)
            self.agents.append(agent)
        return self._moved(await super()._offer(sdp), [(inner.getsockname()[1], "") for inner in self._inner])

    def _answer(self, sdp: str) -> str:
        streams = []
        for agent, inner, port in zip(self.agents, self._inner, re.findall(r"\nm=\w+ (\d+)", sdp), strict=True):
            inner.connect((self._system[0], int(port)))
            self._spawn(self._carry(agent, inner))
            [own] = agent.local_candidates
            lines = (
                f"ice-ufrag:{agent.local_username}",
                f"ice-pwd:{agent.local_password}",
                f"candidate:{own.to_sdp()}",
            )
            streams.append((own.port, "".join(f"a={line}\r\n" for line in lines)))
        return self._moved(sdp, streams)

    def _moved(self, sdp: str, streams: list[tuple[int, str]]) -> str:
        """With our address, and for each stream a port and more attributes."""
        session, *sections = re.split(r"(?m)^(?=m=)", re.sub(r"c=IN IP4 \S+", f"c=IN IP4 {self._ip}", sdp))
        pairs = zip(sections, streams, strict=True)
        return session + "".join(
            re.sub(r" \d+", f" {port}", section, count=1) + more for section, (port, more) in pairs
        )

    async def _carry(self, agent: Connection, inner: socket.socket) -> None:
        async def inward() -> None:
            while True:
                inner.send(await agent.recv())

        await agent.connect()
        self._spawn(inward())
        while True:
            await agent.send(await self._loop.sock_recv(inner, 65535))
