"""TS 24.379 7.2: service authorisation and service settings."""

import base64
import json
import time

from sipp.player import Play, must_not
from sipp.system import MCPTT_ID

REFUSAL = Play("answer", status="403 Forbidden", headers='Warning: 399 mcx.test "101 service authorisation failed"')


def jwt(lifetime):
    """The console cannot check a signature, so any will do."""
    claims = {"mcptt_id": MCPTT_ID, "exp": int(time.time()) + lifetime}
    parts = json.dumps({"alg": "RS256"}).encode(), json.dumps(claims).encode(), b"signature"
    return ".".join(base64.urlsafe_b64encode(part).decode().rstrip("=") for part in parts)


def test_the_token_goes_by_publish(system):
    system.script["REGISTER"] = Play("register", checks=must_not("mcptt-access-token"))
    system.console()
    assert system.expect("REGISTER").at < system.expect("PUBLISH poc-settings").at < system.expect("INVITE session").at


def test_the_token_goes_by_register_and_the_answer_mode_still_by_publish(system):
    """VectorCore invites nobody who has not published an answer mode."""
    system.script["REGISTER"] = Play("register", checks="{{>token}}")
    system.script["PUBLISH poc-settings"] = Play("publish-settings", identity="{{>no-token}}")
    system.console(mcptt={"authorise_by": "register"})
    assert system.expect("REGISTER").at < system.expect("PUBLISH poc-settings").at


def test_sipp_fails_another_token(system):
    system.start(mcptt={"access_token": "token-of-another"})
    assert "token-of-the-desk" in system.expect_objection("PUBLISH poc-settings").rpartition("with regexp")[2]


def test_a_refused_authorisation_has_its_own_message(system):
    system.script["PUBLISH poc-settings"] = REFUSAL
    console = system.start(mcptt={"access_token": jwt(3600)})
    problem = console.expect("link", state="offline")["problem"]
    assert "refused this user" in problem["message"] and "expired" not in problem["message"]
    assert "403" in problem["code"] and "101" in problem["code"]
    assert not console.seen("ready") and not system.requests("INVITE session")


def test_an_expired_token_has_its_own_message(system):
    system.script["PUBLISH poc-settings"] = REFUSAL
    token = jwt(-60)
    console = system.start(mcptt={"access_token": token})
    problem = console.expect("link", state="offline")["problem"]
    assert problem["message"] == "The access token has expired."
    assert "mcptt.access_token" in problem["remedy"]
    assert token not in json.dumps(console.events) + console.program.log


def test_a_token_that_runs_out_in_silence_does_not_leave_the_desk_looking_well(system):
    """openMCX drops the affiliations then, and goes on answering pings."""
    system.values["token"] = token = jwt(5)
    system.script["PUBLISH poc-settings"] = [system.script["PUBLISH poc-settings"], REFUSAL]
    console = system.console(mcptt={"access_token": token})
    assert "expired" in console.expect("link", state="offline")["problem"]["message"]
