"""An operator's system: a sandbox for SIP, and web servers of the test's own for all the rest."""

import ssl
from pathlib import Path
from typing import Any

import tomlkit

from support.certificates import Authority
from support.process import Host
from support.product import Console, Event, Sandbox, run_cli
from support.web_server import PASSWORD, WebServer

UNATTENDED = {"username": "desk", "password": PASSWORD}


class Provider:
    def __init__(self, host: Host, groups: int = 2) -> None:
        self.host, self.sandbox = host, Sandbox(host, "--static", groups=groups)
        self.static = self.sandbox.settings()
        self.user: str = self.static["mcptt"].get("id", self.static["sip"]["user"])
        self.token: str = self.static["mcptt"]["access_token"]
        self.groups, self.data_dir = self.sandbox.groups, host.folder / "data"
        self._servers: list[WebServer] = []
        self.web = self.serve()

    def serve(self, tls: ssl.SSLContext | None = None) -> WebServer:
        """Another server, with all the documents."""
        web = WebServer(self.host, self.user, self.token, tls)
        web.documents = {"/initial": self.initial(web.url), "profile-0.xml": self.user_profile(0, self.groups)}
        for number, group in enumerate(self.groups):
            web.documents[f"/byGroupID/{group}"] = self.group(group, f"Group {number}")
        self._servers.append(web)
        return web

    def serve_tls(self, authority: Authority, name: str = "IP:127.0.0.1", *, mutual: bool = False) -> WebServer:
        context, identity = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), authority.issue(name)
        context.load_cert_chain(identity.certificate, identity.key)
        if mutual:
            context.load_verify_locations(authority.certificate)
            context.verify_mode = ssl.CERT_REQUIRED
        return self.serve(context)

    def initial(self, url: str, *, xcap: str | None = None, proxy: str = "") -> str:
        return f"""<mcptt-UE-initial-configuration><on-network><App-Server-Info>
            <idms-auth-endpoint>{url}/authorize</idms-auth-endpoint>
            <idms-token-endpoint>{url}/token</idms-token-endpoint><http-proxy>{proxy}</http-proxy></App-Server-Info>
            <GMS-XCAP-root-URI>{xcap or url}/xcap-root/</GMS-XCAP-root-URI>
            <CMS-XCAP-root-URI>{xcap or url}/xcap-root</CMS-XCAP-root-URI>
            <anyExt><MCPTT-Service-Details><Server-URI>{self.static["mcptt"]["service"]}</Server-URI>
            </MCPTT-Service-Details></anyExt></on-network></mcptt-UE-initial-configuration>"""

    def user_profile(self, index: int, groups: list[str], marks: str = "") -> str:
        entries = "".join(f"<entry><uri-entry>{group}</uri-entry></entry>" for group in groups)
        return f"""<mcptt-user-profile user-profile-index="{index}"><Name>Shift {index}</Name>{marks}<!-- kept -->
            <Common><UserAlias><alias-entry index="0">Old alias</alias-entry></UserAlias></Common>
            <OnNetwork><MCPTTGroupInfo>{entries}</MCPTTGroupInfo></OnNetwork></mcptt-user-profile>"""

    def group(self, group: str, name: str) -> str:
        return f"""<group><list-service uri="{group}"><display-name>{name}</display-name>
            <on-network-invite-members>true</on-network-invite-members></list-service></group>"""

    def profile(self, **changes: Any) -> Path:
        """It signs in unattended, unless `identity` is given."""
        settings = {"identity": UNATTENDED, "configuration": {"initial": f"{self.web.url}/initial"}} | changes
        path = self.host.folder / "desk.toml"
        path.write_text(tomlkit.dumps({"sip": self.static["sip"], **settings}))
        path.chmod(0o600)
        return path

    def console(self, **changes: Any) -> Console:
        return Console(self.host, self.profile(**changes), self.data_dir)

    def check(self, **changes: Any) -> tuple[int, str]:
        status, output, _ = run_cli(self.host, "check", "--profile", self.profile(**changes))
        return status, " ".join(output.split())

    def failure(self, **changes: Any) -> str:
        """What a check says, from the step that fails."""
        status, output = self.check(**changes)
        assert status == 1, output
        return output.partition("FAILED ")[2]

    def close(self) -> None:
        for web in self._servers:
            web.stop()


def next_problem(console: Console, part: str, words: str = "") -> Event:
    """Waits for a problem of this part that has these words."""
    while True:
        problem: Event | None = console.expect("health", part=part).get("problem")
        if problem and words in problem["message"]:
            return problem


def names(event: Event) -> list[str]:
    return [group["name"] for group in event["groups"]]
