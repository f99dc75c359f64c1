"""Each `[compatibility]` switch, against a server that needs it. The other tests show what is sent without them."""

from sipp.player import Play, must
from sipp.steps import call_by_refer_in_dialog, say_a_burst

UNPREFIXED = must('<affiliation [^>]*xmlns="urn:3gpp:ns:mcpttPresInfo:1.0"')


def test_refer_in_dialog_names_the_group_and_needs_no_connect(system):
    console = system.console(compatibility={"refer_in_dialog": True})
    call_by_refer_in_dialog(system, console)


def test_without_refer_in_dialog_such_a_server_is_called_by_invite(system):
    system.script["REFER"] = Play("answer", status="481 Call/Transaction Does Not Exist", checks="{{>refer}}")
    console = system.console()
    console.send("ptt", down=True)
    system.expect("REFER")
    leg = system.leg(system.expect("INVITE"))
    leg.grant()
    say_a_burst(console, leg)


def test_unprefixed_affiliation_drops_the_prefix_and_keeps_the_namespace(system):
    system.script["PUBLISH presence"] = Play("publish-affiliation", checks=UNPREFIXED)
    system.console(compatibility={"unprefixed_affiliation": True})
    system.expect("PUBLISH presence")


def test_without_unprefixed_affiliation_the_element_has_the_standards_prefix(system):
    system.script["PUBLISH presence"] = Play("publish-affiliation", checks=must("<mcpttPI10:affiliation "))
    system.console()
    system.expect("PUBLISH presence")


def test_expires_takes_the_place_of_the_longest_expiry(system):
    system.values["asked"] = 3600
    system.console(compatibility={"expires": 3600})
    for role in "PUBLISH poc-settings", "SUBSCRIBE presence", "PUBLISH presence":
        system.expect(role)
