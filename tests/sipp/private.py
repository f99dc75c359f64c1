"""Scenario values for private calls (TS 24.379 11.1), and the steps that their tests share."""

from typing import Any

from sipp.player import Play, must, must_not
from sipp.switchboard import Exchange
from sipp.system import ENGINE, System
from sipp.urgent import notify, uri
from support.bodies import INFO, parameters, recipients
from support.product import Console

Values = dict[str, Any]

# 11.1.2.2.
DUPLEX: Values = {"floor": "", "offers_floor": "", "has_floor": must_not("m=application")}
# The server's INVITE.
AUTOMATIC: Values = {"session_type": "private", "calling_group": ""}
MANUAL: Values = AUTOMATIC | {"answer_mode": "Manual", "progress": "{{+rings}}"}
FIRST_TO_ANSWER: Values = MANUAL | {"session_type": "first-to-answer", "commencement": ""}
# 6.2.3.2.1, 4.4.
DECLINES: Values = {"refusal": 480, "checks": must(r'\nWarning: 399 [^ ]+ "110 user declined the call invitation"\r')}
FORWARDS: Values = {"refusal": 480, "checks": must(r'\nWarning: 399 [^ ]+ "175 call is forwarded"\r')}
# 11.1.1.2.1.1 14B: the anyExt of a call that the user asked for.
FIRST_ATTEMPT = {"forwarding-sequence-number": "0"}


def answers(**values: object) -> Play:
    usual = {"session_type": "private", "content_type": "application/sdp", "body": "{{+sdp}}"}
    return Play("private-call", **(usual | values))


def refuses(status: str, warning: str = "", body: str = "", **values: object) -> Play:
    headers = [f'Warning: 399 mcx.test "{warning}"'] if warning else []
    headers += ["Contact: <{{call}}>", f"Content-Type: {INFO}"] if body else []
    return Play("private-call-refused", session_type="private", status=status, headers=headers, body=body, **values)


def any_ext(elements: dict[str, str]) -> str:
    return "<anyExt>{}</anyExt>".format("".join(f"<{name}>{value}</{name}>" for name, value in elements.items()))


def tell(system: System, extensions: dict[str, str], *elements: str, sender: str = ENGINE) -> None:
    """Sends another client's request or response, as the controlling function passes it on (11.1.8.4)."""
    notify(system, uri("mcptt-calling-user-id", sender), *elements, any_ext(extensions))


def told(system: System, recipient: str = ENGINE) -> tuple[dict[str, str], dict[str, str]]:
    """The parameters and the anyExt of the console's next MESSAGE, which must be for that user."""
    message = system.expect("MESSAGE").request.data
    assert recipients(message) == [recipient]
    return parameters(message)


def invited(system: System, *users: str) -> tuple[Exchange, dict[str, str]]:
    """The console's next INVITE, which must be for those users, and its anyExt."""
    invite = system.expect("INVITE")
    assert recipients(invite.request.data) == list(users)
    return invite, parameters(invite.request.data)[1]


def call_engine(system: System, console: Console, **how: object) -> tuple[Exchange, str]:
    """The INVITE and the id of a call that has been answered."""
    console.send("call", users=[ENGINE], **how)
    invite, _ = invited(system, ENGINE)
    return invite, console.expect("private_call", state="active", incoming=False)["call"]
