"""The commands, flags and files that outside scripts rely on."""

import csv
import io
import json
import socket
import sqlite3
import uuid
from contextlib import closing

import pytest

from support.product import Sandbox, export, run_cli

DESKS = ("dispatcher-1", "dispatcher-2", "supervisor", "radio-1")


@pytest.mark.parametrize("flags", [[], ["--static"]], ids=["served", "static"])
def test_the_sandbox_writes_four_profiles_that_pass_the_check_on_every_group(host, flags):
    sandbox = Sandbox(host, *flags, groups=14)
    assert sandbox.events == [{"event": "ready"}]
    assert len(set(sandbox.groups)) == 14
    for desk in DESKS:
        status, report, _ = run_cli(host, "check", "--profile", sandbox.profile(desk))
        assert status == 0 and report.count("ok       Affiliation") == 14
    assert [group["id"] for group in sandbox.console().seen("ready")[0]["groups"]] == sandbox.groups


def test_check_fails_for_a_group_that_the_system_does_not_have(host):
    sandbox = Sandbox(host, "--static")
    groups = [{"id": sandbox.groups[0]}, {"id": "sip:nowhere@alder-quay.invalid"}]
    status, report, _ = run_cli(host, "check", "--profile", sandbox.profile(groups=groups))
    assert status == 1 and "FAILED   Affiliation to nowhere" in report and report.count("FAILED") == 1


def test_busy_radios_talk_on_so_many_groups(host):
    sandbox = Sandbox(host, groups=4, busy=3)
    console = sandbox.console()
    while len(heard := {burst["group"] for burst in console.seen("burst_started")}) < 3:
        console.expect("burst_started")
    assert heard == set(sandbox.groups[:3])
    console.press("granted", group=sandbox.groups[3])
    assert not console.seen("floor", group=sandbox.groups[3], state="taken")


def test_more_busy_groups_than_groups_is_refused(host):
    status, output, message = run_cli(host, "sandbox", "--dir", host.folder / "other", "--groups", "2", "--busy", "3")
    assert (status, output) == (1, "") and "only 2" in message


def test_the_radios_play_the_scenario_and_answer_a_dispatcher(host):
    sandbox = Sandbox(host, groups=3, busy=None)
    console = sandbox.console()
    assert console.expect("burst_started", group=sandbox.groups[0])["talker"]["name"] == "Engine 4"

    # The scenario has no line on this group for a minute.
    quiet = sandbox.groups[2]
    console.press(group=quiet)
    console.expect("burst_started", sent=True)
    console.release()
    answer = console.expect("burst_ended", group=quiet, sent=False)
    assert answer["talker"]["name"] == "Battalion 1" and answer["duration_ms"] > 500


@pytest.mark.parametrize(("address", "transport"), [(None, "tcp"), ("::1", "udp"), ("::1", "tcp")])
def test_consoles_talk_over_tcp_and_ipv6(host, address, transport):
    if address:
        try:
            socket.create_server((address, 0), family=socket.AF_INET6).close()
        except OSError as error:
            pytest.skip(f"this machine has no IPv6 loopback: {error}")
    sandbox = Sandbox(host, address=address)
    first, second = (sandbox.console(desk, sip={"transport": transport}) for desk in DESKS[:2])
    first.talk_to(second)
    second.talk_to(first)
    assert first.seen("call", state="active", session="pre_established")


def test_a_restarted_sandbox_keeps_its_profiles_and_a_console_comes_back_with_its_selection(sandbox):
    profiles = [sandbox.profile(desk).read_bytes() for desk in DESKS]
    talker, listener = sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2", sip={"transport": "tcp"})
    talker.select(sandbox.groups[1])
    talker.talk_to(listener)

    assert sandbox.program.stop() == 0
    sandbox.start()
    assert [sandbox.profile(desk).read_bytes() for desk in DESKS] == profiles
    for console in (talker, listener):
        console.expect("link", state="offline")
        console.expect("link", state="online")
    assert talker.talk_to(listener)["group"] == sandbox.groups[1]
    assert len(talker.seen("ready")) == 1


def test_the_end_of_input_frees_the_floor_and_exits(sandbox):
    talker, listener = sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2")
    talker.press()
    listener.expect("floor", state="taken")
    talker.expect("burst_started")
    talker.close()

    assert talker.events[-1]["event"] == "stopped" and talker.seen("burst_ended", sent=True)
    listener.press("granted")
    assert not listener.seen("floor", state="queued")


@pytest.fixture
def worked(sandbox):
    """A console that has sent a burst and heard one, and has stopped."""
    console, other = sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2")
    console.talk_to(other)
    other.talk_to(console)
    console.send("dance")
    console.close()
    return console


def test_the_jsonl_export_is_what_run_printed(host, worked):
    assert export(host, worked.data_dir) == worked.events
    assert [burst["sent"] for burst in worked.seen("burst_ended")] == [True, False]


def test_the_csv_export_has_a_row_for_each_event(host, worked):
    status, table, _ = run_cli(host, "log", "export", "--data-dir", worked.data_dir, "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(table.removeprefix("\ufeff"))))
    assert status == 0 and [json.loads(row["json"]) for row in rows] == worked.events
    bursts = [(row["group_name"], row["talker_name"]) for row in rows if row["event"] == "burst_ended"]
    assert bursts == [("Fire Dispatch", "Desk 1"), ("Fire Dispatch", "Desk 2")]


@pytest.mark.parametrize("edit", ["DELETE FROM events WHERE id = 5", "UPDATE packets SET payload = x'00'"])
def test_verify_passes_a_whole_log_and_fails_an_edited_one(host, worked, edit):
    status, report, _ = run_cli(host, "log", "verify", "--data-dir", worked.data_dir)
    assert status == 0 and f"{len(worked.events)} events, 2 bursts" in report

    with closing(sqlite3.connect(worked.data_dir / "training.sqlite")) as log, log:
        log.execute(edit)
    status, _, message = run_cli(host, "log", "verify", "--data-dir", worked.data_dir)
    assert status == 1 and "training.sqlite" in message


def test_verify_fails_where_there_is_no_log(host):
    status, _, message = run_cli(host, "log", "verify", "--data-dir", host.folder)
    assert status == 1 and str(host.folder) in message


def test_training_and_live_logs_are_kept_apart(host, sandbox, worked):
    live = sandbox.console("dispatcher-1", training=False)
    live.close()
    assert [console.seen("started")[0]["training"] for console in (worked, live)] == [True, False]
    assert export(host, live.data_dir) == live.events
    assert export(host, live.data_dir, "--log", "training") == worked.events


def test_a_desk_keeps_its_client_id_and_no_other_desk_has_it(sandbox):
    def client_id(desk):
        console = sandbox.console(desk)
        console.close()
        return uuid.UUID((console.data_dir / "client-id").read_text().strip())

    assert client_id("dispatcher-1") == client_id("dispatcher-1") != client_id("dispatcher-2")
