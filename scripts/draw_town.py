#!/usr/bin/env python3
"""Draw assets/town.geojson, the training town, and check that its units stand where they can. Needs shapely.

Coast, river, main roads and places are laid out here, in metres east and north of the town's centre.
The side streets come from cutting the land between the main roads in two, again and again.
"""

import json
import math
import random
import sys
import tomllib
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import shapely
from shapely import LineString, MultiLineString, Point, Polygon, affinity, ops

ASSETS = Path(__file__).resolve().parent.parent / "assets"
LONGITUDE, LATITUDE = 2.8, 54.6
NORTH = 111_320  # Metres in a degree.
EAST = NORTH * math.cos(math.radians(LATITUDE))

SHORE = """-70,-690 -150,-950 -120,-1350 -450,-1520 -900,-1330 -1350,-1270 -1680,-950 -1620,-400 -1720,100 -1560,480
    -1330,640 -1330,880 -1520,1080 -1560,1500 -1900,2100 -1750,2700 -2400,3500 -2100,5200 -3500,8000 0,12000 9000,11000
    12000,3000 8000,-1500 5500,-500 4300,-1100 3500,-550 2900,-850 2250,-700 1900,-1150
    1400,-1260 1020,-1150 930,-700"""
BASIN = "-110,-660 560,-610 900,-650 930,-760 1180,-790 1175,-880 940,-860 950,-1150 -60,-1150"
PIERS = ["1090,-1080 900,-1420 600,-1540", "-230,-1280 80,-1500 330,-1550", "120,-640 135,-900", "330,-620 345,-880"]
RIVER = """7500,4200 6000,2600 4600,2500 3500,1500 2600,1050 2000,1330 1500,1090 1180,1160 950,1290 720,1200 690,850
    830,400 730,-100 730,-450 680,-750"""
BUILT_UP = """-1800,-1500 2100,-1500 1900,-500 1650,-100 1750,500 1550,1000 1500,1500 700,1650 100,1520 -500,1640
    -1250,1500 -1800,1200"""
RAILWAY = "232,1130 420,1230 640,1520 1100,1850 2000,2100 2700,2500 4200,4500 6000,8000"
ROADS = {
    "High Street": """-1560,-90 -1038,0 -645,115 -219,250 250,300 555,330 1100,330 1700,420 2400,250 3000,400
        5000,300 9000,1800""",
    "Mill Street": "-1230,-1180 -1280,-880 -1275,-650 -1115,-278 -1038,0",
    "Quay Road": "-1275,-650 -800,-690 -300,-570 110,-530 406,-500 950,-480 1380,-600 1750,-800",
    "Bridge Road": "950,-480 1050,-50 1100,330 1150,700 1175,1000 1185,1350 1350,1800 1300,2400 1500,3100 1200,9000",
    "Station Road": "110,-530 170,-100 250,300 200,700 150,1040",
    "Park Road": "-645,115 -730,380 -830,720 -880,1100 -1000,1400 -1150,2000 -900,2800 -1300,8000",
    "North Road": "-880,1100 -400,1000 150,1040 150,1400 600,1430 1200,1440",
    "Infirmary Road": "-645,115 -520,-150 -480,-620 -460,-1000 -400,-1330",
    "Marine Drive": "-400,-1330 -850,-1220 -1230,-1180 -1560,-880 -1520,-400 -1560,-90 -1500,380 -1150,560 -790,590",
}
BRIDGES = {"River Bridge": "Bridge Road", "Market Bridge": "High Street", "Swing Bridge": "Quay Road"}
PARKS = {
    "Alder Park": "-1260,660 -880,660 -930,1100 -1030,1270 -1450,1250 -1400,1050 -1260,900",
    "The Green": "-1130,30 -880,110 -930,330 -1190,270",
    "Castle Fields": "-330,480 60,500 60,830 -150,900 -380,780",
    "Water Meadows": "1300,780 1900,700 2300,1000 1950,1200 1500,990 1290,1020",
    "Cemetery": "-1080,-760 -800,-780 -820,-1050 -1100,-1040",
    "Beacon Wood": "-700,1850 300,1750 900,2150 700,2700 -300,2850 -750,2450",
    "East Common": "1950,-350 2700,-300 2900,150 2300,130 1900,200",
}
POND = "-1200,800 -1090,770 -1020,830 -920,810 -930,850 -1030,880 -1130,900"
DISTRICTS = {"Old Town": "-150,-260", "Millfield": "-1330,-430", "Northgate": "-430,1330", "Eastbank": "1400,60"}
DISTRICTS |= {"The Docks": "1560,-980", "St Anne's": "-560,820", "Southness": "-680,-1350"}
WATERS = {"Alder Harbour": "420,-1030", "West Bay": "-1900,720", "North Sea": "1500,-1750", "River Alder": "2050,1265"}
PLACES = {
    "General Hospital": "-660,-850",
    "Fire Station 1": "930,1080",
    "Fire Station 2": "-930,-420",
    "Police Station": "-20,40",
    "Ambulance Station": "-300,-90",
    "Railway Station": "232,1130",
    "Harbour Office": "60,-610",
    "Lifeboat Station": "-1315,720",
    "Market": "500,220",
    "Bus Stop": "330,330",
    "Pharmacy": "1010,830",
    "School": "-290,-1220",
    "Playground": "-1060,110",
    "Tennis Courts": "-1290,1110",
    "North Gate": "-1130,1255",
    "Footbridge": "-1000,845",
    "Roads Yard": "-590,-200",
    "Slipway": "-135,-1010",
    "East Pier": "800,-1465",
}


def main() -> None:
    river = curve(RIVER).buffer(42)
    piers = shapely.union_all([LineString(points(pier)).buffer(16, cap_style="square") for pier in PIERS])
    ground = area(SHORE).difference(Polygon(points(BASIN)))
    land = ground.difference(river).union(piers)
    roads = {name: curve(road) for name, road in ROADS.items()}
    check_units(shapely.union_all([land.difference(area(POND)), *(road.buffer(15) for road in roads.values())]))

    parks = {name: area(park, 2).intersection(land) for name, park in PARKS.items()}
    town = area(BUILT_UP).intersection(ground.difference(river))
    # A lane runs along every shore and round every park.
    plots = town.buffer(-35).difference(shapely.union_all([*parks.values()]).buffer(12)).simplify(12)
    blocks = plots.difference(shapely.union_all([*roads.values()]).buffer(1))
    chance = random.Random(4)
    streets = [street for block in shapely.get_parts(blocks) for street in cut(block, chance)]

    features = [
        feature("water", shapely.box(-60_000, -60_000, 60_000, 60_000)),
        feature("land", land),
        feature("district", town),
        feature("street", MultiLineString([*streets, *shapely.get_parts(plots.boundary)])),
        *(feature("park", park, name) for name, park in parks.items()),
        feature("water", area(POND)),
        feature("railway", curve(RAILWAY)),
        *(feature("road", road, name) for name, road in roads.items()),
        *(feature("bridge", roads[road].intersection(river.buffer(18)), name) for name, road in BRIDGES.items()),
        *(feature("district", Point(points(at)), name) for name, at in DISTRICTS.items()),
        *(feature("water", Point(points(at)), name) for name, at in WATERS.items()),
        *(feature("place", Point(points(at)), name) for name, at in PLACES.items()),
    ]
    box = [*degrees(-1850, -1650), *degrees(1850, 1550)]
    lines = ",\n".join(json.dumps(one, separators=(",", ":")) for one in features)
    (ASSETS / "town.geojson").write_text(f'{{"type":"FeatureCollection","bbox":{box},"features":[\n{lines}\n]}}\n')


def check_units(land: Polygon) -> None:
    for unit in tomllib.loads((ASSETS / "town.toml").read_text())["units"]:
        at = Point(
            (unit["position"]["longitude"] - LONGITUDE) * EAST, (unit["position"]["latitude"] - LATITUDE) * NORTH
        )
        if land.contains(at) == unit["id"].startswith("boat"):
            sys.exit(
                f"{unit['name']}, at {at.x:.0f},{at.y:.0f}, is {'aground' if land.contains(at) else 'in the water'}"
            )


def cut(block: Polygon, chance: random.Random) -> Iterator[LineString]:
    """Streets across the block's longer side, until the pieces are house blocks. Those grow towards the outskirts."""
    if block.area < (15_000 + 9 * block.centroid.distance(Point(100, -150))) * chance.uniform(0.8, 1.5):
        return
    corners = block.minimum_rotated_rectangle.exterior.coords
    side = max((LineString(pair) for pair in pairwise(corners)), key=lambda line: line.length)
    through = affinity.translate(side, block.centroid.x - side.centroid.x, block.centroid.y - side.centroid.y)
    pivot = through.interpolate(chance.uniform(0.42, 0.58), normalized=True)
    knife = affinity.rotate(affinity.scale(through, 3, 3), 90 + chance.uniform(-3, 3), origin=pivot)
    yield from (part for part in shapely.get_parts(knife.intersection(block)) if part.length > 25)
    pieces = ops.split(block, knife).geoms
    if len(pieces) > 1:
        for piece in pieces:
            yield from cut(piece, chance)


def points(text: str) -> list[tuple[float, float]]:
    return [(float(x), float(y)) for x, y in (pair.split(",") for pair in text.split())]


def rounded(line: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """One round of Chaikin's corner cutting."""
    return [(a + (c - a) * t, b + (d - b) * t) for (a, b), (c, d) in pairwise(line) for t in (0.25, 0.75)]


def curve(text: str) -> LineString:
    line = points(text)
    for _ in range(3):
        line = [line[0], *rounded(line), line[-1]]
    return LineString(line).simplify(2)


def area(text: str, rounds: int = 3) -> Polygon:
    ring = points(text)
    for _ in range(rounds):
        ring = rounded([*ring, ring[0]])
    return Polygon(ring)


def degrees(east: float, north: float) -> list[float]:
    return [round(LONGITUDE + east / EAST, 5), round(LATITUDE + north / NORTH, 5)]


def feature(kind: str, shape: shapely.Geometry, name: str | None = None) -> dict[str, Any]:
    # RFC 7946 3.1.6: outer rings run anticlockwise.
    shape = shapely.orient_polygons(shape.simplify(2))
    geometry = shapely.geometry.mapping(shapely.transform(shape, lambda xy: xy / (EAST, NORTH) + (LONGITUDE, LATITUDE)))
    geometry = json.loads(json.dumps(geometry), parse_float=lambda number: round(float(number), 5))
    return {"type": "Feature", "properties": {"kind": kind} | ({"name": name} if name else {}), "geometry": geometry}


if __name__ == "__main__":
    main()
