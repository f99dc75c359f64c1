"""TS 24.379 9A.2.1: functional aliases. xmllint judges both sides' bodies."""

from xml.etree import ElementTree

import pytest

from sipp import urgent
from sipp.player import Play
from sipp.private import AUTOMATIC, FIRST_ATTEMPT, answers, call_engine, invited, refuses
from sipp.system import CHIEF, ENGINE, FIRE, ON_DEMAND
from sipp.urgent import uri
from support.bodies import PIDF, bodies, parameters

NORTH, SOUTH, COMMANDER = (f"sip:{name}@mcx.test" for name in ("fire-north", "fire-south", "commander"))
ROLES = [
    {"id": NORTH, "name": "Fire Dispatcher North", "own": True},
    {"id": SOUTH, "name": "Fire Dispatcher South", "own": True},
    {"id": COMMANDER, "name": "Incident Commander"},
]
NAMESPACES = {"": "urn:ietf:params:xml:ns:pidf", "fa": "urn:3gpp:ns:mcpttPresInfoFA:1.0"}


@pytest.fixture
def system(system):
    system.script |= {
        "SUBSCRIBE roles": Play("subscribe-roles", aliases="", p_id=""),
        "PUBLISH roles": Play("publish-roles"),
        "end PUBLISH roles": Play("publish-roles", asked=0),
        "end SUBSCRIBE roles": Play("answer"),
    }
    return system


def published(system, role="PUBLISH roles"):
    """The aliases of the next PUBLISH, its take-over, and its p-id-fa."""
    pidf = ElementTree.fromstring(bodies(system.expect(role).request.data)[PIDF])
    aliases = {each.get("functionalAliasID") for each in pidf.iterfind("tuple/status/fa:functionalAlias", NAMESPACES)}
    return aliases, *(pidf.findtext(path, None, NAMESPACES) for path in ("tuple/status/fa:take-over", "fa:p-id-fa"))


def notify(system, statuses, p_id=None):
    aliases = [f'<fa:functionalAlias functionalAliasID="{id}" status="{status}"/>' for id, status in statuses.items()]
    p_id = f"<fa:p-id-fa>{p_id}</fa:p-id-fa>" if p_id else ""
    system.play("notify-roles", system.requests("SUBSCRIBE roles")[-1], aliases=aliases, p_id=p_id)


def take(system, console, role, *held):
    console.send("set_role", role=role, on=True)
    aliases, take_over, p_id = published(system)
    assert (aliases, take_over) == ({role, *held}, None)
    notify(system, dict.fromkeys(held, "activated") | {role: "activating"}, p_id)
    console.expect_role(role, "taking")
    assert console.roles()[role]["state"] == "taking"
    notify(system, dict.fromkeys(aliases, "activated"))
    console.expect_role(role, "held")
    return p_id


def test_it_takes_two_roles_and_drops_them_one_by_one(judged):
    """9A.2.1.3, 9A.2.1.2. Expires: 0 would drop both (9A.2.2.2.3 13)."""
    console = judged.console(roles=ROLES)
    judged.expect("SUBSCRIBE roles")
    assert take(judged, console, NORTH) != take(judged, console, SOUTH, NORTH)
    console.send("set_role", role=NORTH, on=False)
    aliases, _, p_id = published(judged)
    assert aliases == {SOUTH}
    notify(judged, {NORTH: "deactivating", SOUTH: "activated"}, p_id)
    console.expect_role(NORTH, "dropping")
    notify(judged, {SOUTH: "activated"})
    console.expect_role(NORTH, "not_held")
    console.send("set_role", role=SOUTH, on=False)
    notify(judged, {}, published(judged, "end PUBLISH roles")[2])
    console.expect_role(SOUTH, "not_held")
    assert console.seen("affiliation", group=FIRE)[-1]["state"] == "affiliated"


def test_it_takes_over_a_role_only_when_told_to_and_does_not_take_back_one_that_it_loses(judged):
    """9A.2.1.2 6d."""
    console = judged.console(roles=ROLES)
    console.send("set_role", role=NORTH, on=True)
    notify(judged, {NORTH: "take-over-possible"}, published(judged)[2])
    console.expect_role(NORTH, "held_elsewhere")
    console.send("set_role", role=NORTH, on=True, take_over=True)
    aliases, take_over, p_id = published(judged)
    assert (aliases, take_over) == ({NORTH}, "true")
    notify(judged, {NORTH: "activated"}, p_id)
    console.expect_role(NORTH, "held")
    notify(judged, {})
    console.expect_role(NORTH, "not_held")
    console.close()
    assert len(judged.requests("PUBLISH roles")) == 2


@pytest.mark.parametrize("by_notify", [False, True], ids=["403", "a NOTIFY without it"])
def test_a_role_that_is_refused_is_not_held_and_says_so(judged, by_notify):
    if not by_notify:
        judged.script["PUBLISH roles"] = Play("answer", status="403 Forbidden")
    console = judged.console(roles=ROLES)
    console.send("set_role", role=NORTH, on=True)
    console.expect_role(NORTH, "taking")
    p_id = published(judged)[2]
    if by_notify:
        notify(judged, {}, p_id)
    assert console.expect_role(NORTH, "not_held")["problem"]["message"]


def test_with_no_role_of_its_own_it_does_not_subscribe(judged):
    console = judged.console(roles=ROLES[2:])
    console.send("set_role", role=COMMANDER, on=True)
    assert "Incident Commander" in console.expect("error")["message"]
    console.close()
    assert not judged.requests("SUBSCRIBE roles") + judged.requests("PUBLISH roles")


def test_its_calls_carry_the_role_that_it_holds(judged):
    """11.1.1.2.1.1 14c, 10.1.1.2.1.1."""
    judged.script["INVITE"] = [answers(), Play("call-by-invite")]
    console = judged.console(roles=ROLES, mcptt=ON_DEMAND)
    take(judged, console, NORTH)
    invite, _ = call_engine(judged, console)
    assert parameters(invite.request.data)[1] == FIRST_ATTEMPT | {"functional-alias-URI": NORTH}
    console.send("ptt", down=True, group=FIRE)
    assert parameters(judged.expect("INVITE").request.data)[1] == {"functional-alias-URI": NORTH}


def test_it_calls_a_role_and_follows_the_300_to_its_holder(judged):
    """11.1.1.2.1.1, upon a 300, and 11.1.1.4.2 8)."""
    holder = urgent.info(uri("mcptt-request-uri", CHIEF))
    judged.script["INVITE"] = [refuses("300 Multiple Choices", body=holder), answers()]
    console = judged.console(roles=ROLES)
    console.send("call", role=COMMANDER)
    assert invited(judged, COMMANDER)[1] == FIRST_ATTEMPT | {"call-to-functional-alias-ind": "true"}
    assert invited(judged, CHIEF)[1] == FIRST_ATTEMPT | {"called-functional-alias-URI": COMMANDER}
    calling = console.expect("private_call", state="calling", name="Incident Commander")
    assert console.expect("private_call", call=calling["call"], state="active")["unit"]["id"] == CHIEF


def test_a_300_that_comes_again_is_not_followed_for_ever(judged):
    judged.script["INVITE"] = refuses("300 Multiple Choices", body=urgent.info(uri("mcptt-request-uri", CHIEF)))
    console = judged.console(roles=ROLES)
    console.send("call", role=COMMANDER)
    console.expect("private_call", state="ended", ending="failed")
    assert len(judged.requests("INVITE")) == 2


def test_it_rings_all_who_hold_a_role(judged):
    """11.1.1.2.1.1 10b and 15b."""
    judged.script["INVITE"] = answers(session_type="first-to-answer")
    console = judged.console(roles=ROLES)
    console.send("call", role=COMMANDER, first_to_answer=True)
    assert invited(judged, COMMANDER)[1]["call-to-functional-alias-ind"] == "true"
    console.expect("private_call", state="active", kind="first_to_answer")


def test_a_caller_is_shown_with_their_role(judged):
    """11.1.1.2.1.2 7A."""
    console = judged.console(roles=ROLES)
    judged.play("invite", **AUTOMATIC, indications=f"<anyExt>{uri('functional-alias-URI', COMMANDER)}</anyExt>")
    unit = console.expect("private_call", state="active")["unit"]
    assert (unit["id"], unit["role"]) == (ENGINE, "Incident Commander")
