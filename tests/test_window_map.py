"""The Map view in the real window."""

import json
import math
import sqlite3
import ssl
import struct
import threading
import zlib
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from support.certificates import Authority
from support.process import wait_until
from support.window import TRANSMIT, named, open_desk

MAP, CARD, PROBLEM = named("map"), named("map-card"), named("map-problem")
HERE = {"latitude": 54.6, "longitude": 2.8}
NO_OVERLAYS = {"overlays": []}
# The tile under the middle of the map, as its path and its picture's width.
MIDDLE_TILE = """const box = document.querySelector(arguments[0]).getBoundingClientRect();
    const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
    return [...document.querySelectorAll('img.leaflet-tile-loaded')].filter((tile) => {
        const at = tile.getBoundingClientRect();
        return at.left <= x && x < at.right && at.top <= y && y < at.bottom;
    }).map((tile) => [tile.src, tile.naturalWidth])"""


def mark(unit):
    return f"{named('map-mark')}[data-unit='{unit}']"


def is_centred(window, unit):
    def middles(selector):
        return [(x + width / 2, y + height / 2) for x, y, width, height in window.places(selector)]

    return any(math.dist(dot, middles(MAP)[0]) < 3 for dot in middles(f"{mark(unit)} {named('map-dot')}"))


def open_map(host, screen, profile):
    window = open_desk(host, screen, "--profile", profile)
    window.click(named("view-map"))
    window.await_text(MAP)
    return window


def png(width):
    """Black, and known by its width."""
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, 1, 8, 0, 0, 0, 0),
        b"IDAT" + zlib.compress(bytes(width + 1)),
        b"IEND",
    ]
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def tile_here(zoom):
    north = math.asinh(math.tan(math.radians(HERE["latitude"]))) / math.pi
    return int((HERE["longitude"] + 180) / 360 * 2**zoom), int((1 - north) / 2 * 2**zoom)


@contextmanager
def tile_server(identity=None):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.paths.append(self.path)
            self.send_response(self.server.status)
            self.send_header("Content-Length", str(len(png(7))))
            self.end_headers()
            self.wfile.write(png(7))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.paths, server.status = [], 200
        server.url = f"{'https' if identity else 'http'}://127.0.0.1:{server.server_port}/base/{{z}}/{{x}}/{{y}}.png"
        if identity:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(identity.certificate, identity.key)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def test_a_unit_in_the_training_town_is_found_and_called_by_keyboard_and_the_talk_key_still_talks(
    host, screen, sandbox
):
    engine = sandbox.address_of("engine-4")
    window = open_map(host, screen, sandbox.profile())
    window.await_text(named("map-name"), "Alder Harbour")
    window.await_text("section[aria-label=Map]", "They are not polled")
    sandbox.send("status", unit="engine-4", status=3)
    assert "s ago" in window.await_text(f"{mark(engine)} {named('map-tag')}", "On scene")

    window.run("document.querySelector(arguments[0]).focus()", MAP)
    screen.xdotool("keydown", "F12")
    window.await_text(TRANSMIT, "Transmitting")
    screen.xdotool("keyup", "F12")

    screen.xdotool("key", "ctrl+k", "type", "scene")
    wait_until("one match", lambda: len(window.texts(named("map-unit"))) == 1)
    screen.xdotool("key", "Return")
    window.await_text(CARD, "54.5937, 2.7802")
    wait_until("the unit to be centred", lambda: is_centred(window, engine))
    screen.xdotool("key", "Return")
    window.await_text(f"{named('call')}[data-state=active]", "Engine 4")

    window.click(named("map-message"))
    window.await_text(named("thread-name"), "Engine 4")


def test_the_strip_leads_to_an_emergency_which_stays_on_top_of_a_unit_at_the_same_spot(host, screen, sandbox):
    spot = next(unit["position"] for unit in sandbox.town()["units"] if unit["id"] == "engine-4")
    window, radio = open_desk(host, screen, "--profile", sandbox.profile()), sandbox.console("radio-1", location=spot)
    radio.send("raise_alert", group=sandbox.groups[0])
    window.click(f"{named('strip')} {named('emergency-map')}")
    assert "Radio 1" in window.await_text(f"{mark(radio.user)} {named('map-tag')}", "Emergency")
    wait_until("the emergency to be centred", lambda: is_centred(window, radio.user))

    engine = sandbox.address_of("engine-4")
    sandbox.send("status", unit="engine-4", status=3)
    window.await_text(f"{mark(engine)} {named('map-tag')}", "On scene")
    window.click(f"{named('map-unit')}[data-unit='{engine}']")
    window.await_text(CARD, "Engine 4")
    uppermost = "return document.elementFromPoint(arguments[0], arguments[1]).closest('[data-unit]').dataset.unit"
    for x, y, width, height in window.places(f"{mark(radio.user)} :is({named('map-dot')}, {named('map-tag')})"):
        assert window.run(uppermost, x + width / 2, y + height / 2) == radio.user

    screen.xdotool("key", "F2")
    window.await_text(named("strip"), "Taken by this desk")


def test_an_mbtiles_file_is_drawn_the_right_way_up_once_it_is_there(host, screen, sandbox):
    path, zoom = host.folder / "county.mbtiles", 12
    window = open_map(host, screen, sandbox.profile(location=HERE, map=NO_OVERLAYS | {"file": path.name}))
    window.await_text(PROBLEM, "county.mbtiles does not exist")

    column, row = tile_here(zoom)
    with closing(sqlite3.connect(path)) as file, file:
        file.execute("CREATE TABLE metadata (name TEXT, value TEXT)")
        file.execute("CREATE TABLE tiles (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data BLOB)")
        file.execute("INSERT INTO metadata VALUES ('attribution', '<a href=x>&copy; County &lt;b&gt;Survey</a>')")
        for down in (-1, 0, 1):
            file.execute("INSERT INTO tiles VALUES (?,?,?,?)", (zoom, column, 2**zoom - 1 - row - down, png(5 + down)))
    window.click(named("map-retry"))
    [[_, width]] = wait_until("a tile", lambda: window.run(MIDDLE_TILE, MAP))
    assert width == 5
    assert window.texts(named("map-attribution")) == ["© County <b>Survey"]
    assert not window.texts(PROBLEM)


@pytest.mark.parametrize("secure", [False, True])
def test_a_tile_server_is_used_with_the_profiles_authority_and_its_outage_is_told_until_it_ends(
    host, screen, sandbox, secure
):
    authority, trusted = Authority(host), host.folder / "trusted.pem"
    trusted.write_text((sandbox.dir / "ca.pem").read_text() + authority.certificate.read_text())
    with tile_server(authority.issue("IP:127.0.0.1") if secure else None) as server:
        server.status = 503
        changes = {"location": HERE, "map": {"server": server.url}, "tls": {"ca": str(trusted)}}
        window = open_map(host, screen, sandbox.profile(**changes))
        window.await_text(PROBLEM, f"127.0.0.1:{server.server_port} is out of service")
        window.await_text(named("map-name"), "Alder Harbour")

        server.status = 200
        [[source, width]] = wait_until("a tile", lambda: window.run(MIDDLE_TILE, MAP))
        zoom = int(source.split("/")[-3])
        assert width == 7 and "/base/{}/{}/{}.png".format(zoom, *tile_here(zoom)) in server.paths
        wait_until("the problem to go", lambda: not window.texts(PROBLEM))


def test_markup_in_names_and_overlays_is_text_and_a_broken_overlay_leaves_the_rest(host, screen, sandbox):
    name, place, credit = "<img src=x> & Co", "<b>Depot</b>", "<i>Ours</i>"
    properties = {"name": place, "marker-color": '"><b>', "description": "<img src=x>"}
    point = {"type": "Feature", "properties": properties, "geometry": {"type": "Point", "coordinates": [2.79, 54.6]}}
    (host.folder / "depots.geojson").write_text(json.dumps(point))
    (host.folder / "<b>.geojson").write_text('{\n"type": ')
    with sandbox.changing_town() as town:
        next(desk for desk in town["desks"] if desk["id"] == "radio-1")["name"] = name
    settings = {"overlays": ["<b>.geojson", "depots.geojson"], "attribution": credit}
    window = open_map(host, screen, sandbox.profile(map=settings))
    radio = sandbox.console("radio-1", location=HERE)
    radio.send("raise_alert", group=sandbox.groups[0])

    window.await_text(named("map-tag"), name)
    window.await_text(named("map-name"), place)
    window.click(f"{mark(radio.user)} {named('map-tag')}")
    window.await_text(CARD, name)
    assert "line 2" in window.await_text(PROBLEM, "<b>.geojson is not JSON")
    assert window.texts(named("map-attribution")) == [credit]
    assert window.run("return document.querySelectorAll('b, i, img').length") == 0


def test_with_no_map_units_are_on_a_grid_and_another_profile_brings_its_own_map(host, screen, sandbox):
    window = open_map(host, screen, sandbox.profile("dispatcher-2", map=NO_OVERLAYS))
    window.await_text(named("map-none"), "[map]")
    sandbox.send("status", unit="engine-4", status=1)
    window.await_text(named("map-tag"), "Engine 4")
    window.await_text(".leaflet-control-scale", " m")

    window.click(named("view-settings"))
    window.click(f"{named('profile')}[aria-label=Training] {named('profile-use')}")
    window.await_text(named("tile"), "Marine")
    window.click(named("view-map"))
    window.await_text(named("map-name"), "Alder Harbour")


def test_a_private_call_that_rings_here_asks_for_attention(host, screen, sandbox):
    open_desk(host, screen, "--profile", sandbox.profile())
    screen.open_other_window("Another program")
    assert not screen.wants_attention("Watchfloor")
    sandbox.send("call", unit="engine-4")
    wait_until("the window to ask for attention", lambda: screen.wants_attention("Watchfloor"))
