"""Recall, search, export and the keeping of a log, through real processes."""

import json
import signal
import sqlite3
import time
import tomllib
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest

from support.disk import SmallDisk
from support.process import wait_until
from support.product import CLI, Console, Sandbox, export, run_cli
from support.sound import LISTENER, TALKER, await_devices
from support.speech import RATE, missing, speak
from support.window import Chromium

MARKUP = "</script><img src=x onerror=document.title=1><!--"


def utc(at):
    return datetime.fromtimestamp(at / 1000, UTC).isoformat(timespec="milliseconds")


def log(host, *arguments):
    status, output, message = run_cli(host, "log", *arguments)
    assert status == 0, message
    return output


def refusal(host, *arguments):
    status, _, message = run_cli(host, "log", *arguments)
    assert status != 0
    return message


def recall(desk, **group):
    desk.skip()
    desk.send("recall", **group)
    return desk.expect("playback", playing=True)["recalled"]["burst"]


def test_recall_steps_back_burst_by_burst_while_recording_goes_on_and_after_a_restart(sandbox):
    desk, other = sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2")
    one, two = sandbox.groups
    desk.send("recall")
    desk.expect("error", message="There is nothing to recall yet.")
    first, second, third = (other.talk_to(desk, group=group)["burst"] for group in (one, two, one))
    desk.talk_to(other, group=one)
    own = desk.seen("burst_started", sent=True)[0]["burst"]
    wait_until("the desk's burst to end", lambda: desk.seen("burst_ended", burst=own))

    assert [recall(desk) for _ in range(4)] == [third, second, first, first]
    other.press(group=two)
    live = desk.expect("burst_started", group=two)["burst"]
    assert [recall(desk, group=one) for _ in range(3)] == [own, third, first]
    other.release()
    assert desk.expect("burst_ended", burst=live)["duration_ms"] > 0

    desk.close()
    desk = sandbox.console("dispatcher-1")
    desk.send_line(b'{"command":"recall"}\n' * 2 + b'{"command":"recall"}')
    desk.expect("playback", burst=second, playing=True)


@pytest.fixture
def spoken(host, sound, sandbox):
    """A desk that has recorded a sentence and a message with markup in it, and the sentence's burst."""
    talker, desk = await_devices(sandbox.console("dispatcher-1", TALKER)), sandbox.console("dispatcher-2")
    talker.press()
    sound.say(speak())
    talker.release()
    burst = desk.expect("burst_ended")
    sandbox.send("text", unit="engine-4", desk="dispatcher-2", text=MARKUP)
    desk.expect("message", state="unread")
    desk.close()
    return desk, burst


def test_sox_hears_the_words_in_a_burst_and_a_mix_in_both_formats(host, spoken):
    desk, burst = spoken
    for number, what in enumerate([("--burst", str(burst["burst"])), ("--group", burst["group"])]):
        for kind in "wav", "opus":
            file = host.folder / f"{number}.{kind}"
            log(host, "export", "--data-dir", desk.data_dir, "--format", kind, "--out", file, *what)
            assert file.stat().st_mode & 0o077 == 0
            if kind == "opus":
                assert b"WARNING" not in host.run(["opusinfo", file]).stdout
                host.run(["opusdec", "--quiet", file, file := file.with_suffix(".decoded.wav")])
            samples = host.run(["sox", file, "-t", "f32", "-r", str(RATE), "-"]).stdout
            assert missing(speak(), np.frombuffer(samples, np.float32)) == [], file


def test_the_page_plays_the_words_in_chromium_and_shows_markup_as_text(host, sound, spoken):
    page = host.folder / "incident.html"
    log(host, "export", "--data-dir", spoken[0].data_dir, "--format", "html", "--out", page)
    browser = Chromium(host, page)
    browser.await_text("#rows li", "Desk 1 on Fire Dispatch")
    browser.await_text("#rows li", MARKUP)
    assert browser.run("return [document.title, document.images.length]") == ["Incident at Desk 2", 0]
    with sound.listen() as take:
        browser.click("#play")
        browser.await_text("#play", "Pause")
        browser.await_text("#play", "Play")
    assert missing(speak(), take.headset) == []


def test_an_incident_is_searched_and_verified_elsewhere_and_a_change_to_it_is_named(host, spoken):
    (desk, burst), file = spoken, host.folder / "fire.watchfloor"
    period = ("--from", utc(burst["started_at"] - 1))
    log(host, "export", "--data-dir", desk.data_dir, "--format", "incident", "--out", file, *period)
    desk.data_dir.rename(host.folder / "gone")

    assert "1 bursts" in log(host, "verify", "--file", file)
    lines = log(host, "export", "--file", file, "--format", "jsonl").splitlines()
    assert [json.loads(line) for line in lines] == [it for it in desk.events if it["at"] >= burst["started_at"] - 1]
    assert json.loads(log(host, "search", "--file", file, "onerr", "--json"))["text"] == f"Engine 4: {MARKUP}"
    host.env["TZ"] = "<+0545>-5:45"
    assert "+05:45  Desk 1 on Fire Dispatch" in log(host, "search", "--file", file, "--kind", "transmission")
    assert json.loads(log(host, "figures", "--file", file))["load"][0]["busy_ms"] == burst["duration_ms"]

    with closing(sqlite3.connect(file)) as db, db:
        [(number,)] = db.execute(
            "UPDATE events SET json = replace(json, 'Desk 1', 'Desk 7') WHERE kind = 'burst_ended' RETURNING id"
        )
    assert f"event {number} was changed" in refusal(host, "verify", "--file", file)


def test_a_running_console_is_backed_up_held_and_given_limits(host, sandbox):
    desk = sandbox.console()
    sandbox.console("dispatcher-2").talk_to(desk)
    where, copy = ("--data-dir", desk.data_dir), host.folder / "copy.sqlite"
    wait_until("the burst to be stored", lambda: log(host, "search", *where))
    log(host, "backup", *where, "--out", copy)
    assert "1 bursts" in log(host, "verify", "--file", copy)
    assert "Days: 100\nMegabytes: unlimited" in log(host, "keep", *where)
    hold = log(host, "hold", *where, "--from", "2026-03-01 14:00", "--to", "2026-03-02", "--reason", "Inquest").strip()
    report = log(host, "keep", *where, "--days", "30", "--megabytes", "500")
    assert all(
        words in report for words in ("running console", "Days: 30", "Megabytes: 500", f"Hold {hold}: 2026-03-01")
    )
    log(host, "release", *where, hold)
    assert "Inquest" not in log(host, "keep", *where)

    for arguments, cause in [
        (("keep", *where, "--days", "0"), "at least 1 day"),
        (("release", *where, hold), "no hold"),
        (("hold", *where, "--from", "2026-03-02", "--to", "2026-03-01"), "must end after"),
        (("search", *where, "--from", "yesterday"), "is not a time"),
        (("backup", *where, "--out", copy), "already there"),
        (("export", *where, "--format", "wav"), "--out"),
        (
            ("export", *where, "--format", "wav", "--burst", "99", "--out", host.folder / "x"),
            "urst 99 is not in the log",
        ),
        (("export", *where, "--format", "incident", "--group", "a", "--out", host.folder / "x"), "every group"),
        (("verify", "--file", sandbox.profile()), "is not a Watchfloor log"),
        (("verify", "--file", host.folder / "nothing"), "No such file"),
    ]:
        assert cause in refusal(host, *arguments), arguments
    assert not [health for health in desk.seen("health", part="recorder") if "problem" in health]


def test_a_signal_cancels_a_long_export_and_leaves_no_file(host, sandbox):
    desk, folder = sandbox.console(), host.folder / "out"
    sandbox.console("dispatcher-2").talk_to(desk)
    desk.close()
    how = ("--format", "opus", "--to", "2200-01-01", "--out", folder / "mix.opus")
    exporting = host.start([CLI, "log", "export", "--data-dir", desk.data_dir, *how])
    wait_until("the export to begin", lambda: list(folder.glob("*")))
    exporting.process.send_signal(signal.SIGINT)
    assert exporting.wait() == 1 and "cancelled" in exporting.log
    assert not list(folder.glob("*"))


def test_a_kill_in_mid_burst_loses_less_than_a_second_and_the_log_still_verifies(host):
    sandbox = Sandbox(host, busy=1)
    desk = sandbox.console()
    desk.expect("burst_ended")
    burst = desk.expect("burst_started", burst=desk.seen("burst_ended")[0]["burst"] + 1)
    wait_until("two seconds of it", lambda: time.time() * 1000 > burst["started_at"] + 2000)
    killed_at = time.time() * 1000
    desk.program.kill()
    ended = sandbox.console().expect("burst_ended", burst=burst["burst"])
    assert ended["started_at"] + ended["duration_ms"] > killed_at - 1000
    log(host, "verify", "--data-dir", desk.data_dir)


def test_a_full_disk_raises_the_alarm_stops_no_speech_and_loses_nothing_once_there_is_room(host, sandbox):
    disk, other = SmallDisk(host), sandbox.console("dispatcher-2")
    desk = Console(disk, sandbox.profile(), disk.path / "desk")
    desk.expect("ready")
    disk.run(["dd", "if=/dev/zero", f"of={disk.path}/ballast", "bs=4k"], check=False)
    other.talk_to(desk)
    wait_until("the alarm", lambda: "the disk is full" in str(desk.seen("health", part="recorder")[-1]))
    desk.talk_to(other)
    assert "the disk is full" in refusal(disk, "backup", "--data-dir", desk.data_dir, "--out", disk.path / "copy")

    disk.run(["rm", disk.path / "ballast"])
    wait_until("the alarm to end", lambda: "problem" not in desk.seen("health", part="recorder")[-1])
    desk.close()
    assert export(disk, desk.data_dir) == desk.events
    assert "2 bursts" in log(disk, "verify", "--data-dir", desk.data_dir)


@pytest.mark.parametrize("fault", ["damaged", "newer Watchfloor"])
def test_a_log_that_cannot_be_used_raises_the_alarm_stays_untouched_and_stops_no_speech(sandbox, fault):
    first = sandbox.console()
    first.close()
    file = first.data_dir / "training.sqlite"
    if fault == "damaged":
        file.write_bytes(file.read_bytes()[:4096].ljust(file.stat().st_size, b"\xff"))
    else:
        with closing(sqlite3.connect(file)) as db:
            db.execute("PRAGMA user_version = 99")
    before, desk = file.read_bytes(), sandbox.console("dispatcher-1", LISTENER)
    assert fault in desk.expect("health", part="recorder")["problem"]["message"]
    sandbox.console("dispatcher-2").talk_to(desk)
    desk.close()
    assert file.read_bytes() == before


def test_a_second_console_on_one_data_folder_is_told_so_and_the_first_goes_on(host, sandbox):
    first = sandbox.console()
    second = Console(host, sandbox.profile("dispatcher-2"), first.data_dir)
    assert "Another console is using" in second.expect("error")["message"] and second.wait() == 1
    sandbox.console("dispatcher-2").talk_to(first)


def test_a_drill_has_the_units_speech_and_alerts_at_their_times_and_nothing_of_the_desk(host, sound, sandbox):
    unit, desk = await_devices(sandbox.console("radio-1", TALKER)), sandbox.console("dispatcher-2")
    start = desk.seen("started")[0]["at"]
    unit.press()
    sound.say(speak())
    unit.release()
    burst = desk.expect("burst_ended")
    desk.talk_to(unit)
    unit.send("raise_alert")
    raised = desk.expect("emergency")
    unit.expect("own_alert", state="delivered")
    unit.send("cancel_alert")
    withdrawn = desk.expect("emergency", alert=False)
    desk.close()

    def make(end):
        period = ("--from", utc(start), "--to", utc(end))
        return run_cli(host, "drill", "make", "--data-dir", desk.data_dir, *period, "--name", "Night")

    assert "No unit spoke" in make(start + 1)[2]
    folder = desk.data_dir / "drills" / make(withdrawn["at"] + 1)[1].strip()
    script = tomllib.loads((folder / "drill.toml").read_text())
    steps = [(start + round(it["at"] * 1000), it.get("kind")) for it in script["lines"] + script["alerts"]]
    assert steps == [(burst["started_at"], None), (raised["at"], "alert"), (withdrawn["at"], "all_clear")]
    assert script["units"] == [{"id": "unit-1", "name": "Radio 1"}] and script["original"]["sent"] == 1
    decoded = host.run(["opusdec", "--quiet", "--float", "--rate", str(RATE), folder / "clips/line-1.opus", "-"]).stdout
    assert missing(speak(), np.frombuffer(decoded, np.float32)) == []
    assert json.loads(run_cli(host, "drill", "list", "--data-dir", desk.data_dir)[1])["drills"][3]["name"] == "Night"
