"""The real window: a virtual screen with a keyboard, and a WebDriver client for the page."""

import http.client
import json
import os
import socket
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from support.process import LIMIT, Command, Host, wait_until
from support.product import BINARIES

WATCHFLOOR = BINARIES / "watchfloor"
TRANSMIT = "[data-testid=transmit]"


def named(testid: str) -> str:
    return f"[data-testid={testid}]"


class Screen:
    """Programs that the host starts from now on open their windows here."""

    def __init__(self, host: Host, size: str = "1280x800") -> None:
        self._host = host
        number = host.folder / "display"
        with number.open("wb") as file:
            command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp", "-noreset"]
            self._server = host.start(command, stdout=file)
        wait_until("Xvfb to start", lambda: number.read_text().endswith("\n"))
        host.env["DISPLAY"] = f":{number.read_text().strip()}"
        host.env |= {"NO_AT_BRIDGE": "1", "DBUS_SESSION_BUS_ADDRESS": "disabled:"}
        started = host.folder / "window-manager"
        host.start(["openbox", "--sm-disable", "--startup", f"touch {started}"])
        wait_until("openbox to start", started.exists)

    def xdotool(self, *arguments: str) -> str:
        return self._host.run(["xdotool", *arguments]).stdout.decode().strip()

    def focused(self) -> str:
        """The title of the window that has the focus."""
        return self._host.run(["xdotool", "getactivewindow", "getwindowname"], check=False).stdout.decode().strip()

    def await_focus(self, title: str) -> None:
        wait_until(f"the window {title!r} to have the focus", lambda: self.focused() == title)

    def open_other_window(self, title: str) -> None:
        self._host.start(["xev", "-name", title])
        self.await_focus(title)

    def wants_attention(self, title: str) -> bool:
        return b"urgency hint" in self._host.run(["xprop", "-name", title, "WM_HINTS"]).stdout

    def clipboard(self) -> str:
        return self._host.run(["xclip", "-out", "-selection", "clipboard"], check=False).stdout.decode()

    def close_window(self) -> None:
        """Closes the window that has the focus, and waits for its program to end."""
        process = Path("/proc") / self.xdotool("getactivewindow", "getwindowpid")
        self.xdotool("key", "alt+F4")
        # The program's parent may be slow to collect it, but by then it has no command line.
        wait_until(
            "the window's program to end", lambda: not self._host.run(["cat", process / "cmdline"], check=False).stdout
        )

    def close(self) -> None:
        """Xvfb leaves its socket behind if it is killed."""
        self._server.stop()


class Notifications:
    """A session bus with no services, on which the programs that the host starts from now on are overheard."""

    def __init__(self, host: Host) -> None:
        path, config = host.folder / "session-bus", host.folder / "session-bus.conf"
        rules = '<allow send_destination="*" eavesdrop="true"/><allow eavesdrop="true"/><allow own="*"/>'
        config.write_text(
            f'<busconfig><listen>unix:path={path}</listen><policy context="default">{rules}</policy></busconfig>'
        )
        self.bus = host.start(["dbus-daemon", "--nofork", "--print-address", f"--config-file={config}"])
        wait_until("the bus to listen", lambda: "guid=" in self.bus.log)
        host.env["DBUS_SESSION_BUS_ADDRESS"] = f"unix:path={path}"
        self._monitor = host.start(["dbus-monitor", "--session", "interface=org.freedesktop.Notifications"])
        wait_until("the bus to be overheard", lambda: "NameLost" in self._monitor.log)

    def shown(self) -> list[str]:
        """The arguments of each, as dbus-monitor prints them."""
        return self._monitor.log.split("member=Notify")[1:]


class Window:
    """`watchfloor` under WebKitWebDriver. Elements are named by CSS selectors."""

    def __init__(self, host: Host, arguments: Command) -> None:
        options = {"binary": str(WATCHFLOOR), "args": [str(argument) for argument in arguments]}
        self._drive(
            host, "WebKitWebDriver", {"TAURI_WEBVIEW_AUTOMATION": "true"}, {"webkitgtk:browserOptions": options}
        )

    def _drive(self, host: Host, driver: str, env: Mapping[str, str], capabilities: object) -> None:
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        self.driver = host.start([driver, f"--port={self._port}"], env)
        wait_until(f"{driver} to listen", self._is_listening)
        session = self._ask("/session", {"capabilities": {"alwaysMatch": capabilities}})
        self._session = f"/session/{session['sessionId']}"

    def await_text(self, selector: str, wanted: str = "") -> str:
        """Waits for a visible element whose text holds `wanted`, and returns that text."""
        try:
            return wait_until(
                f"{selector} to show {wanted!r}", lambda: [text for text in self.texts(selector) if wanted in text]
            )[0]
        except AssertionError as error:
            raise AssertionError(f"{error}. The page shows: {self.texts('body')}\n{self.driver.log}") from None

    def texts(self, selector: str) -> list[str]:
        script = """return [...document.querySelectorAll(arguments[0])]
            .filter((element) => element.getClientRects().length > 0).map((element) => element.innerText)"""
        return list(self.run(script, selector))

    def places(self, selector: str) -> list[list[float]]:
        script = """return [...document.querySelectorAll(arguments[0])]
            .map((element) => element.getBoundingClientRect()).map((box) => [box.x, box.y, box.width, box.height])"""
        return list(self.run(script, selector))

    def value(self, selector: str) -> str:
        return str(self.run("return document.querySelector(arguments[0]).value", selector))

    def run(self, script: str, *arguments: object) -> Any:
        return self._ask(f"{self._session}/execute/sync", {"script": script, "args": arguments})

    def click(self, selector: str) -> None:
        self._ask(f"{self._element(selector)}/click", {})

    def fill(self, selector: str, text: str) -> None:
        """Types over what the field holds."""
        self._ask(f"{self._element(selector)}/clear", {})
        self._ask(f"{self._element(selector)}/value", {"text": text})

    def choose_file(self, selector: str, path: Path) -> None:
        self._ask(f"{self._element(selector)}/value", {"text": str(path)})

    def _element(self, selector: str) -> str:
        query = {"using": "css selector", "value": f"{selector}:not(:disabled)"}
        [found] = wait_until(f"{selector} to be there", lambda: list(self._ask(f"{self._session}/elements", query)))
        # WebDriver scrolls only to what is outside the window, and not to what is behind a bar.
        self.run("arguments[0].scrollIntoView({block: 'nearest'})", found)
        [element] = found.values()
        return f"{self._session}/element/{element}"

    def _is_listening(self) -> bool:
        assert self.driver.running, self.driver.log
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._port)) == 0

    def _ask(self, path: str, request: object) -> Any:
        connection = http.client.HTTPConnection("127.0.0.1", self._port, timeout=2 * LIMIT)
        try:
            connection.request("POST", path, json.dumps(request), {"Content-Type": "application/json"})
            response = connection.getresponse()
            value = json.load(response)["value"]
        finally:
            connection.close()
        assert response.status == 200, f"{path}: {value}\n{self.driver.log}"
        return value


class Chromium(Window):
    """A file in a browser that can reach no host, and plays its sound in the headset."""

    def __init__(self, host: Host, page: Path) -> None:
        flags = [
            "--headless",
            "--disable-gpu",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ]
        flags += [f"--user-data-dir={host.folder}/chromium"]
        # It does not start as root with its own sandbox on.
        flags += ["--no-sandbox"] if os.geteuid() == 0 else []
        self._drive(host, "chromedriver", {"PULSE_SINK": "headset"}, {"goog:chromeOptions": {"args": flags}})
        self._ask(f"{self._session}/url", {"url": page.as_uri()})


def open_desk(host: Host, screen: Screen, *arguments: str | Path) -> Window:
    """A window that has the focus, and is affiliated to every group."""
    window = Window(host, [*arguments, "--data-dir", host.folder / "window"])
    window.await_text(named("strip"), "No open emergencies")
    wait_until("every group", lambda: not window.texts(f"{named('tile')}:not([data-affiliation=affiliated])"))
    screen.await_focus("Watchfloor")
    return window
