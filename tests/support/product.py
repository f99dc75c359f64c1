"""`watchfloor-cli` as outside scripts use it: JSON lines in, JSON lines out."""

import json
import os
import random
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit

from support.process import LIMIT, Command, Host

Event = dict[str, Any]

BINARIES = Path(os.environ.get("WATCHFLOOR_BIN") or Path(__file__).parents[2] / "target/debug").resolve()
CLI = BINARIES / "watchfloor-cli"


def own_address() -> str:
    """A loopback address that nobody else uses, so that all traffic to it is ours."""
    return "127." + ".".join(str(random.SystemRandom().randint(1, 254)) for _ in range(3))


class Cli:
    """A running `watchfloor-cli`, and every event that it has printed."""

    def __init__(self, host: Host, arguments: Command) -> None:
        self.program = host.start([CLI, *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.events: list[Event] = []
        self._read_to: dict[str, int] = {}
        self._skipped = 0
        self._ended = False
        self._news = threading.Condition()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def send(self, command: str, **fields: object) -> None:
        self.send_line(json.dumps({"command": command, **fields}).encode())

    def send_line(self, line: bytes) -> None:
        assert self.program.process.stdin
        self.program.process.stdin.write(line + b"\n")
        self.program.process.stdin.flush()

    def expect(self, kind: str, /, *, limit: float = LIMIT, **fields: object) -> Event:
        """Waits for a match after the last event of this kind that was expected. `None` matches a missing field."""
        with self._news:
            start = max(self._skipped, self._read_to.get(kind, 0))

            def find() -> list[int]:
                return [n for n in range(start, len(self.events)) if _matches(self.events[n], kind, fields)]

            self._news.wait_for(lambda: find() or self._ended, limit)
            if not (found := find()):
                lately = "\n".join(map(json.dumps, self.events[-30:]))
                raise AssertionError(
                    f"no {kind} event with {fields} came. The last were:\n{lately}\n{self.program.log}"
                )
            self._read_to[kind] = found[0] + 1
            return self.events[found[0]]

    def seen(self, kind: str, /, **fields: object) -> list[Event]:
        return [event for event in list(self.events) if _matches(event, kind, fields)]

    def skip(self) -> None:
        """Keeps the events so far from being expected."""
        self._skipped = len(self.events)

    def wait(self) -> int:
        """Waits for its end and its last event, and returns its exit status."""
        status = self.program.wait()
        self._reader.join(LIMIT)
        return status

    def _read(self) -> None:
        assert self.program.process.stdout
        try:
            with self.program.process.stdout as lines:
                for line in lines:
                    with self._news:
                        self.events.append(json.loads(line))
                        self._news.notify_all()
        finally:
            with self._news:
                self._ended = True
                self._news.notify_all()


class Console(Cli):
    def __init__(self, host: Host, profile: Path, data_dir: Path, sound: Command = ("--no-audio",)) -> None:
        super().__init__(host, ["run", "--profile", profile, "--data-dir", data_dir, *sound])
        self.data_dir = data_dir

    @property
    def user(self) -> str:
        return str(self.seen("started")[0]["desk"]["id"])

    def select(self, group: str) -> None:
        self.send("select", group=group)
        self.expect("selected", group=group)

    def press(self, answer: str = "granted", **fields: object) -> Event:
        """Holds the talk key, and waits for that state of the floor."""
        self.skip()
        self.send("ptt", down=True, **fields)
        return self.expect("floor", state=answer)

    def release(self, **fields: object) -> None:
        self.send("ptt", down=False, **fields)
        self.expect("keyed", down=False)

    def talk_to(self, listener: "Console", **fields: object) -> Event:
        """Sends a short burst, and returns the event with which the listener ends it."""
        listener.skip()
        group = self.press("granted", **fields)["group"]
        burst = listener.expect("burst_started", group=group, sent=False)["burst"]
        self.release()
        heard = listener.expect("burst_ended", burst=burst)
        assert heard["talker"]["id"] == self.user, heard
        return heard

    def ring(self, other: "Console", **how: object) -> tuple[str, str]:
        """Calls another desk until it rings, and returns the id that each of them has for the call."""
        self.skip()
        other.skip()
        self.send("call", users=[other.user], **how)
        return self.expect("private_call", state="ringing")["call"], other.expect("private_call", state="ringing")[
            "call"
        ]

    def call(self, other: "Console", **how: object) -> tuple[str, str]:
        """The same, and the other desk answers."""
        ours, theirs = self.ring(other, **how)
        other.send("answer", call=theirs)
        self.expect("private_call", call=ours, state="active")
        other.expect("private_call", call=theirs, state="active")
        return ours, theirs

    def hang_up(self, call: str, other: "Console") -> None:
        self.send("hang_up", call=call)
        self.expect("private_call", call=call, state="ended")
        other.expect("private_call", state="ended")

    def roles(self) -> dict[str, Event]:
        return {role["id"]: role for role in self.seen("roles")[-1]["roles"]}

    def expect_role(self, role: str, state: str) -> Event:
        """Waits for the next list of roles in which that one has that state."""
        while True:
            for each in self.expect("roles")["roles"]:
                if (each["id"], each.get("state")) == (role, state):
                    return dict(each)

    def close(self) -> None:
        """Ends its input, upon which it must log off and exit in good order."""
        assert self.program.process.stdin
        self.program.process.stdin.close()
        assert self.wait() == 0, self.program.log


class Sandbox(Cli):
    """A sandbox that is ready. Its radios are silent unless `busy` says otherwise: `None` plays the scenario."""

    def __init__(
        self,
        host: Host,
        *flags: str,
        groups: int = 2,
        busy: int | None = 0,
        address: str | None = None,
        name: str = "sandbox",
    ) -> None:
        self.host, self.dir, self.address = host, host.folder / name, address or own_address()
        self._arguments = ["sandbox", "--dir", str(self.dir), "--listen", self.address, "--groups", str(groups), *flags]
        if busy is not None:
            self._arguments += ["--busy", str(busy)]
        self.start()
        town = self.town()
        ids = [group["id"] for group in town["groups"] if not group.get("preconfigured")][:groups]
        ids += [f"group-{number + 1}" for number in range(len(ids), groups)]
        self._domain = flags[flags.index("--domain") + 1] if "--domain" in flags else town["domain"]
        self.groups = [self.address_of(each) for each in ids]
        self.port = int(self._read_toml(".state")["sip_port"])

    def start(self) -> None:
        """Starts it, or starts it again in the same folder."""
        # The last run's reader must not mark this run as ended.
        if hasattr(self, "program"):
            self.wait()
        super().__init__(self.host, self._arguments)
        self.expect("ready")

    def address_of(self, name: str) -> str:
        """The id of a unit, a desk, a group or a role."""
        return f"sip:{name}@{self._domain}"

    def settings(self, desk: str = "dispatcher-1") -> dict[str, Any]:
        return self._read_toml(desk)

    def town(self) -> dict[str, Any]:
        return self._read_toml("town")

    @contextmanager
    def changing_town(self) -> Iterator[dict[str, Any]]:
        """Saves the town as the caller leaves it."""
        town = self.town()
        yield town
        (self.dir / "town.toml").write_text(tomlkit.dumps(town))

    def media_ports(self) -> list[int]:
        return list(self._read_toml(".state")["media_ports"].values())

    def profile(self, desk: str = "dispatcher-1", **changes: object) -> Path:
        """A desk's profile, or a changed copy, as by `sip={"transport": "tcp"}`."""
        if not changes:
            return self.dir / f"{desk}.toml"
        settings = self.settings(desk)
        for key, change in changes.items():
            settings[key] = settings.get(key, {}) | change if isinstance(change, dict) else change
        with tempfile.NamedTemporaryFile("w", suffix=".toml", dir=self.host.folder, delete=False) as copy:
            copy.write(tomlkit.dumps(settings))
        return Path(copy.name)

    def console(self, desk: str = "dispatcher-1", sound: Command = ("--no-audio",), **changes: object) -> Console:
        """A console that is ready. A desk has the same data folder each time."""
        console = Console(self.host, self.profile(desk, **changes), self._data_dir(desk), sound)
        console.expect("ready")
        return console

    def _data_dir(self, desk: str) -> Path:
        return self.host.folder / (desk if self.dir.name == "sandbox" else f"{self.dir.name}-{desk}")

    def _read_toml(self, name: str) -> dict[str, Any]:
        return tomlkit.parse((self.dir / f"{name}.toml").read_text()).unwrap()


def run_cli(host: Host, *arguments: str | Path) -> tuple[int, str, str]:
    """Runs a command to its end, and returns its exit status, output and diagnostics."""
    done = host.run([CLI, *arguments], check=False)
    assert done.returncode in (0, 1, 2), f"it crashed: {done}"
    return done.returncode, done.stdout.decode(), done.stderr.decode()


def export(host: Host, data_dir: Path, *flags: str) -> list[Event]:
    lines = host.run([CLI, "log", "export", "--data-dir", data_dir, "--format", "jsonl", *flags]).stdout.splitlines()
    return [json.loads(line) for line in lines]


def _matches(event: Event, kind: str, fields: Mapping[str, object]) -> bool:
    return event["event"] == kind and all(event.get(name) == value for name, value in fields.items())
