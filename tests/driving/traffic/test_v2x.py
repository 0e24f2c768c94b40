"""Messages, against the published curves."""

import collections
import csv

import numpy as np
import pytest

from vv.driving.traffic.radio import delivery
from vv.driving.traffic.settings import V2xSettings
from vv.driving.traffic.v2x import Airwaves

# At 50, 100, 200, 300, 400 and 500 m: Sepulcre et al. 2021, and Gonzalez-Martin et al. 2019.
PUBLISHED = {
    ("802.11p", 60): (0.98, 0.96, 0.85, 0.30, 0.02, 0.00),
    ("802.11p", 120): (0.96, 0.94, 0.77, 0.25, 0.02, 0.00),
    ("c-v2x", 100): (0.99, 0.98, 0.97, 0.94, 0.86, 0.64),
    ("c-v2x", 300): (0.96, 0.93, 0.87, 0.72, 0.55, 0.37),
}


@pytest.mark.parametrize(("radio", "density"), PUBLISHED)
def test_what_a_receiver_gets_on_a_highway_is_as_published(radio, density):
    half, rounds = density // 2, 1000
    places = [(str(n), round(n * 500 / half, 6), 0.0, 0.0, 0.0, 0.0, 0.0) for n in range(-2 * half, 2 * half + 1)]
    airwaves, heard = Airwaves(V2xSettings(radio), 0.1, 1, {"0"}), collections.Counter()
    for index in range(rounds):
        airwaves.send_status(index, places)
        airwaves.deliver(index, {"0"})
        heard.update(abs(message["x"]) for message in airwaves.collect("0"))
    shares = [heard[distance] / (2 * rounds) for distance in (50, 100, 200, 300, 400, 500)]
    assert shares == pytest.approx(PUBLISHED[radio, density], abs=0.05)
    assert min(heard) > 0 and max(heard) <= 500


@pytest.mark.parametrize(("radio", "file", "setting"), [("802.11p", "80211p", "6"), ("c-v2x", "cv2x", "4")])
def test_every_published_point_is_within_five_percent(shared_data, radio, file, setting):
    rows = list(csv.reader((shared_data / f"sumo/pdr-{file}.csv").read_text().splitlines()))
    points = [[float(row[n]) for n in (0, 5, 6)] for row in rows if row[1:5] == [setting, "10", "23", "190"]]
    errors = [abs(delivery(radio, np.array([far]), density)[0] - share) for density, far, share in points]
    assert len(errors) >= 42 and max(errors) <= 0.05


def pair(**v2x):
    """Two that stand 100 m apart, in different sectors."""
    trips = [
        {"id": "a", "from": "A0", "to": "C0", "position": 250},
        {"id": "b", "from": "B0", "to": "C0", "position": 50},
    ]
    network, driven = {"grid": {"columns": 3, "rows": 1, "spacing": 300}}, {"vehicles": {"share": 1}}
    return {"network": network, "sectors": 3, "trips": trips, "driven": driven, "v2x": {"radio": "ideal"} | v2x}


def inbox(rows):
    return [(round(row["time"], 6), message) for row in rows for message in row["vehicles"]["b"]["messages"]]


def test_messages_cross_a_border_at_their_rate_and_after_their_delay(sumo):
    rows = sumo.run(pair(rate=2, delay=0.25), 1.4, lambda t, me: {"accel": 0, "send": {"hi": 1} if t == 0.1 else None})
    got = [(time, message["from"], message["time"], message.get("data")) for time, message in inbox(rows)]
    assert got == [(0.3, "a", 0, None), (0.4, "a", 0.1, {"hi": 1}), (0.8, "a", 0.5, None), (1.3, "a", 1, None)]
    assert "rounded up to whole steps, 0.3 s" in sumo.warnings


def test_loss_takes_its_share(sumo):
    assert len(inbox(sumo.run(pair(loss=0.3), 40, lambda t, me: 0))) / 401 == pytest.approx(0.7, abs=0.07)


def test_a_vehicle_with_no_radio_neither_sends_nor_receives(sumo):
    rows = sumo.run(pair(equipped=0.5), 1, lambda t, me: {"accel": 0, "send": "hi"})
    assert sorted(own["equipped"] for own in rows[0]["vehicles"].values()) == [False, True]
    assert rows[-1]["messages"] == 0 and "Has no radio" in sumo.warnings
