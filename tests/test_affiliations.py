"""Seeing and changing other users' affiliations, rules, and importing their names."""

import base64

import pytest

from support.process import wait_until
from support.product import Sandbox
from support.supervision import only_on, refusal, town_with


def order(boss, users, group, action, state="confirmed", **more):
    boss.skip()
    boss.send("order_units", users=users, group=group, action=action, **more)
    return [boss.expect("unit_order", state=state) for _ in users]


def groups_of(boss, user):
    return set(next((each.get("groups", {}) for each in reversed(boss.seen("unit_affiliations", user=user))), {}))


def test_a_groups_members_and_calls_are_followed_and_one_with_no_desk_is_warned_of(sandbox):
    boss, group, engine = sandbox.console("supervisor"), sandbox.groups[0], sandbox.address_of("engine-4")
    boss.send("watch", groups=[group])
    assert {engine, boss.user} <= set(boss.expect("group_activity", unattended=False, in_call=False)["affiliated"])
    boss.send("affiliate", group=group, on=False)
    assert boss.user not in boss.expect("group_activity", unattended=True)["affiliated"]
    other = sandbox.console("dispatcher-2")
    boss.expect("group_activity", unattended=False)
    other.send("set_urgency", group=group, urgency="emergency")
    boss.expect("group_activity", in_call=True, status="emergency")
    sandbox.program.stop()
    assert "problem" in boss.expect("group_activity", affiliated=None)


def test_a_mandatory_change_to_many_drops_no_other_group_even_when_two_are_given_at_once(sandbox):
    one, two = sandbox.groups
    boss, units = sandbox.console("supervisor"), [sandbox.address_of(name) for name in ("engine-4", "ladder-2")]
    boss.send("watch", users=units)
    order(boss, units, two, "deaffiliate")
    steps = [each["state"] for each in boss.seen("unit_order") if each["unit"]["id"] == units[0]]
    assert steps == ["fetching", "sent", "delivered", "confirmed"]
    wait_until("their lists", lambda: [groups_of(boss, unit) for unit in units] == [{one}, {one}])

    boss.send("order_units", users=units, group=one, action="deaffiliate")
    boss.send("order_units", users=units, group=two, action="affiliate")
    wait_until("both changes", lambda: [groups_of(boss, unit) for unit in units] == [{two}, {two}])
    assert boss.seen("action")[0]["message"] == "Ordered Engine 4 and Ladder 2 to de-affiliate from Fireground 1."


def test_a_desk_keeps_what_is_imposed_on_it_when_it_next_publishes(host):
    sandbox = Sandbox(host, groups=3)
    one, two, three = sandbox.groups
    boss, desk = sandbox.console("supervisor"), only_on(sandbox, "dispatcher-2", one)
    boss.send("watch", users=[desk.user])
    order(boss, [desk.user], two, "affiliate")
    desk.expect("notice", message="This desk has been affiliated to Fireground 1 by another user.")
    desk.send("affiliate", group=three, on=True)
    wait_until("all three", lambda: groups_of(boss, desk.user) == {one, two, three})


@pytest.mark.parametrize("accept", [True, False])
def test_a_negotiated_change_is_confirmed_only_if_it_is_accepted(sandbox, accept):
    one, two = sandbox.groups
    boss, desk = sandbox.console("supervisor"), only_on(sandbox, "dispatcher-2", one)
    order(boss, [desk.user], two, "affiliate", "delivered", negotiated=True)
    asked = desk.expect("affiliation_request", accepted=None)
    assert (asked["from"]["id"], asked["affiliate"][0]["id"]) == (boss.user, two)
    desk.send("answer_affiliation_request", request=asked["request"], accept=accept)
    desk.expect("affiliation_request", accepted=accept)
    if accept:
        boss.expect("unit_order", state="confirmed")
    # A radio's crew takes a moment to accept, in which a change at the desk would have shown.
    engine = sandbox.address_of("engine-4")
    boss.send("order_units", users=[engine], group=two, action="deaffiliate", negotiated=True)
    assert boss.expect("unit_order", state="confirmed")["unit"]["id"] == engine


def test_a_units_selected_group_is_changed_and_it_affiliates_first(sandbox):
    one, two = sandbox.groups
    boss, desk = sandbox.console("supervisor"), only_on(sandbox, "dispatcher-2", one)
    order(boss, [desk.user], two, "select")
    desk.expect("affiliation", group=two, state="affiliated")
    desk.expect("selected", group=two)


def test_each_failure_is_explained(host):
    town_with(host, radio_1={"max_affiliations": 1})
    sandbox = Sandbox(host)
    one, two = sandbox.groups
    boss, full, plain = (sandbox.console(desk) for desk in ("supervisor", "radio-1", "dispatcher-2"))

    def failure(user):
        return order(boss, [user], two, "affiliate", "failed")[0]["problem"]["message"]

    assert "limit of affiliations" in failure(full.user)
    assert full.seen("affiliation", group=one)[-1]["state"] == "affiliated"
    assert "not logged on" in failure(sandbox.address_of("dispatcher-1"))
    assert "Engine 9 is not a member of Fireground 1" in failure(sandbox.address_of("engine-9"))
    for action in "affiliate", "select":
        assert "does not allow" in refusal(plain, "order_units", users=[full.user], group=two, action=action)
    assert "does not allow" in refusal(plain, "watch", users=[full.user])


def test_a_rule_affiliates_a_desk_for_as_long_as_it_has_the_role(host):
    town_with(host, town={"roles": [{"id": "north", "name": "North", "groups": ["fireground-1"]}]})
    sandbox = Sandbox(host)
    desk, role, group = (
        only_on(sandbox, "dispatcher-2", sandbox.groups[0]),
        sandbox.address_of("north"),
        sandbox.groups[1],
    )
    desk.send("set_role", role=role, on=True)
    desk.expect("affiliation", group=group, state="affiliated")
    assert "A rule keeps this desk in Fireground 1" in refusal(desk, "affiliate", group=group, on=False)
    desk.send("set_role", role=role, on=False)
    desk.expect_role(role, "not_held")
    desk.send("affiliate", group=group, on=False)
    desk.expect("affiliation", group=group, state="not_affiliated")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_names_are_previewed_imported_and_kept(sandbox, encoding):
    desk, engine = sandbox.console(), sandbox.address_of("engine-4")
    table = f"Fleet\r\n\r\nAddress;Name\r\n{engine};Löschzug 4\r\n;\r\nladder-2;Ladder 2\r\nTotal;2\r\n"
    desk.send("preview_names", base64=base64.b64encode(table.encode(encoding)).decode())
    preview = desk.expect("names_preview", new=0, changed=1, unchanged=1)
    assert preview["rows"] == [{"id": engine, "name": "Löschzug 4", "was": "Engine 4"}]
    assert preview["skipped"] == ['Row 7: "Total" is not a unit\'s address.']
    renamed = {"id": engine, "name": "Löschzug 4"}
    assert renamed not in desk.seen("contacts")[-1]["units"]
    desk.send("import_names")
    desk.close()
    assert renamed in desk.seen("contacts")[-1]["units"]

    desk = sandbox.console()
    assert renamed in desk.seen("contacts")[-1]["units"]
    assert "does not exist" in refusal(desk, "preview_names", path=str(sandbox.dir / "none.csv"))
    assert "no names to import" in refusal(desk, "import_names")
