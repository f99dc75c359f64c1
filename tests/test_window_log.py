"""Replay, search, export and drills in the real window."""

import sqlite3
import time
from contextlib import closing
from datetime import UTC, datetime

from support.process import wait_until
from support.product import Sandbox, export, run_cli
from support.sound import TALKER, await_devices
from support.speech import is_silent, missing, speak
from support.window import TRANSMIT, Window, named, open_desk

STAGE, ROW, JOB = named("stage"), named("log-row"), named("job")

# What each tile and the strip say and are, without the running times and the buttons that a replay hides.
SCREEN = """
const words = (element) => {
  const copy = element.cloneNode(true);
  copy.querySelectorAll("time, .actions").forEach((part) => part.remove());
  return copy.textContent.replace(/\\s+/g, " ").trim();
};
const describe = (element) => [{ ...element.dataset }, words(element), element.querySelector("[type=range]")?.value];
const [root, strip] = [document.querySelector(arguments[0]), arguments[1]];
return [...root.querySelectorAll(`[data-testid=tile], [data-testid=${strip}] [data-testid=emergency]`)]
  .map(describe).sort((a, b) => a[1].localeCompare(b[1]));
"""


SEND = "for (const command of arguments) __TAURI_INTERNALS__.invoke('send', { command })"


def send(window, command, **fields):
    window.run(SEND, {"command": command, **fields})


def now():
    return int(time.time() * 1000)


def tile(group, part=""):
    return f"{named('tile')}[data-group='{group}'] {part and named(part)}"


def await_stored(host, kind, **fields):
    def is_there():
        return [
            it for it in export(host, host.folder / "window") if it["event"] == kind and fields.items() <= it.items()
        ]

    return wait_until(f"a {kind} event to be stored", is_there)[-1]


def show(window, start, end):
    """The period's start is where the playhead then stands."""
    window.click(named("log-period"))
    for name, at in ("from", start), ("to", end):
        window.fill(named(f"period-{name}"), datetime.fromtimestamp(at / 1000, UTC).isoformat(timespec="milliseconds"))
    window.click(named("period-submit"))
    window.await_text(f"{STAGE}[data-at='{start}']")


def test_a_replay_shows_the_tiles_and_the_strip_as_the_live_screen_had_them(host, screen):
    sandbox = Sandbox(host, groups=4)
    one, two, three, four = sandbox.groups
    window, other, moments = (
        open_desk(host, screen, "--profile", sandbox.profile()),
        sandbox.console("dispatcher-2"),
        {},
    )

    def remember(selector, words=""):
        """Takes a moment on both sides of which the screen was the same, since it follows the console by a little."""

        def settled():
            before = window.run(SCREEN, ".app", "strip")
            time.sleep(0.1)
            at = now()
            time.sleep(0.5)
            return before == window.run(SCREEN, ".app", "strip") and {at: before}

        window.await_text(selector, words)
        moments.update(wait_until("the screen to settle", settled))

    remember(tile(one), "Idle")
    other.press(group=two)
    remember(tile(two), "Receiving")
    window.click(tile(three, "tile-mute"))
    screen.xdotool("keydown", "F12")
    remember(tile(one), "Transmitting")
    screen.xdotool("keyup", "F12")
    other.release()
    # Enough events for a checkpoint, so that the later moments are rebuilt from one.
    window.run(SEND, *({"command": "set_volume", "group": four, "volume": 1 + n % 50} for n in range(3001)))
    wait_until(
        "the flood", lambda: len([it for it in export(host, host.folder / "window") if it["event"] == "volume"]) > 3000
    )
    other.send("raise_alert", group=three)
    remember(named("strip"), "EMERGENCY")
    screen.xdotool("key", "F2")
    remember(f"{named('emergency')}[data-state=taken]")
    send(window, "regroup", name="Both", groups=[one, two])
    remember(tile(one, "tile-joined"), "Both")
    with closing(sqlite3.connect(host.folder / "window/training.sqlite")) as db:
        assert db.execute("SELECT count(*) FROM checkpoints").fetchone()[0] >= 3
    assert len({str(seen) for seen in moments.values()}) == 6

    sandbox.program.kill()
    window.click(named("view-log"))
    for at in sorted(moments, reverse=True):
        show(window, at, now())
        assert window.run(SCREEN, STAGE, "replayed-strip") == moments[at]


def test_a_burst_is_recalled_found_replayed_noted_and_exported_and_no_replay_transmits(host, screen, sound, sandbox):
    two = sandbox.groups[1]
    (host.folder / "window").mkdir()
    (host.folder / "window/settings.toml").write_text(
        '[devices]\nmicrophone = "quiet"\nheadset = "headset"\nspeaker = "void"'
    )
    window = open_desk(host, screen, "--profile", sandbox.profile())
    talker = await_devices(sandbox.console("dispatcher-2", TALKER))
    window.click(tile(two, "tile-mute"))
    window.await_text(tile(two), "Muted")
    talker.press(group=two)
    sound.say(speak())
    talker.release()
    await_stored(host, "burst_ended")

    with sound.listen() as take:
        screen.xdotool("key", "F9")
        window.await_text(named("recall"), "Desk 2")
        window.await_text(f"{named('recall-stop')}:disabled")
    assert missing(speak(), take.headset) == []

    def replayed():
        with sound.listen() as take:
            window.click(ROW + " .go")
            window.await_text("[data-playing=true]")
            window.await_text("[data-playing=false]")
        return take.headset

    window.click(named("view-log"))
    window.await_text(named("figure-unheard"), "1")
    window.click(named("log-search"))
    window.fill(named("search-text"), "nobody")
    window.await_text(named("search-none"))
    window.fill(named("search-text"), "desk firegr")
    window.await_text(ROW, "Desk 2 on Fireground 1")
    assert missing(speak(), replayed()) == []
    for control in named("replay-as-heard"), named("lane-mute"):
        window.click(control)
        with sound.listen() as take:
            window.click(named("replay-play"))
            window.await_text("[data-playing=false]")
        assert is_silent(take.headset)
        window.click(control)

    press = """for (const button of document.querySelectorAll(arguments[0] + " button"))
        for (const type of ["pointerdown", "click"]) button.dispatchEvent(new PointerEvent(type, { bubbles: true }))"""
    before = len(export(host, host.folder / "window"))
    window.run(press, STAGE)
    window.click(named("log-note"))
    window.fill(named("note-text"), "<b>Read back</b> wrongly")
    window.click(named("note-submit"))
    window.await_text(ROW, "Note: <b>Read back</b> wrongly")
    window.click(named("log-keep"))
    window.click(named("hold"))
    window.await_text(ROW, "On hold")
    window.click(named("verify"))
    window.await_text(JOB, "is whole")
    assert {it["event"] for it in export(host, host.folder / "window")[before:]} <= {"call", "floor"}
    assert not talker.seen("burst_started", sent=False)

    file = host.folder / "fire.watchfloor"
    window.click(named("log-export"))
    window.fill(named("export-path"), str(file))
    window.click(named("export-submit"))
    window.await_text(JOB, f"Saved as {file}")
    show(window, now() - 600_000, now() + 10**12)
    window.click(named("log-export"))
    window.click(f"{named('export-format')} [value=opus]")
    window.click(named("export-submit"))
    window.await_text(f"{JOB} progress")
    window.click(named("job-cancel"))
    window.await_text(JOB, "cancelled")
    assert not list((host.folder / "window/exports").iterdir())
    screen.close_window()

    # Another desk, whose console cannot even start.
    (host.folder / "broken.toml").write_text("[sip")
    host.run(["pactl", "set-default-sink", "headset"])
    window = Window(host, ["--profile", host.folder / "broken.toml", "--data-dir", host.folder / "other"])
    window.click(named("failure-log"))
    window.click(named("log-open"))
    window.fill(named("open-path"), str(host.folder / "fir"))
    window.await_text(named("open-near"), "fire.watchfloor")
    window.click(named("open-near"))
    window.await_text(ROW, "Read back")
    window.await_text(f"{STAGE} h2", "Desk 1")
    with sound.listen() as take:
        window.click(named("replay-play"))
        window.await_text("[data-playing=true]")
        window.await_text("[data-playing=false]")
    assert not is_silent(take.headset)


def test_a_stretch_of_the_log_becomes_a_drill_that_ends_in_a_scorecard_and_is_replayed(host, screen, sandbox):
    window = open_desk(host, screen, "--profile", sandbox.profile(training=False))
    watcher = sandbox.console("dispatcher-2")

    def answer():
        window.await_text(named("strip"), "EMERGENCY · Engine 4")
        screen.xdotool("key", "F2")
        window.await_text(named("tile-status"), "Emergency")
        window.await_text(f"{named('burst')}[data-state=recorded]")
        screen.xdotool("keydown", "F12")
        window.await_text(TRANSMIT, "Transmitting")
        window.await_text(f"{named('activity')} li", "You")
        screen.xdotool("keyup", "F12")

    start = now()
    sandbox.send("emergency", unit="engine-4")
    answer()
    watcher.expect("burst_ended", sent=False, talker={"id": sandbox.address_of("dispatcher-1"), "name": "Desk 1"})
    window.click(named("view-log"))
    show(window, start, start + 25_000)
    wait_until("the answer", lambda: show(window, start, start + 25_000) or window.texts(named("figure-sent")) == ["1"])
    original = window.await_text(named("figure-take_ms"), " s")
    window.click(named("log-drill"))
    window.fill(named("drill-name"), "Mayday <i>1</i>")
    window.click(named("drill-submit"))
    window.await_text(JOB, "is under Drills")
    script = (host.folder / "window/drills/mayday--i-1--i--1/drill.toml").read_text()
    assert "sip:" not in script and script.count("[[lines]]") == 1

    begin = f"{named('drill-row')}[data-drill^=mayday] {named('drill-start')}"
    window.click(named("view-drills"))
    window.await_text(f"{begin}:disabled")
    # The console refuses too, for an emergency that comes after the press.
    start_anyway = "return __TAURI_INTERNALS__.invoke('start_drill', { id: '.easy' }).catch((it) => it.message)"
    assert "open emergency" in window.run(start_anyway)
    send(window, "close_emergency", emergency=1, outcome="test")
    window.click(begin)
    window.await_text(named("drill-row"), "leaves the live system")
    window.run("document.querySelector(arguments[0]).click()", begin)
    window.await_text(named("drill-phase"), "Ready")
    window.await_text(named("training"))
    window.await_text(f"{named('tile')}[data-affiliation=affiliated]", "Fire Dispatch")
    heard = len(watcher.seen("burst_started"))

    window.click(named("drill-go"))
    answer()
    window.click(named("drill-go"))
    window.await_text(named("drill-phase"), "Paused")
    send(window, "close_emergency", emergency=1, outcome="test")
    window.await_text(named("strip"), "No open emergencies")
    window.click(named("drill-go"))
    window.click(named("drill-inject"))
    window.await_text(named("strip"), "EMERGENCY")

    window.await_text(named("scorecard"), "Emergencies that the trainer added: 1")
    assert window.texts(f"{named('score-emergencies')} :is(strong, td:last-child)") == ["2", "1"]
    assert window.texts(f"{named('score-not_taken')} :is(strong, td:last-child)") == ["1", "0"]
    assert window.texts(f"{named('score-sent')} :is(strong, td:last-child)") == ["1", "1"]
    assert window.texts(f"{named('score-take_ms')} td:last-child") == [original]
    assert len(watcher.seen("burst_started")) == heard, "the drill was heard on the other system"

    window.click(named("scorecard-replay"))
    window.await_text(f"{STAGE} h2", "Trainee")
    window.await_text(ROW, "taken by Trainee")
    window.click(named("drill-leave"))
    window.await_text(named("desk-name"), "Desk 1")
    assert not window.texts(named("training")) and not window.texts(named("drill"))
    assert run_cli(host, "log", "verify", "--data-dir", host.folder / "window")[0] == 0
