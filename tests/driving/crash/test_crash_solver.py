"""The solver against closed forms and the laws of conservation, and the body against a real barrier test."""

import math
from dataclasses import replace

import numpy as np
import pytest

from vv.driving.crash.barrier_test import fitted, into_a_wall
from vv.driving.crash.impact import planar, put
from vv.driving.crash.pulse import cfc60
from vv.driving.crash.shapes import UNLOADING, VehicleBuild, vehicle_body, wheel_body
from vv.driving.crash.solver import gas
from vv.driving.crash.solver.body import BeamSet, HingeSet, SoftBody
from vv.driving.crash.solver.world import GRAVITY, CrashWorld, LiveBody

MASS, K, STEP = 2.0, 2e4, 2e-5
CAMRY, SPEED = VehicleBuild(4.896, 1.837, 1.45, 1719.0), 57.09 / 3.6  # NHTSA's test 10146


def swing(speed, seconds=0.2, **beam):
    """A mass on a beam of 1 m from a fixed node: its displacement at each step, and the body."""
    nodes, masses = np.array([(0.0, 0, 0), (1, 0, 0)]), np.array([math.inf, MASS])
    body = LiveBody(
        SoftBody(nodes, masses, (BeamSet(np.array([[0, 1]]), **{"stiffness": K} | beam),), contact_stiffness=0)
    )
    body.v[1, 0] = speed
    world = CrashWorld([body])
    return np.array([world.run(STEP) + body.x[1, 0] - 1 for _ in range(round(seconds / STEP))]), body


@pytest.mark.parametrize("ratio", [0.0, 0.05, 0.4])
def test_a_beam_swings_as_a_damped_oscillator(ratio):
    moved, _ = swing(1.0, damping=2 * ratio * math.sqrt(K * MASS))
    time, natural = STEP * np.arange(1, len(moved) + 1), math.sqrt(K / MASS)
    damped = natural * math.sqrt(1 - ratio**2)
    assert moved == pytest.approx(np.exp(-ratio * natural * time) * np.sin(damped * time) / damped, abs=0.002 / natural)


@pytest.mark.parametrize("hardening", [0.0, 2e3])
def test_a_beam_yields_by_the_energy_that_it_cannot_store(hardening):
    strength, speed = 200.0, 4.0
    moved, body = swing(-speed, 0.06, strength=strength, hardening=hardening)
    # ½mv² = Fp + ½Hp² + (F + Hp)²/2k
    terms = hardening / 2 * (1 + hardening / K), strength * (1 + hardening / K), (strength**2 / K - MASS * speed**2) / 2
    lasting = max(np.roots(terms))
    assert -moved.min() == pytest.approx(lasting + (strength + hardening * lasting) / K, rel=0.002)
    assert body.absorbed == pytest.approx(strength * lasting + hardening * lasting**2 / 2, rel=0.002)


@pytest.mark.parametrize("limit", [{"breaking_force": 200.0}, {"breaking_stretch": 1.01}])
def test_a_broken_beam_lets_go(limit):
    _, body = swing(2.0, 0.05, **limit)
    assert (body.broken, body.v[1, 0]) == (1, pytest.approx(math.sqrt(4 - K * 0.01**2 / MASS), rel=0.002))


def test_an_anisotropic_beam_has_a_stiffness_for_each_way():
    moved, _ = swing(1.0, tension_stiffness=16 * K)
    assert (moved.max(), moved.min()) == pytest.approx((0.0025, -0.01), rel=0.002)


def test_a_bounded_beam_meets_its_stops():
    moved, _ = swing(1.0, stiffness=0.0, shortest=0.98, longest=1.03, stop_stiffness=K)
    assert (moved.max(), moved.min()) == pytest.approx((0.04, -0.03), rel=0.002)


def test_a_bounded_beam_has_another_damping_when_it_is_fast():
    _, body = swing(3.0, 0.02, stiffness=0.0, damping=100.0, knee=0.5)
    assert body.v[1, 0] == pytest.approx(3 - 100 * 0.5 / MASS * 0.02)


@pytest.mark.parametrize(("strength", "angle"), [(math.inf, 0.1), (5.0, 0.125)])
def test_an_angular_beam_stores_and_yields(strength, angle):
    """½mv² = 0.5 J goes into ½kθ², or into M θ − M²/2k."""
    nodes, masses = np.array([(1.0, 0, 0), (0, 0, 0), (0, 1, 0)]), np.array([math.inf, math.inf, 1.0])
    hinge = HingeSet(np.array([[0, 1, 2]]), 100.0, strength=strength)
    body = LiveBody(SoftBody(nodes, masses, (BeamSet(np.array([[1, 2]]), 1e6),), (hinge,)))
    body.v[2, 0] = 1.0
    world = CrashWorld([body])
    turned = [world.run(1e-3) + math.atan2(*body.x[2, :2]) for _ in range(300)]
    assert max(turned) == pytest.approx(angle, rel=0.005)


def loaded_wheel(pressure, tears_at=1.2):
    wheel = wheel_body(0.32, 0.2, 20.0, pressure)
    masses = wheel.masses + np.append(np.zeros(48), [175.0, 175.0])
    beams = (replace(wheel.beams[0], breaking_stretch=tears_at), *wheel.beams[1:])
    body = LiveBody(replace(wheel, masses=masses, beams=beams))
    world = CrashWorld([body], has_ground=True)
    return 0.32 - min(world.run(0.01) + body.x[-1, 2] for _ in range(25)), body


def test_the_air_in_a_tyre_carries_the_load():
    hard, soft, flat = (loaded_wheel(pressure)[0] for pressure in (250e3, 100e3, 0.0))
    assert 0 < hard < soft < flat / 2


def test_a_torn_tyre_loses_its_air():
    assert [loaded_wheel(250e3, tears_at)[1].gas[0, gas.SEALED] for tears_at in (1.2, 1.0001)] == [1, 0]


def test_air_pushes_with_its_pressure():
    wheel = wheel_body(0.32, 0.2, 20.0, 2e5)
    body = LiveBody(replace(wheel, beams=(), hinges=()))
    CrashWorld([body]).run(1e-6)
    volume = 24 / 2 * 0.32**2 * math.sin(math.tau / 24) * 0.2
    assert (wheel.masses[:, None] * body.v / 1e-6 * wheel.nodes).sum() == pytest.approx(3 * 2e5 * volume)


def test_a_body_slides_on_the_ground_by_coulombs_law():
    car = LiveBody(vehicle_body(CAMRY))
    car.v[:, 0] = 10.0
    world = CrashWorld([car], has_ground=True)
    world.run(0.5)
    assert world.momentum[0] / CAMRY.mass == pytest.approx(10 - car.body.friction * GRAVITY * 0.5, rel=0.005)


def test_a_beam_to_no_node_is_refused():
    with pytest.raises(ValueError, match="must name 2"):
        SoftBody(np.eye(3), np.ones(3), (BeamSet(np.array([[0, 3]]), 1.0),))


@pytest.mark.parametrize(
    ("where", "heading"), [(4.7, -1), (4.7 + 0.9j, -1), (3.45 + 0.4j, 1j), (4.6 + 1j, np.exp(2.5j))]
)
def test_two_bodies_keep_their_momentum_and_gain_no_energy(where, heading):
    one, other = (LiveBody(vehicle_body(build)) for build in (CAMRY, VehicleBuild(4.3, 1.8, 1.5, 1200.0)))
    one.v[:, 0] = 15.0
    put(other, planar(other.x) * heading + where + 0.2, 8 * heading)
    world = CrashWorld([one, other])
    momentum, energies = world.momentum, [world.energy]
    for _ in range(40):
        world.run(0.005)
        energies.append(world.energy)
    assert world.momentum == pytest.approx(momentum, abs=1e-6)
    assert np.diff(energies).max() < 1e-6 * energies[0]
    assert 0.5 < (one.absorbed + other.absorbed) / (energies[0] - energies[-1]) < 1


def test_halving_the_step_keeps_the_crush():
    assert into_a_wall(CAMRY, SPEED, 1e-4).crush == pytest.approx(into_a_wall(CAMRY, SPEED, 2e-4).crush, rel=0.03)


def test_a_faster_impact_crushes_more():
    assert (np.diff([into_a_wall(CAMRY, speed).crush for speed in (1, 3, 8, 14, 20, 28, 40)]) > 0).all()


def test_the_defaults_are_the_fit_to_crush_and_restitution():
    build = fitted(replace(CAMRY, stiffness=1e6), SPEED, 0.746, 0.165)
    assert (build.stiffness, build.unloading) == pytest.approx((CAMRY.front_stiffness, UNLOADING), rel=0.04)


def test_the_pulse_is_near_the_measured_one(shared_data):
    time, g = np.mean([np.loadtxt(file) for file in (shared_data / "crashes/nhtsa-10146").iterdir()], axis=0).T
    speed = SPEED + np.cumsum(g[time >= 0]) * GRAVITY * 1e-4
    result = into_a_wall(CAMRY, SPEED)
    assert (result.crush, result.restitution) == pytest.approx(
        (np.cumsum(speed).max() * 1e-4, -speed.min() / SPEED), rel=0.02
    )
    assert result.standstill == pytest.approx(np.argmax(speed <= 0) * 1e-4, rel=0.15)
    assert result.peak == pytest.approx(np.abs(cfc60(g, 1e-4)).max() * GRAVITY, rel=0.3)
