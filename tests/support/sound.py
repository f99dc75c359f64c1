"""A private PulseAudio server: a mouth that speaks into one microphone, and ears on a headset and a speaker."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from support.process import Host, Program, wait_until
from support.product import Console
from support.speech import RATE, Samples, is_silent

# The devices of a desk that is spoken to, and of one that is listened to.
TALKER = ("--mic", "mic", "--headset", "void", "--speaker", "void")
LISTENER = ("--mic", "quiet", "--headset", "headset", "--speaker", "speaker")

RAW = ("--raw", "--format=float32le", f"--rate={RATE}", "--channels=1")
# A sound is over after this many samples of silence.
TAIL = RATE // 2


@dataclass
class Take:
    headset: Samples = field(init=False)
    speaker: Samples = field(init=False)


class SoundServer:
    """Programs that the host starts from now on use it. Its default devices are a talker's."""

    def __init__(self, host: Host) -> None:
        self._host = host
        socket = host.folder / "pulse"
        host.env["PULSE_SERVER"] = f"unix:{socket}/native"
        socket.mkdir(mode=0o700)
        # Two rates, so that sound is resampled as it is for real devices.
        sinks = {"void": 48000, "mouth": 48000, "nothing": 48000, "headset": 48000, "speaker": 44100}
        script = host.folder / "sound.pa"
        script.write_text(
            "".join(f"load-module module-null-sink sink_name={s} rate={r} norewinds=1\n" for s, r in sinks.items())
            + "load-module module-remap-source source_name=mic master=mouth.monitor\n"
            + "load-module module-remap-source source_name=quiet master=nothing.monitor\n"
            + "set-default-sink void\nset-default-source mic\n"
            + f"load-module module-native-protocol-unix socket={socket}/native auth-anonymous=1\n"
        )
        host.start(["pulseaudio", "-n", "-F", script, "--daemonize=no", "--exit-idle-time=-1", "--disable-shm"])
        wait_until("PulseAudio to start", lambda: host.run(["pactl", "info"], check=False).returncode == 0)
        self._headset, self._speaker = Ear(host, "headset"), Ear(host, "speaker")

    def start_saying(self, speech: Samples) -> Program:
        with tempfile.NamedTemporaryFile(dir=self._host.folder, suffix=".raw", delete=False) as file:
            file.write(speech.tobytes())
        return self._host.start(["pacat", "--device=mouth", "--latency-msec=100", *RAW, file.name])

    def say(self, speech: Samples) -> None:
        """Returns as the last sample reaches the microphone."""
        assert self.start_saying(speech).wait() == 0

    def await_program_on(self, sink: str) -> None:
        def rows(kind: str) -> list[list[str]]:
            return [
                row.split() for row in self._host.run(["pactl", "list", "short", kind]).stdout.decode().splitlines()
            ]

        [index] = (row[0] for row in rows("sinks") if row[1] == sink)
        wait_until(f"a program to open the {sink}", lambda: any(row[1] == index for row in rows("sink-inputs")))

    @contextmanager
    def listen(self) -> Iterator[Take]:
        """Records both outputs during the block, and on until they are silent."""
        take, ears = Take(), (self._headset, self._speaker)
        starts = [ear.position() for ear in ears]
        yield take
        ends = [ear.position() for ear in ears]
        take.headset, take.speaker = (ear.until_silent(*span) for ear, *span in zip(ears, starts, ends, strict=True))


class Ear:
    def __init__(self, host: Host, sink: str) -> None:
        self._sink = sink
        self._file: Path = host.folder / f"{sink}.raw"
        with self._file.open("wb") as file:
            host.start(["parec", f"--device={sink}.monitor", "--latency-msec=20", *RAW], stdout=file)
        wait_until(f"a recording of the {sink}", self.position)

    def position(self) -> int:
        return self._file.stat().st_size // 4

    def until_silent(self, start: int, at_least_to: int) -> Samples:
        def read(first: int, end: int) -> Samples:
            return np.fromfile(self._file, dtype=np.float32, count=end - first, offset=4 * first)

        def find_end() -> int | None:
            end = self.position()
            return end if end >= at_least_to + TAIL and is_silent(read(end - TAIL, end)) else None

        return read(start, wait_until(f"the {self._sink} to fall silent", find_end))


def await_devices(console: Console) -> Console:
    """`ready` does not wait for sound devices."""
    parts = ("microphone", "headset", "speaker")
    wait_until("working devices", lambda: all(console.seen("health", part=part, problem=None) for part in parts))
    return console
