"""The system of SIPp scenarios, with MCData beside MCPTT."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

from sipp.message import Message
from sipp.player import Play, must, must_not
from sipp.switchboard import Exchange
from sipp.system import EMS, FIRE, System
from support.bodies import DATA_INFO, PAYLOAD, SIGNALLING
from support.process import Host
from support.product import Console
from support.short_data import SENDER, Notification, Payload, Signalling, write_payloads

# They differ from MCPTT's, so that one sent in place of another fails a check.
DATA_SERVICE, DATA_ID = "sip:mcdata-as@mcx.test", "sip:desk-data@mcx.test"
ENGINE, LADDER = "sip:engine-4@mcx.test", "sip:ladder-2@mcx.test"
# The number needs both of its octets.
ON_SCENE = 259
WITH_TOKEN = must(r"<mcdata-access-token[^>]*>\s*<mcdataString>{{token}}</")
WITH_ID = [must(r"<mcdata-request-uri[^>]*>\s*<mcdataURI>{{data_id}}</"), must_not("access-token")]


def registration(*, voice: bool = True, data: bool = True, **values: object) -> Play:
    wanted = {True: "check_it", False: "check_it_inverse"}
    return Play("data-register", voice=wanted[voice], data=wanted[data], **values)


class DataSystem(System):
    """MCData's kinds of request end in "(data)". For messages the user is a member of `FIRE` alone."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.values |= {"data_service": DATA_SERVICE, "data_id": DATA_ID}
        self.script |= {
            "REGISTER": registration(),
            "PUBLISH poc-settings (data)": Play("data-settings", identity=WITH_TOKEN),
            "end PUBLISH poc-settings (data)": Play("data-unpublish"),
            "SUBSCRIBE presence (data)": Play("data-subscribe"),
            "end SUBSCRIBE presence (data)": Play("answer"),
            "PUBLISH presence (data)": Play("data-affiliate"),
            "end PUBLISH presence (data)": Play("data-unpublish"),
            "OPTIONS (data)": Play("answer"),
            "MESSAGE (data)": Play("data-take", status="202 Accepted"),
        }
        self._bodies = itertools.count()

    def start_desk(self, **tables: Any) -> Console:
        mcdata = {"service": DATA_SERVICE, "id": DATA_ID, "statuses": [{"id": ON_SCENE, "text": "On scene"}]}
        return self.start(FIRE, EMS, mcdata=mcdata, **tables)

    def desk(self, **tables: Any) -> Console:
        """A console that can talk and write."""
        console = self.start_desk(**tables)
        console.expect("ready")
        await_messages(console)
        return console

    def tell(self, *payloads: Payload, group: str | None = None, signalling: Signalling | None = None) -> Signalling:
        """A short message from `ENGINE`."""
        signalling = signalling or Signalling()
        self.deliver([(SIGNALLING, bytes(signalling)), (PAYLOAD, write_payloads(*payloads))], group)
        return signalling

    def report(self, about: Signalling, *reports: tuple[int, str | None], group: str | None = None) -> None:
        """Each is a disposition, and maybe its sender. The MESSAGE names `ENGINE`."""
        notifications = (
            Notification(kind, about.conversation, about.message, {SENDER: sender.encode()} if sender else {})
            for kind, sender in reports
        )
        self.deliver([(SIGNALLING, bytes(each)) for each in notifications], group)

    def deliver(self, parts: Sequence[tuple[str, bytes]], group: str | None = None) -> None:
        identities = {"request-uri": DATA_ID, "calling-user-id": ENGINE, "calling-group-id": group}
        elements = [
            f'<mcdata-{name} type="Normal"><mcdataURI>{uri}</mcdataURI></mcdata-{name}>'
            for name, uri in identities.items()
            if uri
        ]
        if PAYLOAD in dict(parts):
            elements.insert(0, f"<request-type>{'group' if group else 'one-to-one'}-sds</request-type>")
        parameters = f"<mcdata-Params>{''.join(elements)}</mcdata-Params>"
        info = f'<mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0">{parameters}</mcdatainfo>'.encode()
        framed = (
            b"--edge\r\nContent-Type: %b\r\n\r\n%b\r\n" % (kind.encode(), data)
            for kind, data in [(DATA_INFO, info), *parts]
        )
        body, file = b"".join(framed) + b"--edge--", self.host.folder / f"body-{next(self._bodies)}"
        file.write_bytes(body)
        assert body in self.play("data-deliver", file=file).request.data, "SIPp has changed the body"

    def role(self, request: Message) -> str:
        target = request.text.partition("\r")[0]
        return super().role(request) + (" (data)" if DATA_SERVICE in target or "data-notifier" in target else "")

    def _follow_up(self, exchange: Exchange) -> None:
        super()._follow_up(exchange)
        request = exchange.request
        if exchange.incoming and self.role(request) == "PUBLISH presence (data)" and not self._closing:
            groups = [group for group in re.findall(r'group="(.*?)"', request.text) if group == FIRE]
            values = {
                "groups": [f'<pi:affiliation group="{group}" status="affiliated"/>' for group in groups],
                "p_id": request.find("p-id[^>]*>([^<]+)"),
            }
            self._call("data-notify", self.requests("SUBSCRIBE presence (data)")[-1], values)


def await_messages(console: Console) -> None:
    while not console.expect("messaging", state="online")["groups"]:
        pass
