"""An MCPTT system made of SIPp scenarios, and a console to try against it."""

import itertools
import re
import ssl
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import tomlkit

from sipp.media import Leg, Ports
from sipp.message import Message
from sipp.player import Play, Player, must, must_not
from sipp.switchboard import Exchange, Switchboard
from support.process import Host, wait_until
from support.product import Console

DOMAIN = "mcx.test"
# These differ, so that one sent in place of another fails a check.
PUBLIC_ID, PRIVATE_ID, MCPTT_ID = "sip:line-7@mcx.test", "private-7@mcx.test", "sip:desk@mcx.test"
SERVICE, SESSION_SERVICE = "sip:mcptt-as@mcx.test", "sip:mcptt-pes@mcx.test"
FIRE, EMS, ENGINE = "sip:fire@mcx.test", "sip:ems@mcx.test", "sip:engine-4@mcx.test"
CHIEF, MEDIC = "sip:chief@mcx.test", "sip:medic-3@mcx.test"
CALL = "sip:call-1@mcx.test"
PASSWORD, TOKEN = "open sesame", "token-of-the-desk"
ON_DEMAND = {"max_sessions": 0}
# What the server's offers call AMR-WB.
PAYLOAD_TYPE = 105

USUAL_VALUES = {
    "domain": DOMAIN,
    "public_id": PUBLIC_ID,
    "default_id": "{{public_id}}",
    "associated": "<{{public_id}}>",
    "private_id": PRIVATE_ID,
    "mcptt_id": MCPTT_ID,
    "service": SERVICE,
    "session_service": SESSION_SERVICE,
    "token": TOKEN,
    "group": FIRE,
    "session_type": "prearranged",
    "call": CALL,
    "caller": ENGINE,
    "payload_type": PAYLOAD_TYPE,
    "encoding": "AMR-WB/16000",
    "status": "200 OK",
    # Seconds: the Expires that the console must ask for, the one that it gets, and Session-Expires.
    "asked": 4294967295,
    "granted": 3600,
    "interval": 1800,
    # Checks: for this request, for all that follow the registration, and for the first of their kind.
    "checks": "",
    "later": "",
    "first": "{{>first-subscription}}",
    "authorization": "{{>first-register}}",
    "urgency": must_not(r"\nResource-Priority:|emergency-ind|imminentperil-ind"),
    "has_floor": must(r"\nm=application [1-9][0-9]* udp MCPTT\r"),
    "entry": "{{>group-entry}}",
    "subject": "{{>group-call}}",
    "offers_floor": "{{>floor-offer}}",
    # Pieces of the server's messages.
    "answer_mode": "Auto",
    "commencement": "Answer-Mode: {{answer_mode}}",
    "calling_group": '<mcptt-calling-group-id type="Normal"><mcpttURI>{{group}}</mcpttURI></mcptt-calling-group-id>',
    "direction": "",
    "floor": "{{+floor}}",
    "progress": "",
    "reason": "",
    "indications": "",
    "headers": "",
    "contact_parameters": "",
    "floor_options": "",
    "focus": "Contact: <{{call}}>;+g.3gpp.mcptt;isfocus",
    "ending": "--part--",
}

Answer = Play | Callable[[Message], Message]


class System:
    """`script` says what answers each kind of request: in turn if it is a list, whose last item then stays."""

    def __init__(self, host: Host, tls: ssl.SSLContext | None = None) -> None:
        self.host = host
        self.script: dict[str, Answer | list[Answer]] = {
            "REGISTER": Play("register"),
            "end REGISTER": Play("deregister"),
            "SUBSCRIBE reg": Play("subscribe-reg"),
            "PUBLISH poc-settings": Play("publish-settings", identity="{{>token}}"),
            "end PUBLISH poc-settings": Play("unpublish"),
            "SUBSCRIBE presence": Play("subscribe-affiliation"),
            "again SUBSCRIBE presence": Play("subscribe-affiliation", first=""),
            "PUBLISH presence": Play("publish-affiliation"),
            "end PUBLISH presence": Play("unpublish"),
            "INVITE session": Play("pre-establish"),
            "INVITE": Play("call-by-invite"),
            "REFER": Play("call-by-refer"),
            "end REFER": Play("leave-by-refer"),
            "BYE": Play("bye"),
            "OPTIONS": Play("answer"),
            "again OPTIONS": Play("answer"),
            "end SUBSCRIBE reg": Play("answer"),
            "end SUBSCRIBE presence": Play("answer"),
        }
        self.notifies_affiliation = True
        self.members = [FIRE, EMS]
        self.board = Switchboard(self._answer, self._follow_up, tls)
        self.ports = Ports(self.board.ip)
        self.values: dict[str, object] = {
            **USUAL_VALUES,
            "core": self.board.address,
            "ip": self.board.ip,
            "transport": "TLS" if tls else "UDP",
            "speech_port": self.ports.speech.getsockname()[1],
            "floor_port": self.ports.floor.getsockname()[1],
        }
        self._affiliated: list[str] = []
        self._sequence = itertools.count(1)
        self._expected: set[int] = set()
        self._excused: list[Player] = []
        self._closing = False

    def start(
        self,
        *groups: str,
        kind: str = "prearranged",
        roles: Sequence[Mapping[str, Any]] = (),
        **tables: Mapping[str, Any],
    ) -> Console:
        """Starts a console. `tables` change its profile, as by `mcptt={"max_sessions": 0}`."""
        transport = str(self.values["transport"]).lower()
        profile: dict[str, Any] = {
            "sip": {"server": self.board.address, "transport": transport, "user": PUBLIC_ID}
            | {"username": PRIVATE_ID, "password": PASSWORD},
            "mcptt": {"id": MCPTT_ID, "service": SERVICE, "pre_established_service": SESSION_SERVICE}
            | {"access_token": TOKEN, "priority": 5},
        }
        for name, table in tables.items():
            profile[name] = {
                key: value for key, value in {**profile.get(name, {}), **table}.items() if value is not None
            }
        profile["groups"] = [{"id": group, "kind": kind} for group in groups or [FIRE]]
        if roles:
            profile["roles"] = list(roles)
        path = self.host.folder / "profile.toml"
        path.write_text(tomlkit.dumps(profile))
        return Console(self.host, path, self.host.folder / "desk")

    def console(self, *groups: str, **changes: Any) -> Console:
        """A console that is ready."""
        console = self.start(*groups, **changes)
        console.expect("ready")
        return console

    @property
    def binding(self) -> str:
        """The contact that the console has registered."""
        return self.requests("REGISTER")[-1].request.uri("Contact")

    def role(self, request: Message) -> str:
        """Which procedure a request belongs to."""
        role = f"{request.method} {request['Event']}".strip()
        if re.search("functional-alias-status-determination|mcpttPresInfoFA", request.text):
            role = f"{request.method} roles"
        if request["Expires"] == "0" or re.search(";expires=0|method=BYE", request["Contact"] + request["Refer-To"]):
            return f"end {role}"
        if request.tag("To") and role != "BYE":
            return f"again {role}"
        return "INVITE session" if role == "INVITE" and "mcptt-info+xml" not in request.text else role

    def requests(self, role: str) -> list[Exchange]:
        return [
            each for each in list(self.board.exchanges.values()) if each.incoming and self.role(each.request) == role
        ]

    def expect(self, role: str) -> Exchange:
        """Waits for the next request of that kind, which must pass its scenario."""
        exchange = self._next(role)
        objection = exchange.player and exchange.player.objection()
        assert not objection, objection
        return exchange

    def expect_objection(self, role: str) -> str:
        """The same for a request that must fail its scenario."""
        player = self._next(role).player
        objection = player and player.objection()
        assert player and objection, f"SIPp let the {role} pass"
        self._excused.append(player)
        return objection

    def play(self, scenario: str, within: Exchange | None = None, **values: object) -> Exchange:
        """Has SIPp send a request, maybe in the dialog of an earlier one. The console's answer must pass."""
        return self._passed(self._call(scenario, within, values))

    @contextmanager
    def playing(self, scenario: str, within: Exchange | None = None, **values: object) -> Iterator[Exchange]:
        """The same for an INVITE that rings: the block must bring about the answer."""
        player = self._call(scenario, within, values)
        exchange = wait_until("SIPp's request", lambda: self._exchange_of(player))
        wait_until("it to ring", lambda: exchange.progress or exchange.response)
        assert not exchange.response, exchange.response
        yield exchange
        self._passed(player)

    def leg(self, invite: Exchange) -> Leg:
        assert invite.response
        return Leg(self.ports, *(invite.request, invite.response)[:: 1 if invite.incoming else -1])

    def close(self) -> None:
        """Fails if any run of SIPp has failed."""
        with self.board.lock:
            self._closing = True
        try:
            objections = [each.objection() for each in self.board.players.values() if each not in self._excused]
        finally:
            self.board.close()
            self.ports.close()
            print(*self.board.transcript, sep="\n")
        if self.board.failure:
            raise self.board.failure
        assert not any(objections), "\n".join(filter(None, objections))

    def _exchange_of(self, player: Player) -> Exchange | None:
        return next((each for each in list(self.board.exchanges.values()) if each.player is player), None)

    def _passed(self, player: Player) -> Exchange:
        objection, exchange = player.objection(), self._exchange_of(player)
        assert exchange and not objection, objection
        return exchange

    def _next(self, role: str) -> Exchange:
        def look() -> Exchange | None:
            assert not self.board.failure, self.board.failure
            return next(
                (each for each in self.requests(role) if each.response and id(each) not in self._expected), None
            )

        exchange = wait_until(f"a {role} that is answered", look)
        self._expected.add(id(exchange))
        return exchange

    def _answer(self, exchange: Exchange) -> None:
        if self._closing:
            return
        request = exchange.request
        answers = self.script[self.role(request)]
        answer = (answers.pop(0) if answers[1:] else answers[0]) if isinstance(answers, list) else answers
        if not isinstance(answer, Play):
            self.board.send(answer(request))
            return
        tag = f"{zlib.crc32(request['Call-ID'].encode()):x}"
        offered = re.search(r"a=rtpmap:(\d+) AMR-WB/16000", request.text)
        known = {
            "method": request.method,
            "sequence": request.sequence,
            "tag": tag,
            "to": request["To"] + ("" if request.tag("To") else f";tag={tag}"),
            "from": request["From"],
            "contact": request.uri("Contact"),
            "payload_type": offered and offered[1],
        }
        values = {name: value(request) if callable(value) else value for name, value in answer.values.items()}
        exchange.player = self._start(answer.scenario, known | values)
        exchange.player.wait_until_listening()

    def _follow_up(self, exchange: Exchange) -> None:
        """TS 24.379 9.2.2.2.5: subscribers hear of each change of affiliation."""
        request, response = exchange.request, exchange.response
        if (
            self._closing
            or not self.role(request).endswith("PUBLISH presence")
            or not response
            or response.status != 200
        ):
            return
        self._affiliated = [group for group in re.findall(r'group="(.*?)"', request.text) if group in self.members]
        # A console that is logging off does not stay for the NOTIFY.
        if self.notifies_affiliation and request["Expires"] != "0":
            p_id = re.search("p-id[^>]*>([^<]+)", request.text)
            self._call("notify-affiliation", self.requests("SUBSCRIBE presence")[-1], {"p_id": p_id[1] if p_id else ""})

    def _call(self, scenario: str, within: Exchange | None, values: Mapping[str, object]) -> Player:
        number = next(self._sequence)
        call_id, dialog = f"call-{number}", {"local": f"<{SERVICE}>;tag={number}", "remote": f"<{PUBLIC_ID}>"}
        dialog["target"] = self.binding
        if within:
            request, response = within.request, within.response
            assert response
            call_id = request["Call-ID"]
            local, remote = (response["To"], response["From"])[:: 1 if within.incoming else -1]
            dialog = {
                "local": local,
                "remote": remote,
                "target": (request if within.incoming else response).uri("Contact"),
            }
        flags = ["-cid_str", call_id.replace("%", "%%"), self.board.inner_address]
        return self._start(scenario, {**dialog, **values}, *flags)

    def _start(self, scenario: str, values: Mapping[str, object], *flags: str) -> Player:
        with self.board.lock:
            session = [each for each in self.requests("INVITE session") if each.response][-1:]
            client_id = (self.host.folder / "desk/client-id").read_text().strip()
            state: dict[str, object] = {
                "cseq": next(self._sequence),
                "client_id": client_id,
                "client_uuid": client_id.removeprefix("urn:uuid:"),
                "binding": self.binding,
                "affiliations": [
                    f'<pi:affiliation group="{group}" status="affiliated"/>' for group in self._affiliated
                ],
            }
            for invite in session:
                assert invite.response
                state |= {"session": invite.response.uri("Contact"), "session_call_id": invite.request["Call-ID"]}
                state |= {"console_tag": invite.request.tag("From"), "server_tag": invite.response.tag("To")}
            player = Player(self.host, scenario, {**self.values, **state, **values}, *flags)
            self.board.players[player.address] = player
            return player
