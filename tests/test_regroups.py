"""Regroups of every kind, their rules, and the groups that a supervisor makes."""

import pytest

from support.product import Sandbox, export
from support.supervision import hears, only_on, refusal, regroup, tear_down, town_with

METHODS = ["temporary", "preconfigured"]
PROTECTED = {"protect_media": True, "protect_floor": True}


def crews(sandbox):
    """The supervisor, a radio on each of the first two groups, and the first one's unit."""
    first, second = sandbox.groups[:2]
    return sandbox.console("supervisor"), only_on(sandbox, "radio-1", first), only_on(sandbox, "dispatcher-2", second)


@pytest.mark.parametrize("flags", [[], ["--on-demand"]], ids=["pre-established", "on-demand"])
@pytest.mark.parametrize("method", METHODS)
def test_a_radio_is_heard_on_the_other_group_only_while_the_two_are_regrouped(host, method, flags):
    sandbox = Sandbox(host, *flags)
    boss, first, second = crews(sandbox)
    assert hears(second, first, boss) == []

    made = regroup(boss, groups=sandbox.groups, method=method)
    assert (made["groups"], made["method"], made["owner"]) == (sandbox.groups, method, "Supervisor")
    for desk in first, second:
        desk.expect("regrouped", group=made["group"], groups=sandbox.groups, ours=False, owner="Supervisor")
    for talker, listener in (first, second), (second, first):
        [burst] = hears(listener, talker, listener)
        assert {burst["group"], *burst["also_on"]} == {made["group"], *sandbox.groups}
    assert len(hears(boss, first, boss)) == 1
    assert second.seen("floor", group=sandbox.groups[1], state="taken")

    tear_down(boss, made["group"], first, second)
    assert hears(second, first, boss) == []
    assert [desk.seen("error") for desk in (boss, first, second)] == [[], [], []]
    boss.close()
    for group in sandbox.groups:
        bursts = [each for each in export(host, boss.data_dir, "--group", group) if each["event"] == "burst_ended"]
        assert len([each for each in bursts if each.get("also_on")]) == 3
        assert len(bursts) == (5 if group == sandbox.groups[0] else 3)


def test_a_regroup_of_users_joins_only_those(sandbox):
    boss, first, second = crews(sandbox)
    outsider = sandbox.console("dispatcher-1")
    made = regroup(boss, users=[first.user, second.user])
    assert {user["id"] for user in made["users"]} == {boss.user, first.user, second.user}
    first.expect("regrouped", group=made["group"])
    first.select(made["group"])
    assert hears(outsider, first, second) == []

    tear_down(boss, made["group"], first, second)
    assert first.seen("selected")[-1]["group"] == sandbox.groups[0]
    assert hears(second, first, boss) == []


@pytest.mark.parametrize("method", METHODS)
def test_a_talker_is_not_cut_off_by_the_formation_and_the_call_ends_with_the_tear_down(sandbox, method):
    boss, first, second = crews(sandbox)
    first.press()
    made = regroup(boss, groups=sandbox.groups, method=method)
    assert second.expect("burst_started", sent=False)["group"] == made["group"]
    assert not first.seen("floor", state="revoked")
    first.release()

    first.expect("call", group=made["group"], state="active")
    first.press()
    tear_down(boss, made["group"], first)
    assert first.seen("floor", state="revoked")
    first.release()


def test_a_chat_group_can_be_a_part_and_is_joined_again_afterwards(host):
    town_with(host, fireground_1={"kind": "chat"})
    sandbox = Sandbox(host)
    boss, first, second = crews(sandbox)
    made = regroup(boss, groups=sandbox.groups)
    assert len(hears(second, first, second)) == 1
    second.skip()
    tear_down(boss, made["group"], second)
    second.expect("call", group=sandbox.groups[1], state="active")


def test_the_defaults_are_the_lowest_security_and_the_highest_priority_and_members_are_told(host):
    town_with(host, fire_dispatch=PROTECTED | {"priority": 3}, fireground_1={"protect_floor": True, "priority": 9})
    sandbox = Sandbox(host)
    boss, first, _ = crews(sandbox)
    boss.send("preview_regroup", groups=sandbox.groups)
    preview = boss.expect("regroup_preview")
    assert (preview["priority"], preview["security"]) == (9, {"media": False, "floor": True})
    assert preview["warnings"] == ["Fire Dispatch drops in security: its speech is not encrypted in the regroup."]
    boss.send("preview_regroup", groups=sandbox.groups, method="preconfigured")
    lent = boss.expect("regroup_preview")
    assert (lent["priority"], len(lent["warnings"])) == (7, 2) and "come from Incident" in lent["effects"][-1]
    assert "Only a temporary group" in refusal(boss, "regroup", groups=sandbox.groups, method=METHODS[1], priority=1)
    assert not first.seen("regrouped")

    made = regroup(boss, groups=sandbox.groups)
    first.expect("notice", message=preview["warnings"][0])
    tear_down(boss, made["group"])
    assert "problem" not in regroup(boss, "Kept", groups=sandbox.groups, security={"media": True, "floor": True})


def test_the_kind_that_the_system_offers_is_used(host):
    town_with(host, town={"regroup": ["preconfigured"]})
    sandbox = Sandbox(host)
    boss = sandbox.console("supervisor")
    assert "does not offer that kind" in refusal(boss, "regroup", groups=sandbox.groups, method="temporary")
    assert regroup(boss, groups=sandbox.groups)["method"] == "preconfigured"


@pytest.mark.parametrize("method", METHODS)
def test_each_refusal_names_its_cause(host, method):
    town_with(host, police_north={"max_members": 5}, incident={"max_members": 12})
    sandbox = Sandbox(host, groups=5)
    one, two, three, four, five = sandbox.groups
    boss, plain = sandbox.console("supervisor"), sandbox.console("dispatcher-2")

    def refused(*groups, by=boss):
        return refusal(by, "regroup", groups=groups, method=method)

    assert "does not allow them to regroup" in refused(one, two, by=plain)
    assert "from two to" in refused(one)
    assert "listed twice" in refused(one, one)
    assert "has no group" in refused(one, sandbox.address_of("nowhere"))
    assert "limit" in refused(one, four)
    made = regroup(boss, groups=[two, three], method=method)["group"]
    assert "Bridge Closure is a regroup, and cannot be regrouped again" in refused(made, five)
    assert "Fireground 1 is already a part of Bridge Closure" in refused(two, five)
    plain.expect("regrouped", group=made)
    assert "does not allow them to tear down" in refusal(plain, "tear_down", group=made)

    for group in two, five:
        plain.send("set_urgency", group=group, urgency="emergency")
        boss.expect("group_urgency", urgency="emergency")
    assert "Police South has an emergency" in refused(one, five)
    assert "Bridge Closure has an emergency" in refusal(boss, "tear_down", group=made)


def test_the_system_refuses_an_unauthorised_desk_that_has_no_profile_to_stop_it(host):
    sandbox = Sandbox(host, "--static")
    assert "may not make a regroup" in refusal(sandbox.console("dispatcher-2"), "regroup", groups=sandbox.groups)


@pytest.mark.parametrize("methods", [METHODS[:1] * 2, METHODS[1:] * 2, METHODS], ids=[*METHODS, "both"])
def test_of_two_supervisors_who_race_for_a_group_one_wins_and_the_other_is_told(host, methods):
    sandbox = Sandbox(host, groups=3)
    shared, *own = sandbox.groups
    rivals = sandbox.console("supervisor"), sandbox.console("dispatcher-1")
    for rival, group, method in zip(rivals, own, methods, strict=True):
        rival.send("regroup", groups=[shared, group], method=method)
    [winner] = {rival.expect("regrouped")["group"] for rival in rivals}
    [loser] = [rival for rival in rivals if not rival.seen("regrouped", owner=rival.seen("started")[0]["desk"]["name"])]
    assert "already a part of" in loser.expect("error")["message"]
    assert {each["group"] for rival in rivals for each in rival.seen("regrouped")} == {winner}


@pytest.mark.parametrize("method", METHODS)
def test_an_end_time_is_warned_of_can_be_put_off_and_is_kept_after_a_restart(sandbox, method):
    boss, other = sandbox.console("supervisor"), sandbox.console("dispatcher-2")
    boss.send("set_dispatcher", name="On duty")
    made = regroup(boss, groups=sandbox.groups, method=method, seconds=6)
    assert boss.seen("action")[0]["by"] == made["owner"] == "On duty"
    assert "ends_at" not in other.expect("regrouped")
    assert boss.expect("notice")["message"].startswith("Bridge Closure ends soon")
    boss.send("extend", group=made["group"], seconds=3)
    boss.expect("regrouped", ends_at=made["ends_at"] + 3000)
    boss.close()

    boss = sandbox.console("supervisor")
    done = boss.expect("action", message="Tore down Bridge Closure at its end time.")
    assert done["at"] >= made["ends_at"] + 3000
    other.expect("regroup_ended", group=made["group"])


def test_a_regroup_outlasts_a_restart_of_the_system_and_reaches_a_desk_that_comes_later(sandbox):
    made = regroup(sandbox.console("supervisor"), groups=sandbox.groups, method="preconfigured")
    sandbox.program.stop()
    sandbox.start()
    sandbox.console("dispatcher-2").expect("regrouped", group=made["group"], groups=sandbox.groups)


def test_a_plan_is_kept_and_applies_whole_or_not_at_all(host):
    sandbox = Sandbox(host, groups=4)
    one, two, three, four = sandbox.groups
    boss = sandbox.console("supervisor")
    steps = [{"name": "Fire", "groups": [one, two]}, {"name": "Rest", "groups": [three, four], "method": "patch"}]
    assert "two steps" in refusal(boss, "save_plan", name="Twice", steps=steps[:1] * 2)
    boss.send("save_plan", name="Night shift", steps=steps)
    boss.close()

    boss = sandbox.console("supervisor")
    assert boss.expect("plans")["plans"] == [{"name": "Night shift", "steps": steps}]
    other = regroup(boss, "Other", groups=[two, three])["group"]
    assert "Nothing of Night shift was applied" in refusal(boss, "apply_plan", name="Night shift")
    assert not boss.seen("patch")
    tear_down(boss, other)
    boss.send("apply_plan", name="Night shift")
    boss.expect("regrouped", name="Fire")
    boss.expect("patch", name="Rest")


def test_a_group_is_made_from_units_edited_and_deleted(sandbox):
    boss, first, second = crews(sandbox)
    name = "<b>Search</b> & Rescue"
    boss.send("create_group", name=name, users=[first.user])
    group = boss.expect("group_details", name=name, may_edit=True)["group"]
    for desk in boss, first:
        desk.expect("affiliation", group=group, state="affiliated")
    first.select(group)
    assert hears(second, first, boss) == []

    boss.send("edit_group", group=group, name="Search", users=[first.user, second.user])
    assert set(boss.expect("group_details", name="Search")["members"]) == {boss.user, first.user, second.user}
    second.expect("affiliation", group=group, state="affiliated")
    assert len(hears(second, first, second)) == 1

    assert "Only the town's file" in refusal(boss, "delete_group", group=sandbox.groups[0])
    assert "does not allow" in refusal(second, "delete_group", group=group)
    first.skip()
    boss.send("delete_group", group=group)
    boss.expect("group_gone", group=group)
    boss.expect("action", message="Deleted the group Search.")
    first.expect("affiliation", group=group, state="not_affiliated")
