"""A regroup and a patch on a system that SIPp plays."""

from sipp import media
from sipp.player import Play, must
from sipp.steps import hear_a_burst
from sipp.system import EMS, ENGINE, FIRE, ON_DEMAND, PAYLOAD_TYPE

REGROUP, TEMPLATE = "sip:bridge@mcx.test", "sip:template@mcx.test"


def notify(system, action):
    body = f"""<mcpttregroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"><mcpttregroup-Params>
        <preconfig-group-id><preconfigured-group>{TEMPLATE}</preconfigured-group></preconfig-group-id>
        <mcptt-regroup-uri><mcptt-regroup-uri>{REGROUP}</mcptt-regroup-uri></mcptt-regroup-uri>
        <groups-for-regroup><group>{FIRE}</group><group>{EMS}</group></groups-for-regroup>
        <regroup-action>{action}</regroup-action></mcpttregroup-Params></mcpttregroup>"""
    system.play("notice", content_type="application/vnd.3gpp.mcptt-regroup+xml", body=body)


def test_a_press_on_a_part_calls_the_regroup_and_names_the_part(judged):
    """TS 24.379 16.2.1.3, 10.1.1.2.1.1."""
    judged.script["INVITE"] = Play("call-by-invite", group=REGROUP, checks=must(f"<associated-group-id>{FIRE}<"))
    console = judged.console(mcptt=ON_DEMAND)
    notify(judged, "create")
    console.expect("regrouped", group=REGROUP, groups=[FIRE, EMS])
    console.send("ptt", down=True)
    judged.expect("INVITE")
    console.expect("call", group=REGROUP, state="active")
    console.release()
    notify(judged, "remove")
    console.expect("regroup_ended", group=REGROUP)
    judged.expect("BYE")


def test_a_call_of_a_regroup_that_nobody_has_told_of_is_heard(judged):
    console = judged.console(mcptt=ON_DEMAND)
    invite = judged.play("invite", group=REGROUP, indications=f"<associated-group-id>{FIRE}</associated-group-id>")
    hear_a_burst(console, judged.leg(invite), PAYLOAD_TYPE, group=REGROUP)
    assert console.seen("burst_ended")[0]["also_on"] == [FIRE]


def test_a_patch_turns_amr_wb_into_opus_and_sends_every_frame_that_came_before_the_grant(system):
    console = system.console(FIRE, EMS, mcptt=ON_DEMAND)
    source = system.leg(system.play("invite"))
    target = system.leg(system.play("invite", group=EMS, call="sip:call-2@mcx.test", encoding="opus/48000/2"))
    console.expect("call", group=EMS, codec="opus")
    console.send("regroup", method="patch", groups=[FIRE, EMS])
    console.expect("patch", problem=None)
    source.take(ENGINE)
    source.speak(PAYLOAD_TYPE, frames=25)
    # Speech that is read after the Floor Idle is a new talker's, and ends only with its silence.
    console.expect("burst_started", group=FIRE)
    source.idle()
    console.expect("burst_ended", group=FIRE, also_on=[EMS])

    target.expect(media.REQUEST)
    target.grant()
    # RFC 6716 3.1: one frame of 20 ms, in one of the four bandwidths of CELT.
    assert {target.hear()[1][0] for _ in range(25)} <= {config << 3 for config in (19, 23, 27, 31)}
    target.expect(media.RELEASE)
