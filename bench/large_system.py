"""The window with 2,000 groups and 20,000 units. `docs/performance.md` has the method."""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.process import Host, wait_until
from support.provider import Provider
from support.window import Screen, Window, named

GROUPS, UNITS_OF_A_GROUP, MONITORED = 2000, 10, 24
# Types one character at a time, and gives the milliseconds from each until the frame after the one that shows it.
TYPE = """const [field, text] = [document.querySelector(arguments[0]), arguments[1]];
    const frame = () => new Promise(requestAnimationFrame);
    return (async () => {
        const times = [];
        for (let length = 1; length <= text.length; length += 1) {
            await frame();
            const start = performance.now();
            field.value = text.slice(0, length);
            field.dispatchEvent(new Event('input', {bubbles: true}));
            await frame();
            await new Promise((done) => setTimeout(done));
            times.push(performance.now() - start);
        }
        return times;
    })()"""


def main() -> None:
    print(f"Load average at the start: {os.getloadavg()[0]:.2f}, on {os.cpu_count()} cores", flush=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Host(Path(folder))) as host,
        closing(Screen(host, "1920x1080")),
        closing(Provider(host, groups=MONITORED)) as system,
    ):
        serve_a_large_system(system)
        lender = system.static["mcptt"]["preconfigured_groups"]
        profile = system.profile(mcptt={"preconfigured_groups": lender})
        with timed("First start, until the desk is affiliated"):
            window = Window(host, ["--profile", profile, "--data-dir", system.data_dir])
            wait_until("the groups", lambda: count(window, "[data-affiliation=affiliated]") > 0)
        with timed("Opening Groups"):
            show(window, "view-groups", "group-row")
        typing(window, "Filtering groups", "group-filter", "group 1999")
        window.run(TYPE, named("group-filter"), " ")
        with timed("Opening the list of units"):
            show(window, "new-group", "unit")
        typing(window, "Finding a unit", "unit-filter", "unit 19999")
        for group in system.groups[:2]:
            window.click(f"[data-group='{group}'] {named('group-tick')}")
        wait_until("the preview", lambda: count(window, f"{named('regroup-submit')}:enabled"))
        with timed("Regrouping two groups"):
            show(window, "regroup-submit", "regroup")
        with timed("Returning to Desk"):
            show(window, "view-desk", "tile")


def serve_a_large_system(system: Provider) -> None:
    """The groups that the desk monitors exist in the sandbox, and the others only as documents."""
    groups = system.groups + [f"sip:far-{number}@large.invalid" for number in range(MONITORED, GROUPS)]
    implicit = "".join(f"<entry><uri-entry>{group}</uri-entry></entry>" for group in system.groups)
    listed = f"<ImplicitAffiliations>{implicit}</ImplicitAffiliations></OnNetwork>"
    system.web.documents["profile-0.xml"] = system.user_profile(0, groups).replace("</OnNetwork>", listed)
    for number, group in enumerate(groups):
        units = range(number * UNITS_OF_A_GROUP, (number + 1) * UNITS_OF_A_GROUP)
        entries = (f'<entry uri="sip:u{n}@large.invalid"><display-name>Unit {n}</display-name></entry>' for n in units)
        members = f'<list><entry uri="{system.user}"/>{"".join(entries)}</list></list-service>'
        document = system.group(group, f"Group {number}").replace("</list-service>", members)
        system.web.documents[f"/byGroupID/{group}"] = document


def count(window: Window, selector: str) -> int:
    return int(window.run("return document.querySelectorAll(arguments[0]).length", selector))


def show(window: Window, button: str, wanted: str) -> None:
    window.run("document.querySelector(arguments[0]).click()", named(button))
    wait_until(wanted, lambda: count(window, named(wanted)))
    window.run("return new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")


def typing(window: Window, what: str, field: str, text: str) -> None:
    times = window.run(TYPE, named(field), text)
    print(f"{what}: {statistics.median(times):.0f} ms a key, at worst {max(times):.0f} ms", flush=True)


@contextmanager
def timed(what: str) -> Iterator[None]:
    start = time.monotonic()
    yield
    print(f"{what}: {(time.monotonic() - start) * 1000:.0f} ms", flush=True)


if __name__ == "__main__":
    main()
