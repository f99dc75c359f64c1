"""What goes wrong gives a clear message, and the console goes on."""

import socket

import pytest

from support.product import Console, Sandbox, own_address, run_cli

WRONG = "not-the-right-one"


@pytest.mark.parametrize(
    ("changes", "step", "cause", "key"),
    [
        ({"sip": {"password": WRONG}}, "Registration", "password", "sip.password"),
        ({"mcptt": {"access_token": WRONG}}, "Authorisation", "access token", "mcptt.access_token"),
        ({"mcptt": {"access_token": WRONG, "authorise_by": "register"}}, "Authorisation", "token", "access_token"),
    ],
    ids=["password", "token", "token-by-register"],
)
def test_a_wrong_credential_is_named_and_the_right_one_works_afterwards(host, changes, step, cause, key):
    sandbox = Sandbox(host, "--static")
    profile = sandbox.profile(**changes)
    console = Console(host, profile, host.folder / "dispatcher-1")
    problem = console.expect("link", state="offline")["problem"]
    assert cause in problem["message"] and key in problem["remedy"] and problem["code"].startswith("40")

    console.press("denied")
    console.expect("error")
    console.close()
    assert not console.seen("ready") and not console.seen("floor", state="granted")

    status, report, _ = run_cli(host, "check", "--profile", profile)
    assert status == 1 and f"FAILED   {step}" in report and cause in report
    sandbox.console("dispatcher-1").talk_to(sandbox.console("dispatcher-2"))


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_a_server_that_cannot_be_reached_is_named(host, sandbox, transport):
    # A TCP socket that does not listen keeps the port ours, and closed to both transports.
    with socket.socket() as closed:
        closed.bind((own_address(), 0))
        server = "{}:{}".format(*closed.getsockname())
        profile = sandbox.profile(sip={"server": server, "transport": transport})
        console = Console(host, profile, host.folder / "data")
        status, report, _ = run_cli(host, "check", "--profile", profile)
        problem = console.expect("link", state="offline")["problem"]
        console.close()

    assert server in problem["message"] and "keeps trying" in problem["remedy"]
    assert not console.seen("ready")
    assert status == 1 and "FAILED" in report and server in report


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_a_console_that_starts_before_its_server_gets_ready_by_itself(host, sandbox, transport):
    sandbox.program.stop()
    console = Console(host, sandbox.profile(sip={"transport": transport}), host.folder / "data")
    console.expect("link", state="offline")
    sandbox.start()
    console.expect("ready")
    console.talk_to(sandbox.console("dispatcher-2"))


def test_a_broken_profile_is_explained_by_run_and_by_check(host):
    sandbox = Sandbox(host, "--static")
    good = sandbox.profile().read_bytes()
    password = sandbox.settings()["sip"]["password"]
    line = good.split(b"\n").index(f'password = "{password}"'.encode()) + 1
    cases = {
        "missing": (None, "missing.toml"),
        "empty": (b"", "sip"),
        "binary": (bytes(range(256)), "binary.toml"),
        "open-quote": (good.replace(f'{password}"'.encode(), password.encode()), f"line {line}"),
        "misspelt": (good.replace(b"server =", b"sevrer ="), "sevrer"),
        "no-such-codec": (good.replace(b'"opus"', b'"gsm"'), "mcptt.codecs"),
        "no-such-port": (good.replace(f":{sandbox.port}".encode(), b":99999"), "sip.server"),
        "not-a-uri": (good.replace(b'user = "sip:', b'user = "'), "sip.user"),
        "group-twice": (good.replace(b"fireground-1@", b"fire-dispatch@"), "listed twice"),
    }
    for name, (content, cause) in cases.items():
        profile = host.folder / f"{name}.toml"
        if content is not None:
            profile.write_bytes(content)
        console = Console(host, profile, host.folder / "data")
        message = console.expect("error")["message"]
        assert console.wait() == 1
        assert profile.name in message and cause in message

        status, report, diagnostics = run_cli(host, "check", "--profile", profile)
        assert status == 1 and "FAILED   Profile" in report and cause in report
        assert password not in message + console.program.log + report + diagnostics


def test_a_bad_command_gets_an_error_and_the_console_goes_on(sandbox):
    console, group = sandbox.console(), sandbox.groups[0].encode()
    cases = {
        b"hello": "not a command",
        b"[]": "not a command",
        b'{"command":"ptt","down":tr': "not a command",
        b"[" * 100_000: "not a command",
        b"\xff\xfe": "UTF-8",
        b"x" * 2**21: "megabyte",
        b'{"command":"dance"}': "dance",
        b'{"command":"ptt"}': "down",
        b'{"command":"ptt","down":"yes"}': "boolean",
        b'{"command":"select","group":"sip:nowhere@example.invalid"}': "nowhere",
        b'{"command":"ptt","down":true,"group":"sip:nowhere@example.invalid"}': "nowhere",
        b'{"command":"set_volume","group":"%s","volume":101}' % group: "0 to 100",
        b'{"command":"mute","group":"%s","muted":true}' % group: "cannot be muted",
        b'{"command":"leave","group":"%s"}' % group: "no call",
        b'{"command":"play","burst":99}': "99",
        b'{"command":"play","burst":18446744073709551615}': "18446744073709551615",
        b'{"command":"set_talk_key","key":"<b>"}': "not the name of a key",
        b'{"command":"set_priority","priority":0}': "1 to 255",
    }
    for line, cause in cases.items():
        console.send_line(line)
        assert cause in console.expect("error")["message"], line[:80]
    sandbox.send("dance")
    assert "dance" in sandbox.expect("error")["message"]

    console.talk_to(sandbox.console("dispatcher-2"))
    assert len(console.seen("error")) == len(cases)


def test_no_secret_reaches_any_output_or_the_data_folder_at_any_log_level(host):
    host.env["WATCHFLOOR_LOG"] = "trace"
    sandbox = Sandbox(host, "--static")
    consoles = [sandbox.console("dispatcher-1"), sandbox.console("dispatcher-2", mcptt={"authorise_by": "register"})]
    consoles[0].talk_to(consoles[1])
    profiles = [sandbox.profile(sip={"password": WRONG}), sandbox.profile(mcptt={"access_token": WRONG})]
    for profile in profiles:
        consoles.append(Console(host, profile, host.folder / profile.stem))
        consoles[-1].expect("link", state="offline")
    said = [str(run_cli(host, "check", "--profile", profile)) for profile in [*profiles, sandbox.profile()]]
    for console in consoles:
        console.close()

    assert "TRACE" in consoles[0].program.log
    said += [f"{cli.events} {cli.program.log}" for cli in [sandbox, *consoles]]
    said += [file.read_text("latin-1") for console in consoles for file in console.data_dir.iterdir()]
    secrets = [WRONG]
    for settings in map(sandbox.settings, ("dispatcher-1", "dispatcher-2")):
        secrets += [settings["sip"]["password"], settings["mcptt"]["access_token"]]
    assert [secret for secret in secrets if any(secret in text for text in said)] == []


def test_a_sign_in_leaves_no_password_anywhere_and_tokens_only_in_private_files(host):
    host.env["WATCHFLOOR_LOG"] = "trace"
    sandbox = Sandbox(host)
    console, refused = (
        sandbox.console(),
        Console(host, sandbox.profile(identity={"password": WRONG}), host.folder / "x"),
    )
    console.talk_to(sandbox.console("dispatcher-2"))
    assert "password" in str(refused.expect("link", state="offline")["problem"])
    said = [str(run_cli(host, "check", "--profile", sandbox.profile()))]
    console.close()
    refused.close()

    files = [file for cli in (console, refused) for file in cli.data_dir.rglob("*") if file.is_file()]
    private = [file.read_text("latin-1") for file in files if not file.stat().st_mode & 0o077]
    said += [f"{cli.events} {cli.program.log}" for cli in (sandbox, console, refused)]
    said += [file.read_text("latin-1") for file in files if file.stat().st_mode & 0o077 or "sqlite" in file.name]
    passwords = [WRONG, *(sandbox.settings()[part]["password"] for part in ("sip", "identity"))]
    assert [password for password in passwords if any(password in text for text in said + private)] == []
    # Every JWT starts so.
    assert any("eyJ0" in text for text in private) and not any("eyJ0" in text for text in said)
