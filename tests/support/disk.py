"""A small disk that can be filled, seen only by the programs that are started on it."""

import os
from collections.abc import Mapping
from pathlib import Path
from subprocess import CompletedProcess
from typing import Any

import pytest

from support.process import Command, Host, Program, wait_until


class SmallDisk(Host):
    """It is mounted at `path`, and goes when the host's programs end."""

    def __init__(self, host: Host) -> None:
        if os.geteuid() != 0:
            pytest.skip("only root can mount a disk")
        self.folder, self.env, self.programs = host.folder, host.env, host.programs
        self.path: Path = host.folder / "disk"
        self.path.mkdir()
        mount = 'mount -t tmpfs -o size=16m tmpfs "$0" && echo mounted && exec sleep infinity'
        holder = host.start(["unshare", "--mount", "sh", "-c", mount, self.path])
        wait_until("the disk to be mounted", lambda: "mounted" in holder.log)
        self._enter = ["nsenter", f"--mount=/proc/{holder.process.pid}/ns/mnt"]

    def start(self, command: Command, env: Mapping[str, str] | None = None, **options: Any) -> Program:
        return super().start([*self._enter, *command], env, **options)

    def run(self, command: Command, *, check: bool = True, feed: bytes = b"") -> CompletedProcess[bytes]:
        return super().run([*self._enter, *command], check=check, feed=feed)
