"""Short messages through real processes: between desks, with the sandbox's radios, and across restarts."""

import csv
import io
import json

import pytest

from support.product import export, run_cli

DOMAIN = "alder-quay.invalid"
ENGINE = f"sip:engine-4@{DOMAIN}"


def online(console):
    """Waits until it can write to both groups, and returns the event that says so."""
    while len((event := console.expect("messaging", state="online"))["groups"]) < 2:
        pass
    return event


def open_desks(sandbox, *names):
    consoles = [sandbox.console(name) for name in names]
    for console in consoles:
        online(console)
    return consoles


def write(desk, text, **to):
    desk.send("send_message", text=text, **to)
    return desk.expect("message", state="sent", sent=True, text=text)["message"]


def await_receipts(desk, message, wanted):
    """Waits until each of those users' latest report is as wanted."""

    def latest():
        return {event["unit"]["id"]: event["receipt"] for event in desk.seen("message_report", message=message)}

    while not wanted.items() <= latest().items():
        desk.expect("message_report")


def test_a_text_to_a_desk_is_delivered_and_is_read_only_when_that_desk_says_so(sandbox):
    desk, other, third = open_desks(sandbox, "dispatcher-1", "dispatcher-2", "supervisor")
    message = write(desk, "Take the north side", user=other.user)
    came = other.expect("message", message=message, state="unread", sent=False, text="Take the north side", group=None)
    assert came["unit"] == {"id": desk.user, "name": "Desk 1"}
    await_receipts(desk, message, {other.user: "delivered"})

    write(other, "Will do", user=desk.user)
    assert desk.expect("message", text="Will do", state="unread")["conversation"] == came["conversation"]
    assert not desk.seen("message_report", receipt="read")
    other.send("read_message", message=message)
    other.expect("message", message=message, state="read")
    assert desk.expect("message_report", message=message, receipt="read")["unit"]["name"] == "Desk 2"
    assert not third.seen("message")


def test_a_text_to_a_group_has_a_report_from_each_member(sandbox):
    desk, other, third = open_desks(sandbox, "dispatcher-1", "dispatcher-2", "supervisor")
    message = write(desk, "Bridge closed", group=sandbox.groups[0])
    for member in other, third:
        member.expect("message", message=message, group=sandbox.groups[0], group_name="Fire Dispatch", state="unread")
    other.send("read_message", message=message)
    await_receipts(desk, message, {other.user: "read", third.user: "delivered", ENGINE: "read"})
    assert not desk.seen("message", message=message, sent=False)


def test_a_radio_reports_and_answers_with_its_position(sandbox):
    [desk] = open_desks(sandbox, "dispatcher-1")
    message = write(desk, "Return to station", user=ENGINE)
    assert [desk.expect("message_report", message=message)["receipt"] for _ in range(2)] == ["delivered", "read"]
    assert desk.expect("message", sent=False, text="Received.")["unit"]["name"] == "Engine 4"
    heard = desk.expect("position", source="message")
    [home] = [unit["position"] for unit in sandbox.town()["units"] if unit["id"] == "engine-4"]
    assert heard["unit"]["id"] == ENGINE
    assert {key: heard[key] for key in home} == pytest.approx(home, abs=1e-4)


def test_statuses_go_both_ways_and_only_those_of_the_group(sandbox):
    desk, other = open_desks(sandbox, "dispatcher-1", "dispatcher-2")
    sandbox.send("status", unit="engine-4", status=3)
    assert desk.expect("message", status=3, text="On scene", sent=False)["unit"]["id"] == ENGINE
    desk.send("send_message", group=sandbox.groups[1], status=5)
    other.expect("message", status=5, text="Out of service", group=sandbox.groups[1])

    for wrong in {"group": sandbox.groups[1], "status": 6}, {"user": other.user, "status": 1}:
        desk.send("send_message", **wrong)
        assert "status" in desk.expect("error")["message"]
    assert {event["status"] for event in desk.seen("message", sent=True)} == {5}


def test_the_limit_is_in_bytes_and_what_cannot_be_sent_is_refused_with_the_cause(sandbox):
    [other], desk = open_desks(sandbox, "dispatcher-2"), sandbox.console()
    longest = online(desk)["longest"]
    full = "é" * (longest // 2) + "." * (longest % 2)
    for fields, cause in [
        ({"user": other.user, "text": full + "."}, str(longest)),
        ({"user": other.user, "text": ""}, "empty"),
        ({"user": other.user, "text": " \n"}, "empty"),
        ({"user": other.user}, "text|empty"),
        ({"text": "To nobody"}, "group"),
        ({"user": other.user, "group": sandbox.groups[0], "text": "To both"}, "group"),
        ({"user": 'Desk <2> "north"', "text": "To no address"}, "address"),
        ({"group": f"sip:none@{DOMAIN}", "text": "To no group"}, "group"),
    ]:
        desk.send("send_message", **fields)
        error = desk.expect("error")
        assert any(word in error["message"] + error.get("remedy", "") for word in cause.split("|")), (fields, error)
    assert not desk.seen("message")
    write(desk, full, user=other.user)
    assert other.expect("message")["text"] == full


@pytest.mark.parametrize("name", ["nobody", "supervisor"])
def test_a_text_to_somebody_unknown_or_logged_off_fails_with_the_cause(sandbox, name):
    [desk] = open_desks(sandbox, "dispatcher-1")
    desk.send("send_message", user=f"sip:{name}@{DOMAIN}", text="Anybody there?")
    problem = desk.expect("message", state="failed", text="Anybody there?")["problem"]
    assert problem["code"].startswith("4") and "sip:" not in problem["message"]


def test_nothing_is_sent_while_the_system_is_away_and_messages_come_back_with_it(sandbox):
    [desk] = open_desks(sandbox, "dispatcher-1")
    sandbox.program.stop()
    assert desk.expect("messaging", state="offline")["problem"]["message"]
    desk.send("send_message", user=ENGINE, text="Into the void")
    assert "message" in desk.expect("error")["message"].lower()
    sandbox.start()
    online(desk)
    write(desk, "Back again", group=sandbox.groups[0])
    assert not desk.seen("message", text="Into the void")


def test_either_service_works_while_the_other_is_logged_off(sandbox):
    desk, other = open_desks(sandbox, "dispatcher-1", "dispatcher-2")
    desk.send("set_service", service="messages", on=False)
    desk.expect("messaging", state="logged_off")
    desk.send("send_message", user=other.user, text="Logged off")
    assert "logged off" in desk.expect("error")["message"]
    desk.talk_to(other)
    other.send("send_message", user=desk.user, text="Too early")
    other.expect("message", text="Too early", state="failed")

    desk.send("set_service", service="messages", on=True)
    online(desk)
    desk.send("set_service", service="voice", on=False)
    desk.expect("link", state="offline")
    message = write(other, "No voice", group=sandbox.groups[0])
    await_receipts(other, message, {desk.user: "delivered"})
    desk.send("set_service", service="voice", on=True)
    desk.expect("link", state="online")
    desk.talk_to(other)


def test_messages_reports_and_what_is_unread_outlast_a_restart(sandbox):
    desk, other = open_desks(sandbox, "dispatcher-1", "dispatcher-2")
    seen, unseen = (write(other, text, user=desk.user) for text in ("Seen", "Not seen"))
    desk.expect("message", message=unseen)
    desk.send("read_message", message=seen)
    ours = write(desk, "Ours", user=other.user)
    await_receipts(desk, ours, {other.user: "delivered"})
    sandbox.send("status", unit="engine-4", status=2)
    status, position = desk.expect("message", status=2)["message"], desk.expect("position")
    desk.close()

    [desk] = open_desks(sandbox, "dispatcher-1")
    states = {event["message"]: event["state"] for event in desk.seen("message")}
    assert states.pop(status) and states == {seen: "read", unseen: "unread", ours: "sent"}
    assert [event["receipt"] for event in desk.seen("message_report", message=ours)] == ["delivered"]
    assert desk.expect("position") == position

    # The reports that were still owed go both ways.
    desk.send("read_message", message=unseen)
    await_receipts(other, unseen, {desk.user: "read"})
    other.send("read_message", message=ours)
    await_receipts(desk, ours, {other.user: "read"})


def test_a_text_arrives_unchanged_whatever_is_in_it_and_is_exported_safely(host, sandbox):
    desk, other = open_desks(sandbox, "dispatcher-1", "dispatcher-2")
    texts = [
        "<img src=x onerror=alert(1)> &amp; ]]> </mcdatainfo>",
        "\"Double\", 'single', \\ and ; DROP TABLE events; --",
        "🚒👩‍🚒 שלום 消防 e\u0301",
        "=1+1",
        "A zero \0 and a line's end\r\nthat is not\nthe last\r.",
        # The first two MIME boundaries that a sender would choose.
        "Before\r\n--part0\r\nContent-Type: text/plain\r\n\r\n--part1\r\n--part0--\r\nafter",
    ]
    for text in texts:
        write(desk, text, user=other.user)
        assert other.expect("message", state="unread")["text"] == text
    other.close()

    assert [event["text"] for event in export(host, other.data_dir) if event["event"] == "message"] == texts
    table = run_cli(host, "log", "export", "--data-dir", other.data_dir, "--format", "csv")[1]
    rows = [row for row in csv.DictReader(io.StringIO(table.removeprefix("\ufeff"))) if row["event"] == "message"]
    assert [json.loads(row["json"])["text"] for row in rows] == texts
    assert not [cell for row in rows for cell in row.values() if cell.startswith(tuple("=+-@"))]
    assert run_cli(host, "log", "verify", "--data-dir", other.data_dir)[0] == 0
