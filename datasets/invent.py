"""Writes the made-up traces of the cookbook's three jobs, and their zones, beside this file."""

import json
import math
import random
from datetime import datetime, timedelta
from pathlib import Path

FOLDER = Path(__file__).parent
METRES_A_DEGREE = 111_200
MINUTE = timedelta(minutes=1)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)

Point = tuple[float, float]
chance = random.Random(1)


def moved(point: Point, east: float, north: float) -> Point:
    lon, lat = point
    return lon + east / METRES_A_DEGREE / math.cos(math.radians(lat)), lat + north / METRES_A_DEGREE


def somewhere_near(point: Point, metres: float) -> Point:
    return moved(point, chance.uniform(-metres, metres), chance.uniform(-metres, metres))


class Trace:
    """A mover that stays and travels, and adds its fixes to some lines of CSV."""

    def __init__(self, lines: list[str], name: str, time: datetime, place: Point, noise: float) -> None:
        self.lines = lines
        self.name = name
        self.time = time
        self.place = place
        self.noise = noise

    def record(self, point: Point) -> None:
        lon, lat = somewhere_near(point, self.noise)
        self.lines.append(f"{self.name},{self.time:%Y-%m-%dT%H:%M:%S}Z,{lon:.5f},{lat:.5f}")

    def stay_until(self, end: datetime, interval: timedelta) -> None:
        while self.time < end:
            self.record(self.place)
            self.time = min(self.time + interval, end)

    def travel(self, goal: Point, metres_a_second: float, interval: timedelta) -> None:
        (lon, lat), (goal_lon, goal_lat) = self.place, goal
        metres = METRES_A_DEGREE * math.hypot((goal_lon - lon) * math.cos(math.radians(lat)), goal_lat - lat)
        steps = math.ceil(metres / metres_a_second / interval.total_seconds())
        for step in range(steps):
            self.record((lon + (goal_lon - lon) * step / steps, lat + (goal_lat - lat) * step / steps))
            self.time += interval
        self.place = goal


def survey() -> list[str]:
    """Six people's phones, for a working week. Now and then a phone takes itself to be at a distant mast."""
    west, centre, east, mast = (13.362, 52.517), (13.402, 52.52), (13.442, 52.513), (13.75, 52.4)
    lines = ["person,time,lon,lat"]
    monday = datetime(2026, 5, 4)
    for number in range(1, 7):
        home, work = somewhere_near(west if number % 2 else east, 600), somewhere_near(centre, 500)
        trace = Trace(lines, f"p{number}", monday - 2 * HOUR, home, 12)
        for midnight in (monday + day * DAY for day in range(5)):
            trace.stay_until(midnight + 5 * HOUR + chance.randrange(120) * MINUTE, 30 * MINUTE)
            trace.travel(work, 4, MINUTE)
            if chance.random() < 0.2:
                trace.stay_until(midnight + 10 * HOUR, 30 * MINUTE)
                trace.record(work)
                trace.time += MINUTE
                trace.record(mast)
                trace.time += MINUTE
            trace.stay_until(midnight + 14 * HOUR + chance.randrange(120) * MINUTE, 30 * MINUTE)
            trace.travel(home, 4, MINUTE)
        trace.stay_until(monday + 5 * DAY, 30 * MINUTE)
    return lines


PORTS = {"Northhaven": (3.0, 56.0), "Eastquay": (5.0, 55.2), "Southsand": (3.2, 54.2)}


def ships() -> list[str]:
    """Four ships that call at three ports in the open sea for a fortnight, and sometimes wait at anchor."""
    lines = ["ship,time,lon,lat"]
    start = datetime(2026, 3, 1)
    for name in ("Alder", "Birch", "Cedar", "Hazel"):
        port = chance.choice(list(PORTS))
        trace = Trace(lines, name, start, PORTS[port], 20)
        while trace.time < start + 14 * DAY:
            trace.stay_until(trace.time + chance.randrange(6, 30) * HOUR, HOUR)
            port = chance.choice([other for other in PORTS if other != port])
            if chance.random() < 0.3:
                trace.travel(moved(PORTS[port], -9000, 0), 6, 30 * MINUTE)
                trace.stay_until(trace.time + chance.randrange(3, 12) * HOUR, HOUR)
            trace.travel(somewhere_near(PORTS[port], 800), 6, 30 * MINUTE)
        trace.stay_until(trace.time + 6 * HOUR, HOUR)
    return lines


RESERVES = {"Meadow": (12.0, 52.9), "Lagoon": (3.0, 42.3), "Marsh": (-6.3, 37.0), "Delta": (-4.2, 14.9)}


def stork() -> list[str]:
    """One bird's year, with four fixes a day."""
    lines = ["bird,time,lon,lat"]
    trace = Trace(lines, "stork", datetime(2025, 1, 1), RESERVES["Delta"], 1500)
    departures = [
        (2, 20, "Marsh"),
        (3, 12, "Lagoon"),
        (3, 25, "Meadow"),
        (8, 18, "Lagoon"),
        (9, 8, "Marsh"),
        (10, 3, "Delta"),
    ]
    for month, day, goal in departures:
        trace.stay_until(datetime(2025, month, day), 6 * HOUR)
        trace.travel(RESERVES[goal], 3, 6 * HOUR)
    trace.stay_until(datetime(2026, 1, 1), 6 * HOUR)
    return lines


def squares(centres: dict[str, Point], half_side: float) -> list[str]:
    features = []
    for name, centre in centres.items():
        corners = [
            moved(centre, x * half_side, y * half_side) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
        ]
        polygon = {"type": "Polygon", "coordinates": [[[round(lon, 3), round(lat, 3)] for lon, lat in corners]]}
        features.append(json.dumps({"type": "Feature", "properties": {"name": name}, "geometry": polygon}))
    return ['{"type": "FeatureCollection", "features": [', ",\n".join(features), "]}"]


if __name__ == "__main__":
    for file, content in {
        "survey.csv": survey(),
        "ships.csv": ships(),
        "ports.geojson": squares(PORTS, 2000),
        "stork.csv": stork(),
        "reserves.geojson": squares(RESERVES, 15_000),
    }.items():
        (FOLDER / file).write_text("\n".join(content) + "\n")
