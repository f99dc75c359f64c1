"""Starting programs, waiting for them, and leaving none behind."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
Command = Sequence[str | Path]

# Seconds. Only a test that fails waits this long.
LIMIT = 30


def wait_until(what: str, look: Callable[[], T | None]) -> T:
    """Returns the first true value that `look` gives."""
    deadline = time.monotonic() + LIMIT
    while not (found := look()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {LIMIT} s for {what}")
        time.sleep(0.01)
    return found


class Host:
    """A home folder and an environment with no screen or sound in it. Closing it ends every program started here."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.env = {
            "PATH": os.environ["PATH"],
            "LANG": "C.UTF-8",
            "HOME": str(folder),
            "XDG_RUNTIME_DIR": str(folder),
            "PULSE_SERVER": f"unix:{folder}/no-sound-server",
        }
        self.programs: list[Program] = []

    def start(self, command: Command, env: Mapping[str, str] | None = None, **options: Any) -> "Program":
        log = self.folder / f"{len(self.programs)}-{Path(command[0]).name}.log"
        self.programs.append(Program(command, {**self.env, **(env or {})}, log, **options))
        return self.programs[-1]

    def run(self, command: Command, *, check: bool = True, feed: bytes = b"") -> subprocess.CompletedProcess[bytes]:
        done = subprocess.run(command, env=self.env, input=feed, capture_output=True, timeout=2 * LIMIT)
        assert not check or done.returncode == 0, f"{command} failed: {done.stderr.decode(errors='replace')}"
        return done

    def close(self) -> None:
        for program in reversed(self.programs):
            program.kill()
        panics = [program.log for program in self.programs if "panicked at" in program.log]
        assert not panics, "\n".join(panics)


class Program:
    def __init__(self, command: Command, env: Mapping[str, str], log: Path, **options: Any) -> None:
        self._log = log
        with log.open("wb") as file:
            streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file, **options}
            # With a session of its own it can be ended with its children, and Linux gives it its own share of the
            # processors, whatever else is running. setpriv ends it if we are killed.
            self.process: subprocess.Popen[bytes] = subprocess.Popen(
                ["setpriv", "--pdeathsig", "TERM", *command], env=env, start_new_session=True, **streams
            )

    @property
    def log(self) -> str:
        """Its standard error, and its standard output unless that goes elsewhere."""
        return self._log.read_text(errors="replace")

    @property
    def running(self) -> bool:
        return self.process.poll() is None

    def wait(self) -> int:
        return self.process.wait(LIMIT)

    def stop(self) -> int:
        self.process.terminate()
        return self.wait()

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.process.send_signal(signal.SIGSTOP)
        # Its threads run on for a moment after the signal.
        os.waitpid(self.process.pid, os.WUNTRACED)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def kill(self) -> None:
        # Once a program has been waited for, its id may be another's.
        if self.process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.wait()
        if self.process.stdin:
            with suppress(BrokenPipeError):
                self.process.stdin.close()
