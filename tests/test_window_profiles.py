"""Connecting the real window to a system: the form, the test, switching, and what the system then tells it."""

from contextlib import closing
from urllib.request import urlopen

import tomlkit

from support.process import LIMIT, Host, wait_until
from support.product import Sandbox, export
from support.sandbox_web import Web
from support.window import TRANSMIT, Window, named

READY = f"{TRANSMIT}[data-state=ready]"


def field(key):
    return f"[data-field='{key}']"


def profile(name, button):
    return f"{named('profile')}[aria-label='{name}'] {named(f'profile-{button}')}"


def talk(screen, window, group):
    window.await_text(READY, group)
    window.await_text(f"{named('health-talk_key')}[data-state=well]")
    screen.xdotool("keydown", "F12")
    window.await_text(f"{TRANSMIT}[data-state=transmitting]", group)
    return lambda: screen.xdotool("keyup", "F12")


def fake_browser(host):
    """Returns a function that lists the addresses which the browser has been given."""
    script, visits = host.folder / "browser", host.folder / "visits"
    script.write_text(f'#!/bin/sh\necho "$1" >> {visits}\n')
    script.chmod(0o700)
    visits.touch()
    host.env["BROWSER"] = str(script)
    return lambda: visits.read_text().splitlines()


def test_from_the_first_run_through_the_form_to_a_real_system_and_back(host, sound, screen):
    system = Sandbox(host, "--static")
    settings, listener = system.settings(), system.console("dispatcher-2")
    data_dir, name, group = host.folder / "window", "<i>County", "<b>Fire</b> & Rescue"
    window = Window(host, ["--data-dir", data_dir])
    window.await_text(named("first-run"))
    talk(screen, window, "Fire Dispatch")()

    window.click(named("first-run-connect"))
    typed = {
        "profile": name,
        "name": "<u>North</u>",
        "sip.user": settings["sip"]["user"],
        "sip.password": "not-the-password",
        "sip.server": settings["sip"]["server"],
        "mcptt.access_token": settings["mcptt"]["access_token"],
        "groups": f"{system.groups[0]} {group}",
    }
    for key, text in typed.items():
        window.fill(field(key), text)
    window.click(named("form-test"))
    window.await_text(named("objection"), "“MCPTT service” is missing")
    assert {key: window.value(field(key)) for key in typed} == typed

    window.fill(field("mcptt.service"), settings["mcptt"]["service"])
    window.click(named("form-test"))
    window.await_text(named("test-outcome"), "Failed at Registration")
    failure = window.await_text(f"{named('finding')}[data-verdict=failed]")
    assert "“Password”" in failure and "403" in window.await_text(f"{named('finding')} {named('problem-code')}")
    window.fill(field("sip.password"), settings["sip"]["password"])
    window.click(named("form-test"))
    window.await_text(named("test-outcome"), "The connection works")
    window.await_text(f"{named('finding')}[data-verdict=passed]", f"Affiliation to {group}")
    assert not (data_dir / "profiles").exists()

    window.click(named("form-connect"))
    release = talk(screen, window, group)
    assert listener.expect("burst_started")["group"] == system.groups[0]
    release()
    assert listener.expect("burst_ended")["talker"]["id"] == settings["sip"]["user"]
    assert window.texts(named("tile-name")) == [group] and window.texts(named("desk-name")) == ["<u>North</u>"]
    assert not window.texts(f"{named('training')}, {named('first-run')}")
    assert export(host, data_dir, "--log", "training")[-1]["event"] == "stopped"
    # Only one sandbox can run in a folder, so the window's has stopped.
    with closing(Host(data_dir)) as inside:
        Sandbox(inside)

    screen.close_window()
    window = Window(host, ["--data-dir", data_dir])
    window.await_text(READY, group)
    window.click(named("view-settings"))
    window.click(profile(name, "edit"))
    window.await_text(named("profile-form"))
    assert [window.value(field(key)) for key in ("profile", "sip.password", "mcptt.access_token")] == [name, "", ""]
    window.click(named("form-save"))
    window.click(profile(name, "test"))
    window.await_text(named("test-outcome"), "The connection works")
    assert window.texts(named("profile-name")) == ["Training", name]

    window.click(profile("Training", "use"))
    window.await_text(named("training"), "TRAINING")
    talk(screen, window, "Fire Dispatch")()
    assert export(host, data_dir, "--log", "live")[-1]["event"] == "stopped"


def test_a_file_is_imported_and_deleted_and_a_broken_profile_leaves_the_console_running(host, sound, screen, sandbox):
    data_dir = host.folder / "window"
    window = Window(host, ["--profile", sandbox.profile(), "--data-dir", data_dir])
    window.click(named("view-settings"))
    window.fill(named("import-path"), str(sandbox.profile("supervisor")))
    window.click(named("import"))
    for name in ("supervisor", "Training"):
        window.click(profile(name, "test"))
        window.await_text(f"[aria-label={name}] {named('test-outcome')}", "The connection works")

    copy = data_dir / "profiles/supervisor.toml"
    copy.write_text("[sip\n")
    window.click(profile("supervisor", "use"))
    window.await_text(named("profile-problem"), "line 1")
    talk(screen, window, "Fire Dispatch")()
    assert [event["event"] for event in export(host, data_dir, "--log", "training")].count("started") == 1

    window.click(profile("supervisor", "delete"))
    window.click(profile("supervisor", "really-delete"))
    wait_until("the list to change", lambda: window.texts(named("profile-name")) == ["Training", "dispatcher-1.toml"])
    assert not copy.exists()


def test_the_browser_opens_once_for_each_sign_in_which_a_pasted_address_also_finishes(host, sound, screen, sandbox):
    visits, web, settings = fake_browser(host), Web(sandbox), sandbox.settings()
    del settings["identity"]["username"], settings["identity"]["password"]
    path = host.folder / "attended.toml"
    path.write_text(tomlkit.dumps(settings))

    def sign_in(visit):
        """Fills in the page, and returns the address that the browser is sent on to."""
        [url] = wait_until("the browser to open", lambda: visits()[visit - 1 :])
        return web.submit(web.request("GET", url)).headers["Location"]

    window = Window(host, ["--profile", path, "--data-dir", host.folder / "window"])
    window.await_text(f"{TRANSMIT}[data-state=cannot]", "Not signed in")
    back = sign_in(1)
    window.click(named("sign-in-copy"))
    wait_until("the address to be copied", lambda: screen.clipboard() == visits()[0])
    urlopen(back, timeout=LIMIT).close()
    talk(screen, window, "Fire Dispatch")()
    window.await_text(f"{named('health-sign_in')}[data-state=well]")

    # The profile in use is tested with the desk's sign-in, and another with one of its own.
    window.click(named("view-settings"))
    window.click(profile("attended.toml", "test"))
    window.await_text(named("test-outcome"), "The connection works")
    assert len(visits()) == 1
    window.fill(named("import-path"), str(path))
    window.click(named("import"))
    window.click(profile("attended", "test"))
    window.await_text(f"{named('finding')}[data-verdict=waiting]", "Sign-in")
    urlopen(sign_in(2), timeout=LIMIT).close()
    window.await_text(named("test-outcome"), "The connection works")

    window.click(named("sign-out"))
    window.await_text(f"{TRANSMIT}[data-state=cannot]", "Not signed in")
    window.click(named("sign-in-start"))
    window.fill(named("sign-in-redirect"), sign_in(3))
    window.click(named("sign-in-open"))
    wait_until("the browser to open again", lambda: visits()[3:] == [visits()[2]])
    window.click(named("sign-in-finish"))
    talk(screen, window, "Fire Dispatch")()
    assert len(visits()) == 4 and not window.texts(named("sign-in"))


def test_a_restriction_and_a_new_name_arrive_live_and_move_no_tile(host, sound, screen, sandbox):
    window = Window(host, ["--profile", sandbox.profile(), "--data-dir", host.folder / "window"])
    window.await_text(READY, "Fire Dispatch")
    places = window.places(named("tile"))
    with sandbox.changing_town() as town:
        town["desks"][0]["listen_only"] = [town["groups"][0]["id"]]
        town["groups"][1]["name"] = "<b>Ground</b>"
    window.await_text(named("tile-name"), "<b>Ground</b>")
    window.await_text(named("tile-reason"), "may only listen")
    window.await_text(f"{TRANSMIT}[data-state=cannot]", "may only listen")
    assert len(window.texts(f"{named('tile-talk')}:disabled")) == 1
    assert window.places(named("tile")) == places

    with sandbox.changing_town() as town:
        town["desks"][0]["listen_only"] = []
    talk(screen, window, "Fire Dispatch")()
