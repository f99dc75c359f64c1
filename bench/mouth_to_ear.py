"""Mouth-to-ear delay through two consoles and the sandbox, beside Mumble's. `docs/performance.md` has the method."""

import argparse
import importlib
import os
import statistics
import sys
from contextlib import closing
from pathlib import Path
from types import ModuleType

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.process import Host
from support.product import Sandbox
from support.sound import LISTENER, TALKER, await_devices

CODECS = {"opus": "Opus", "amr-wb": "AMR-WB"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--takes", type=int, default=10, help="sentences for each program (default: %(default)s)")
    takes: int = parser.parse_args().takes
    if takes < 1:
        parser.error("--takes must be 1 or more")
    sound_rig, peers = load_rig()

    print(f"Load average at the start: {os.getloadavg()[0]:.2f}, on {os.cpu_count()} cores", flush=True)
    delays = {f"Watchfloor, {name}": measure(sound_rig, codec, takes) for codec, name in CODECS.items()}
    mumble = peers.measure("mumble", takes)
    print(f"{'':20}{'median':>10}{'range':>14}{'of Mumble':>12}")
    for name, found in {**delays, "Mumble": mumble, "The rig alone": peers.measure("wire", takes)}.items():
        median, spread = statistics.median(found), f"{min(found)} to {max(found)}"
        print(f"{name:20}{median:7.1f} ms{spread:>11} ms{median / statistics.median(mumble):12.2f}")


def load_rig() -> tuple[ModuleType, ModuleType]:
    reference = os.environ.get("WATCHFLOOR_REFERENCE")
    if not reference or not (Path(reference) / "rig/sound_rig.py").is_file():
        sys.exit("The benchmark needs the sound rig: set WATCHFLOOR_REFERENCE to the folder that holds rig/.")
    sys.path.insert(0, str(Path(reference) / "rig"))
    sys.dont_write_bytecode = True
    return importlib.import_module("sound_rig"), importlib.import_module("peers")


def measure(sound_rig: ModuleType, codec: str, takes: int) -> list[int]:
    """Each sentence is a burst of its own, so the jitter buffer starts anew for each, as it does in use."""
    with sound_rig.Rig() as rig, closing(Host(rig.dir)) as host:
        host.env["PULSE_SERVER"] = rig.env["PULSE_SERVER"]
        sandbox = Sandbox(host, "--codec", codec, groups=1)
        talker = await_devices(sandbox.console("dispatcher-1", TALKER))
        listener = await_devices(sandbox.console("dispatcher-2", LISTENER))
        delays = []
        for n in range(takes):
            talker.press()
            take = rig.say(sound_rig.SENTENCES[n % len(sound_rig.SENTENCES)], talker.release)
            listener.expect("burst_ended")
            delay, likeness = sound_rig.delay(take.mouth, take.headset)
            # The rig's own limit for Mumble.
            if likeness < 0.6:
                sys.exit(f"With {codec}, the headset did not hear the speech (likeness {likeness:.2f}).")
            delays.append(delay)
        return delays


if __name__ == "__main__":
    main()
