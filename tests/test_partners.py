"""Two sandboxes as partner systems, with a temporary group across them."""

import pytest

from support.process import wait_until
from support.product import Sandbox
from support.supervision import hears, only_on, refusal, regroup, tear_down


def partners(host, trust="--partner"):
    """The county has another codec."""
    flags = [trust, str(host.folder / "sandbox"), "--domain", "county.invalid", "--codec", "amr-wb"]
    county = Sandbox(host, *flags, name="county")
    town = Sandbox(host, "--partner", str(county.dir))
    wait_until("the county to list the town's groups", lambda: county.settings("supervisor")["mcptt"]["partner_groups"])
    return town, county


@pytest.mark.parametrize("trust", ["--partner", "--untrusted-partner"])
def test_a_partners_group_is_a_part_until_the_tear_down(host, trust):
    town, county = partners(host, trust)
    ours, theirs = town.groups[0], county.groups[1]
    boss, witness = town.console("supervisor"), county.console("supervisor")
    near, far = only_on(town, "radio-1", ours), only_on(county, "radio-1", theirs)
    details = boss.expect("group_details", group=theirs, name="Fireground 1", partner="county.invalid")
    if trust == "--partner":
        assert far.user in details["members"]
    else:
        assert "members" not in details and "does not trust" in details["problem"]["message"]
        assert "county" not in str(boss.seen("contacts"))
    assert hears(far, near, boss) == []

    made = regroup(boss, groups=[ours, theirs])["group"]
    assert far.expect("regrouped", group=made)["groups"] == [ours, theirs]
    witness.expect("regrouped", group=made)
    assert "already a part of" in refusal(witness, "regroup", groups=county.groups)
    for talker, listener in (near, far), (far, near):
        talker.press()
        burst = listener.expect("burst_started", sent=False, group=made)["burst"]
        talker.release()
        listener.expect("burst_ended", burst=burst)

    tear_down(boss, made, near, far, witness)
    assert hears(far, near, boss) == [] and hears(near, far, witness) == []


def test_a_partner_that_refuses_or_is_away_leaves_nothing_half_made(host):
    town, county = partners(host)
    boss, parts = town.console("supervisor"), [town.groups[0], county.groups[0]]
    regroup(county.console("supervisor"), "Theirs", groups=county.groups)
    assert "refuses. Fire Dispatch is already a part of Theirs" in refusal(boss, "regroup", groups=parts)
    county.program.stop()
    assert "cannot be reached" in refusal(boss, "regroup", groups=parts)
    regroup(boss, groups=town.groups)
