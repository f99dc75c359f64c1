"""TS 24.379 9.2.1."""

import pytest

from sipp.player import Play, must, must_not
from sipp.system import EMS, FIRE


def lists(group):
    return f'affiliation [^>]*group="{group}"'


def test_it_affiliates_and_deaffiliates_within_one_publication(system):
    system.script["PUBLISH presence"] = [
        Play("publish-affiliation", checks=[must(lists(FIRE)), must(lists(EMS)), must_not("SIP-If-Match")]),
        Play("publish-affiliation", checks=[must(lists(FIRE)), must_not(lists(EMS))]),
    ]
    console = system.console(FIRE, EMS)
    assert {event["group"] for event in console.seen("affiliation", state="affiliated")} == {FIRE, EMS}
    console.skip()
    console.send("affiliate", group=EMS, on=False)
    console.expect("affiliation", group=EMS, state="not_affiliated")
    console.send("affiliate", group=FIRE, on=False)
    first, second, last = map(system.expect, ["PUBLISH presence", "PUBLISH presence", "end PUBLISH presence"])
    system.play("notify-affiliation", system.expect("SUBSCRIBE presence"), affiliations="", p_id="")
    console.expect("affiliation", group=FIRE, state="not_affiliated")
    assert second.request["SIP-If-Match"] == first.response["SIP-ETag"]
    assert last.request["SIP-If-Match"] == second.response["SIP-ETag"]
    assert first.request.find("p-id[^>]*>(.*?)<") != second.request.find("p-id[^>]*>(.*?)<")


def test_it_subscribes_before_it_publishes(system):
    """openMCX needs this order."""
    system.console()
    assert system.expect("SUBSCRIBE presence").at < system.expect("PUBLISH presence").at


def test_a_group_that_the_notify_leaves_out_is_not_affiliated_in_spite_of_the_200(system):
    system.members = [FIRE]
    console = system.console(FIRE, EMS)
    assert console.seen("affiliation", group=FIRE, state="affiliated")
    assert not console.seen("affiliation", group=EMS, state="affiliated")
    assert "did not affiliate" in console.seen("affiliation", group=EMS)[-1]["problem"]["message"]


def test_a_publication_that_the_server_has_lost_is_made_anew(system):
    """RFC 3903 5."""
    system.script["PUBLISH presence"] = [
        Play("publish-affiliation"),
        Play("answer", status="412 Conditional Request Failed"),
        Play("publish-affiliation", checks=[must(lists(FIRE)), must_not("SIP-If-Match")]),
    ]
    console = system.console(FIRE, EMS)
    console.send("affiliate", group=EMS, on=False)
    assert [system.expect("PUBLISH presence").response.status for _ in range(3)] == [200, 412, 200]


@pytest.mark.parametrize("role", ["PUBLISH poc-settings", "SUBSCRIBE presence", "PUBLISH presence"])
def test_423_to_the_longest_expiry_is_met_with_the_servers_own(system, role):
    """Some servers read 4294967295 as a negative number."""
    usual = system.script[role]
    system.script[role] = [
        Play("answer", status="423 Interval Too Brief", headers="Min-Expires: 60"),
        Play(usual.scenario, **usual.values, asked="([6-9][0-9]|[1-9][0-9]{2,8})", granted=60),
    ]
    console = system.console()
    assert [system.expect(role).response.status for _ in range(2)] == [423, 200]
    assert console.seen("affiliation", group=FIRE, state="affiliated")


def test_a_refused_affiliation_is_explained(system):
    warning = 'Warning: 399 mcx.test "102 too many simultaneous affiliations"'
    system.script["PUBLISH presence"] = Play("answer", status="486 Busy Here", headers=warning)
    problem = system.start().expect("affiliation", group=FIRE, state="not_affiliated")["problem"]
    assert "groups" in problem["message"] and "102" not in problem["message"]
    assert "486" in problem["code"] and "102" in problem["code"]
