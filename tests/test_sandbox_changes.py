"""A console that has its sign-in and its groups from the sandbox, while the sandbox changes under it."""

import pytest

from support.bodies import text
from support.process import wait_until
from support.product import Console, Sandbox, export, run_cli
from support.sandbox_web import SERVICE, Web


@pytest.fixture
def desks(sandbox):
    return sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2")


def await_groups(console, holds):
    """The first list of groups from now on for which `holds` is true."""
    while not holds(groups := console.expect("groups")["groups"]):
        pass
    return groups


def usable(groups):
    """A group that has gone keeps its place until the console starts again, so that no tile moves."""
    return [group["id"] for group in groups if "restriction" not in group]


def links(console):
    return [event["state"] for event in console.seen("link")]


def test_a_renamed_group_and_a_renamed_desk_reach_a_running_console(sandbox, desks):
    with sandbox.changing_town() as town:
        town["groups"][1]["name"] = "Brandplätze <1>"
        town["desks"][1]["name"] = "Night desk"
    groups = await_groups(desks[0], lambda groups: groups[1]["name"] == "Brandplätze <1>")
    assert [group["id"] for group in groups] == sandbox.groups
    wait_until("the new name", lambda: desks[1].talk_to(desks[0])["talker"]["name"] == "Night desk")
    assert links(desks[0]) == ["online"]


def test_a_group_is_added_and_another_removed_with_no_break(sandbox, desks):
    added = sandbox.groups[1].replace("fireground-1", "flood")
    with sandbox.changing_town() as town:
        # The sandbox takes the first two groups.
        town["groups"].insert(1, {"id": "flood", "name": "Flood", "kind": "prearranged"})
        town["units"][0]["groups"].append("flood")
    for console in desks:
        await_groups(console, lambda groups: usable(groups) == [sandbox.groups[0], added])
        console.expect("affiliation", group=added, state="affiliated")
    assert desks[0].talk_to(desks[1], group=added)["group"] == added
    assert "not a member" in desks[0].press("denied", group=sandbox.groups[1])["problem"]["message"]
    assert [links(console) for console in desks] == [["online"]] * 2


def test_a_desk_that_is_made_to_listen_only_is_told_why_it_cannot_talk_and_still_hears(sandbox, desks):
    with sandbox.changing_town() as town:
        town["desks"][0]["listen_only"] = ["fire-dispatch"]
    restriction = await_groups(desks[0], lambda groups: "restriction" in groups[0])[0]["restriction"]
    assert restriction["kind"] == "listen_only"
    assert desks[0].press("denied")["problem"] == restriction["problem"]
    desks[0].release()
    desks[1].talk_to(desks[0])
    assert links(desks[0]) == ["online"]


def test_a_disabled_group_is_refused_with_the_reason_until_it_is_enabled(sandbox, desks):
    group = sandbox.groups[1]
    with sandbox.changing_town() as town:
        town["groups"][1]["disabled"] = True
    for console in desks:
        restriction = await_groups(console, lambda groups: "restriction" in groups[1])[1]["restriction"]
    assert restriction["kind"] == "unusable" and "switched off" in restriction["problem"]["message"]
    assert desks[0].press("denied", group=group)["problem"] == restriction["problem"]
    desks[0].release()

    for console in desks:
        console.skip()
    with sandbox.changing_town() as town:
        town["groups"][1]["disabled"] = False
    for console in desks:
        console.expect("affiliation", group=group, state="affiliated")
    desks[0].talk_to(desks[1], group=group)
    assert links(desks[0]) == ["online"]


def test_a_sandbox_starts_with_a_group_disabled_and_its_radios_talk_on_the_others(host):
    first = Sandbox(host)
    first.program.stop()
    with first.changing_town() as town:
        town["groups"][0]["disabled"] = True
    sandbox = Sandbox(host, busy=2)
    assert sandbox.console().expect("burst_started")["group"] == sandbox.groups[1]


def test_a_limited_desk_starts_on_its_implicit_group_and_can_add_others_up_to_the_limit(host):
    first = Sandbox(host)
    first.program.stop()
    with first.changing_town() as town:
        town["desks"][0] |= {"implicit": ["fire-command"], "max_affiliations": 2}
    sandbox = Sandbox(host, groups=3)
    console = sandbox.console()
    sandbox.console("dispatcher-2").talk_to(console, group=sandbox.groups[2])
    assert {event["group"] for event in console.seen("affiliation", state="affiliated")} == {sandbox.groups[2]}
    console.send("affiliate", group=sandbox.groups[0], on=True)
    console.expect("affiliation", group=sandbox.groups[0], state="affiliated")
    console.send("affiliate", group=sandbox.groups[1], on=True)
    assert "than 2" in console.expect("error")["message"]


def test_a_broken_town_is_reported_once_and_the_old_one_stays(sandbox, desks):
    path = sandbox.dir / "town.toml"
    good = path.read_text()
    for broken, cause in [
        (good.replace("kind =", "knid =", 1), "did you mean `kind`"),
        (good.replace("alder-quay.invalid", "other.invalid"), "needs a restart"),
    ]:
        path.write_text(broken)
        wait_until(cause, lambda: cause in sandbox.program.log)  # noqa: B023
        desks[0].talk_to(desks[1])
    path.write_text(good.replace("Fire Dispatch", "Fire"), "utf-16")
    await_groups(desks[0], lambda groups: groups[0]["name"] == "Fire")
    assert sandbox.program.log.count("the town stays as it was") == 2


def test_the_other_user_profile_has_fewer_groups_and_is_remembered(host):
    sandbox = Sandbox(host, groups=5)
    console = sandbox.console()
    offered = console.expect("user_profiles", chosen=0)["profiles"]
    assert offered == [{"index": 0, "name": "All groups"}, {"index": 1, "name": "First three groups"}]
    console.send("choose_user_profile", index=1)
    await_groups(console, lambda groups: usable(groups) == sandbox.groups[:3])
    console.talk_to(sandbox.console("dispatcher-2"))
    assert links(console) == ["online"]
    console.close()
    assert len(sandbox.console().seen("ready")[0]["groups"]) == 3


def test_a_changed_alias_is_stored_at_the_server(sandbox):
    console, web = sandbox.console(), Web(sandbox)
    console.expect("user_profiles", alias="Desk 1")
    console.send("set_alias", alias="Zoë <nights>")
    console.expect("user_profiles", alias="Zoë <nights>")
    web.sign_in()
    assert text(web.request("GET", web.user_profile()).text, "alias-entry") == "Zoë <nights>"


def test_a_console_outlasts_its_tokens_with_no_break(host):
    sandbox = Sandbox(host, "--token-life", "4")
    talker, listener, web = sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2"), Web(sandbox)
    web.sign_in()
    wait_until("a token that is younger than theirs to run out", lambda: web.request("GET", SERVICE).status == 401)
    with sandbox.changing_town() as town:
        town["groups"][0]["name"] = "Fire"
    await_groups(talker, lambda groups: groups[0]["name"] == "Fire")
    talker.talk_to(listener)
    assert links(talker) == ["online"] and not talker.seen("error")
    assert not [event for event in talker.seen("health", part="sign_in") if "problem" in event]


def test_a_console_starts_from_its_cache_while_the_servers_are_away(host, sandbox):
    sandbox.console().close()
    sandbox.program.stop()
    console = Console(host, sandbox.profile(), host.folder / "dispatcher-1")
    console.expect("link", state="offline")
    known = [*console.seen("started"), *console.seen("groups")][-1]["groups"]
    assert [group["name"] for group in known] == ["Fire Dispatch", "Fireground 1"]
    sandbox.start()
    console.expect("ready")
    console.talk_to(sandbox.console("dispatcher-2"))


def test_after_a_restart_of_the_sandbox_the_console_talks_follows_changes_and_has_logged_the_gap(host, sandbox, desks):
    sandbox.program.kill()
    lost = desks[0].expect("link", state="offline")
    sandbox.start()
    for console in desks:
        console.expect("gap")
    desks[0].talk_to(desks[1])
    with sandbox.changing_town() as town:
        town["groups"][0]["name"] = "Fire"
    await_groups(desks[0], lambda groups: groups[0]["name"] == "Fire")
    desks[0].close()
    [gap] = (event for event in export(host, desks[0].data_dir) if event["event"] == "gap")
    assert gap["since"] <= lost["at"] < gap["until"]


def test_a_deregistered_console_says_so_and_comes_back_by_itself(sandbox, desks):
    sandbox.send("deregister")
    for console in desks:
        assert console.expect("link", state="offline")["problem"]["message"]
        console.expect("link", state="online")
    desks[0].talk_to(desks[1])


def test_a_port_that_was_asked_for_and_is_taken_stops_the_start(host, sandbox):
    flags = ["--dir", host.folder / "other", "--listen", sandbox.address, "--port", str(sandbox.port)]
    status, _, message = run_cli(host, "sandbox", *flags)
    assert status == 1 and f"{sandbox.address}:{sandbox.port}" in message
