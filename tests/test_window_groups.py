"""A supervisor's work in the real window."""

from support.process import wait_until
from support.product import Sandbox
from support.sound import TALKER
from support.supervision import hears, only_on, town_with
from support.window import TRANSMIT, named, open_desk

FORM, PREVIEW = named("regroup-form"), named("regroup-preview")


def row(group, part=""):
    return f"{named('group-row')}[data-group='{group}'] {part and named(part)}"


def tile(group, part=""):
    return f"{named('tile')}[data-group='{group}'] {part and named(part)}"


def member(unit, part=""):
    return f"{named('member')}[data-unit='{unit}'] {part and named(part)}"


def open_groups(host, screen, sandbox):
    window = open_desk(host, screen, "--profile", sandbox.profile("supervisor"))
    window.click(named("view-groups"))
    return window


def test_groups_are_regrouped_after_a_preview_torn_down_and_patched(host, screen):
    town_with(host, fire_dispatch={"protect_media": True})
    sandbox = Sandbox(host, groups=4)
    one, two = sandbox.groups[:2]
    first, second = only_on(sandbox, "radio-1", one), only_on(sandbox, "dispatcher-2", two)
    window, name = open_groups(host, screen, sandbox), "<b>Bridge</b> & Co"
    for group in one, two:
        window.click(row(group, "group-tick"))
    assert "Fire Dispatch drops in security" in window.await_text(PREVIEW, "9 affiliated units")
    window.fill(named("regroup-name"), name)
    window.click(f"{named('regroup-ends')} option:nth-child(3)")
    window.click(named("save-plan"))
    window.fill(named("plan-name"), "Night shift")
    window.click(named("plan-save"))
    assert not first.seen("regrouped")
    window.click(named("regroup-submit"))
    assert "by Supervisor" in window.await_text(named("regroup"), "ends ")
    window.await_text(row(two, "group-joined"), name)
    assert len(hears(second, first, second)) == 1

    window.click(named("view-desk"))
    window.await_text(tile(one, "tile-joined"), name)
    assert len(window.texts(named("tile"))) == 5 and window.run("return document.querySelectorAll('b').length") == 0
    window.click(named("view-groups"))
    window.click(named("tear-down"))
    second.expect("regroup_ended")
    window.await_text(named("activity-action"), f"Tore down {name}")

    for group in one, two:
        window.click(row(group, "group-tick"))
    window.click(f"{named('regroup-method')} [value=preconfigured]")
    window.await_text(PREVIEW, "come from Incident")
    assert len(window.texts(f"{FORM} .field:disabled")) == 2
    window.click(named("patch-instead"))
    window.await_text(PREVIEW, "in the clear")
    assert window.texts(f"{named('regroup-submit')}:disabled")
    window.click(named("allow-clear"))
    window.click(named("regroup-submit"))
    window.await_text(named("patch"), "bridged by this desk")
    assert len(hears(second, first, second)) == 1
    window.click(named("end-patch"))
    wait_until("the patch to end", lambda: not window.texts(named("patch")))
    window.click(named("apply-plan"))
    window.await_text(named("regroup"), name)


def test_units_are_moved_made_into_a_group_and_renamed(host, screen, sandbox):
    group, engine = sandbox.groups[1], sandbox.address_of("engine-4")
    window = open_groups(host, screen, sandbox)
    window.await_text(row(group, "group-count"), "6 of 6")
    window.click(row(group, "group-open"))
    window.await_text(member(engine), "Affiliated")
    window.click(member(engine, "member-change"))
    assert "Not affiliated" in window.await_text(member(engine), "Remove: confirmed")
    window.await_text(row(group, "group-count"), "5 of 6")
    window.click(member(engine, "member-tick"))
    window.click(named("members-select"))
    window.await_text(member(engine), "Select: confirmed")

    window.click(named("new-group"))
    window.fill(named("unit-filter"), "4 eng")
    wait_until("one match", lambda: len(window.texts(named("unit"))) == 1)
    window.click(named("unit"))
    window.fill(named("group-name"), "Search")
    window.click(named("group-save"))
    window.fill(named("group-filter"), "search")
    wait_until("the new group alone", lambda: window.texts(f"{named('group-open')} strong") == ["Search"])
    window.click(named("group-open"))
    window.click(named("delete-group"))
    window.click(named("delete-confirm"))
    window.await_text(named("activity-action"), "Deleted the group Search")

    table = host.folder / "fleet.csv"
    table.write_bytes(f"Address;Name\r\n{engine};<i>Löschzug</i> 4\r\n".encode("cp1252"))
    window.click(named("import-names"))
    window.choose_file(named("names-file"), table)
    window.await_text(named("name-change"), "<i>Löschzug</i> 4")
    window.click(named("names-import"))
    window.click(named("new-group"))
    window.fill(named("unit-filter"), "losch")
    window.await_text(named("unit"), "<i>Löschzug</i> 4")


def test_a_request_is_answered_and_a_multi_select_marks_the_floor_that_is_not_won(host, sound, screen, sandbox):
    one, two = sandbox.groups
    window = open_desk(host, screen, "--profile", sandbox.profile("dispatcher-2"))
    boss = sandbox.console("supervisor", TALKER)
    window.click(named("multi-select"))
    window.click(tile(two, "tile-select"))
    window.await_text(TRANSMIT, "Talk on Fire Dispatch and Fireground 1")
    boss.press(group=two)
    window.await_text(tile(two), "Receiving")
    screen.xdotool("keydown", "F12")
    assert "Not on Fireground 1" in window.await_text(TRANSMIT, "Transmitting on Fire Dispatch")
    boss.release()
    window.await_text(TRANSMIT, "Transmitting on Fire Dispatch and Fireground 1")
    screen.xdotool("keyup", "F12")

    desk = sandbox.address_of("dispatcher-2")
    boss.send("order_units", users=[desk], group=one, action="deaffiliate", negotiated=True)
    window.await_text(named("affiliation-request"), "de-affiliate from Fire Dispatch")
    window.click(named("request-accept"))
    boss.expect("unit_order", state="confirmed")
