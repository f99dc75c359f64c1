"""A supervisor's steps, and desks that each hear one group as a radio does."""

from collections.abc import Mapping
from pathlib import Path

import tomlkit

from support.process import Host
from support.product import Console, Event, Sandbox

TOWN = Path(__file__).parents[2] / "assets/town.toml"


def town_with(host: Host, name: str = "sandbox", **changes: Mapping[str, object]) -> None:
    """Gives a sandbox that is yet to start these keys for the groups and desks with these ids."""
    town = tomlkit.parse(TOWN.read_text()).unwrap()
    for entry in (*town["groups"], *town["desks"]):
        entry.update(changes.get(entry["id"].replace("-", "_"), {}))
    town.update(changes.get("town", {}))
    (host.folder / name).mkdir()
    (host.folder / name / "town.toml").write_text(tomlkit.dumps(town))


def only_on(sandbox: Sandbox, desk: str, group: str) -> Console:
    console = sandbox.console(desk)
    for other in sandbox.groups:
        if other != group:
            console.send("affiliate", group=other, on=False)
            console.expect("affiliation", group=other, state="not_affiliated")
    console.select(group)
    return console


def regroup(supervisor: Console, name: str = "Bridge Closure", **request: object) -> Event:
    supervisor.send("regroup", name=name, **request)
    made = supervisor.expect("regrouped", name=name, ours=True)
    supervisor.expect("action")
    return made


def tear_down(supervisor: Console, group: str, *others: Console) -> None:
    supervisor.send("tear_down", group=group)
    for console in supervisor, *others:
        console.expect("regroup_ended", group=group)


def refusal(console: Console, command: str, /, **fields: object) -> str:
    console.skip()
    console.send(command, **fields)
    return str(console.expect("error")["message"])


def hears(listener: Console, talker: Console, witness: Console) -> list[Event]:
    """What the listener hears of one burst. The witness hears it for certain, and so says when it is over."""
    before = len(listener.seen("burst_started", sent=False))
    witness.skip()
    talker.press()
    burst = witness.expect("burst_started", sent=False)["burst"]
    talker.release()
    witness.expect("burst_ended", burst=burst)
    return list({each["burst"]: each for each in listener.seen("burst_started", sent=False)[before:]}.values())
