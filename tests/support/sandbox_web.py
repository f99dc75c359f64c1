"""A browser and an XCAP client for the sandbox's HTTPS server, from Python's own library."""

import base64
import hashlib
import html
import http.client
import json
import re
import ssl
from contextlib import closing
from dataclasses import dataclass
from email.message import Message
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from support.process import LIMIT
from support.product import Sandbox

SCOPES = "openid 3gpp:mc:ptt_service 3gpp:mc:ptt_config_management_service 3gpp:mc:ptt_group_management_service"
REDIRECT = "http://127.0.0.1:1/back"
VERIFIER = "a-verifier-of-the-least-length-which-is-43-"
SERVICE = "/xcap/org.3gpp.mcptt.service-config/global/service-config.xml"


@dataclass
class Answer:
    status: int
    headers: Message
    text: str

    def json(self) -> Any:
        return json.loads(self.text)

    def sent_back(self) -> dict[str, str]:
        """The parameters of a redirect to the client."""
        assert self.status == 302 and self.headers["Location"].startswith(f"{REDIRECT}?"), self
        return dict(parse_qsl(urlsplit(self.headers["Location"]).query))


class Web:
    """One desk's view of the server."""

    def __init__(self, sandbox: Sandbox, desk: str = "dispatcher-1") -> None:
        settings = sandbox.settings(desk)
        self.user: str = settings["sip"]["user"]
        self.credentials: dict[str, str] = settings["identity"]
        self.initial = urlsplit(settings["configuration"]["initial"])
        self.token: str | None = None
        self._tls = ssl.create_default_context(cafile=settings["tls"]["ca"])
        self._tls.verify_flags |= ssl.VERIFY_X509_STRICT
        self.provider = self.request("GET", "/.well-known/openid-configuration").json()

    def request(self, method: str, url: str, body: str | bytes = b"", **headers: str) -> Answer:
        """Headers are named as in `if_match`."""
        headers = {"authorization": f"Bearer {self.token}", **headers} if self.token else headers
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        path = url.removeprefix(f"https://{self.initial.netloc}")
        with closing(http.client.HTTPSConnection(self.initial.netloc, context=self._tls, timeout=LIMIT)) as link:
            link.request(method, path, body.encode() if isinstance(body, str) else body, headers)
            answer = link.getresponse()
            return Answer(answer.status, answer.headers, answer.read().decode())

    def post(self, url: str, **form: str) -> Answer:
        return self.request("POST", url, urlencode(form), content_type="application/x-www-form-urlencoded")

    def authorise(self, **changes: str) -> Answer:
        """The authentication request of TS 33.180 B.4.2.2."""
        query = {
            "response_type": "code",
            "client_id": "watchfloor",
            "scope": SCOPES,
            "redirect_uri": REDIRECT,
            "state": "the state",
            "acr_values": "3gpp:acr:password",
            "code_challenge": base64.urlsafe_b64encode(hashlib.sha256(VERIFIER.encode()).digest()).rstrip(b"="),
            "code_challenge_method": "S256",
        }
        return self.request("GET", f"{self.provider['authorization_endpoint']}?{urlencode(query | changes)}")

    def submit(self, page: Answer, **changes: str) -> Answer:
        [action] = re.findall(r'<form method="post" action="([^"]*)"', page.text)
        return self.post(html.unescape(action), **self.credentials | changes)

    def redeem(self, code: str, **changes: str) -> Answer:
        form = {"code": code, "client_id": "watchfloor", "redirect_uri": REDIRECT, "code_verifier": VERIFIER}
        return self.post(self.provider["token_endpoint"], grant_type="authorization_code", **form | changes)

    def refresh(self, token: str, **more: str) -> Answer:
        return self.post(self.provider["token_endpoint"], grant_type="refresh_token", refresh_token=token, **more)

    def sign_in(self, **changes: str) -> Any:
        """Returns the token response, and shows its access token from now on."""
        tokens = self.redeem(self.submit(self.authorise(**changes)).sent_back()["code"]).json()
        self.token = tokens["access_token"]
        return tokens

    def user_profile(self, index: int = 0) -> str:
        return f"/xcap/org.3gpp.mcptt.user-profile/users/{self.user}/mcptt-user-profile-{index}.xml"

    def ue_configuration(self, ue: str = "urn:uuid:00000000-0000-4000-8000-000000000001") -> str:
        return f"/xcap/org.3gpp.mcptt.ue-config/users/{self.user}/{ue}"


def group_document(group: str) -> str:
    return f"/xcap/org.openmobilealliance.groups/global/byGroupID/{group}"
