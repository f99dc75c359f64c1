"""An identity and XCAP server that a test can bend, beside a sandbox that serves only SIP."""

import base64
import hashlib
import json
import secrets
import socket
import ssl
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from support.process import Host

Answer = tuple[int, dict[str, str], str]

PASSWORD = "pä ss&word"
FORM = """<!doctype html><script>document.write("<form action='/trap'><input type=password name=p>")</script>
<form action=/search><input name=q></form>
<FORM method=post action="{action}"><input type=hidden name=ticket value="a&amp;b"><input name=who>
<input type=password name=secret><input type=checkbox name=stay><button name=go value=yes>In</button>
<button name=cancel>Out</button></FORM>"""


@dataclass
class Seen:
    method: str
    target: str
    headers: dict[str, str]
    body: str

    @property
    def path(self) -> str:
        return unquote(urlsplit(self.target).path)

    @property
    def fields(self) -> dict[str, str]:
        return dict(parse_qsl(urlsplit(self.target).query or self.body))


def encode(data: bytes | dict[str, Any]) -> str:
    raw = json.dumps(data).encode() if isinstance(data, dict) else data
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


def unsigned_token(**claims: object) -> str:
    return f"{encode({'alg': 'none'})}.{encode(claims)}."


class WebServer:
    def __init__(self, host: Host, user: str, token: str, tls: ssl.SSLContext | None = None) -> None:
        self.host, self.user, self.token, self.tls = host, user, token, tls
        self.seen: list[Seen] = []
        # By the end of their path. An answer may be for a method instead.
        self.documents: dict[str, str] = {}
        self.answers: dict[str, Answer] = {}
        self.claims: dict[str, object] = {}
        self.lifetime = 3600
        self.gives_refresh_token = True
        self.refresh_tokens: set[str] = set()
        self.guards_initial = False
        self.form_action = "/login?step=2"
        self.publishes_keys = self.forges_signature = False
        self._requests: dict[str, dict[str, str]] = {}
        self._key = host.folder / f"{secrets.token_hex(4)}.key"
        self._connections: list[socket.socket] = []
        self.port = 0
        self.start()
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"

    def start(self) -> None:
        """Starts it, or starts it again on the same port."""
        owner = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def handle(self) -> None:
                owner._connections.append(self.connection)
                with suppress(OSError):
                    super().handle()

            def do_GET(self) -> None:
                body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
                seen = Seen(self.command, self.path, {k.lower(): v for k, v in self.headers.items()}, body)
                status, headers, text = owner._answer(seen)
                owner.seen.append(seen)
                self.send_response(status)
                for name, value in ({"Content-Length": str(len(text.encode()))} | headers).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(text.encode())

            do_POST = do_PUT = do_DELETE = do_GET

            def log_message(self, format: str, *args: object) -> None:
                """Keeps quiet."""

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        self._server.socket.listen(64)
        self.port = self._server.server_address[1]
        if self.tls:
            self._server.socket = self.tls.wrap_socket(self._server.socket, True, do_handshake_on_connect=False)
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()

    def stop(self) -> None:
        self._server.shutdown()
        self._server.server_close()
        for connection in self._connections:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def requests(self, part: str, method: str | None = None) -> list[Seen]:
        return [seen for seen in list(self.seen) if part in seen.path and method in (None, seen.method)]

    def grants(self, kind: str) -> list[Seen]:
        return [seen for seen in self.requests("/token") if seen.fields["grant_type"] == kind]

    def approve(self, request: dict[str, str]) -> str:
        """Where the browser goes once its user has signed in."""
        code = secrets.token_hex(8)
        self._requests[code] = request
        return f"{request['redirect_uri']}?{urlencode({'code': code, 'state': request['state']})}"

    def _answer(self, seen: Seen) -> Answer:
        if fixed := [answer for end, answer in self.answers.items() if seen.path.endswith(end) or end == seen.method]:
            return fixed[0]
        match seen.path:
            case "/.well-known/openid-configuration" if self.publishes_keys:
                ends = {"issuer": "", "authorization_endpoint": "/authorize", "token_endpoint": "/token"}
                return 200, {}, json.dumps({k: self.url + end for k, end in (ends | {"jwks_uri": "/keys"}).items()})
            case "/keys":
                modulus = self.host.run(["openssl", "rsa", "-in", self._key, "-noout", "-modulus"]).stdout[8:].decode()
                return 200, {}, json.dumps({"keys": [{"kty": "RSA", "n": encode(bytes.fromhex(modulus)), "e": "AQAB"}]})
            case "/authorize" | "/idms/authorize":
                visit = secrets.token_hex(8)
                self._requests[visit] = seen.fields
                return 302, {"Location": "/login", "Set-Cookie": f"visit={visit}; HttpOnly"}, ""
            case "/login":
                request = self._requests[seen.headers["cookie"].removeprefix("visit=")]
                if dict(parse_qsl(seen.body)) == {"ticket": "a&b", "who": "desk", "secret": PASSWORD, "go": "yes"}:
                    return 303, {"Location": self.approve(request)}, ""
                return 200, {}, FORM.format(action=self.form_action)
            case "/token" | "/idms/token":
                return self._grant(seen.fields)
        return self._xcap(seen)

    def _grant(self, fields: dict[str, str]) -> Answer:
        answer: dict[str, object] = {"access_token": self.token, "token_type": "Bearer", "expires_in": self.lifetime}
        refusal: Answer = 400, {}, json.dumps({"error": "invalid_grant", "error_description": str(fields)})
        if fields["grant_type"] == "refresh_token":
            if fields["refresh_token"] not in self.refresh_tokens:
                return refusal
            self.refresh_tokens.discard(fields["refresh_token"])
        else:
            request = self._requests.pop(fields["code"])
            challenge = encode(hashlib.sha256(fields["code_verifier"].encode()).digest())
            if (challenge, fields["redirect_uri"]) != (request["code_challenge"], request["redirect_uri"]):
                return refusal
            claims = {"iss": self.url, "sub": "1", "aud": request["client_id"], "nonce": request["nonce"]}
            answer["id_token"] = self._sign(claims | {"exp": time.time() + 60, "mcptt_id": self.user} | self.claims)
        if self.gives_refresh_token:
            answer["refresh_token"] = token = secrets.token_hex(16)
            self.refresh_tokens.add(token)
        return 200, {}, json.dumps(answer)

    def _sign(self, claims: dict[str, Any]) -> str:
        if not self.publishes_keys:
            return unsigned_token(**claims)
        if not self._key.exists():
            self.host.run(["openssl", "genrsa", "-out", self._key, "2048"])
        signed = f"{encode({'alg': 'RS256'})}.{encode(claims)}"
        feed = b"something else" if self.forges_signature else signed.encode()
        return f"{signed}.{encode(self.host.run(['openssl', 'dgst', '-sha256', '-sign', self._key], feed=feed).stdout)}"

    def _xcap(self, seen: Seen) -> Answer:
        is_guarded = seen.path.startswith("/xcap-root/") or (seen.path == "/initial" and self.guards_initial)
        if is_guarded and seen.headers.get("authorization") != f"Bearer {self.token}":
            return 401, {}, ""
        path = "ue-config" if "/org.3gpp.mcptt.ue-config/" in seen.path else seen.path
        name = next((end for end in self.documents if path.endswith(end)), None)
        if name is None:
            return 404, {}, ""
        tag = f'"{hashlib.sha256(self.documents[name].encode()).hexdigest()[:8]}"'
        if seen.method == "PUT":
            if seen.headers.get("if-match") != tag:
                return 412, {}, ""
            if "taken" in seen.body:
                return 409, {}, '<xcap-error><uniqueness-failure phrase="It is in use"/></xcap-error>'
            self.documents[name] = seen.body
            return 200, {}, ""
        return (304, {}, "") if seen.headers.get("if-none-match") == tag else (200, {"ETag": tag}, self.documents[name])
