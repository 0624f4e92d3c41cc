import numpy as np
import pytest
from scipy import signal
from support import NIST, trace

from hlite_core import Network, Simulation, linearise, load
from hlite_core import elements as e


def test_the_matrices_of_a_room_with_a_massless_wall():
    nodes = (
        e.MassNode("room", area=1.0, mass=2.0, specific_heat=500.0),
        e.SurfaceNode("wall", area=1.0),
        e.SurfaceNode("out", role="b", area=1.0),
    )
    model = linearise(
        Network([*nodes, e.Conductance("a", 30.0, "room", "wall"), e.Conductance("b", 60.0, "wall", "out")])
    )
    assert (model.states, model.inputs, model.outputs) == (["room.T"], ["out.T"], ["room.T", "wall.T"])
    np.testing.assert_allclose(
        np.block([[model.A, model.B], [model.C, model.D]]), [[-0.02, 0.02], [1, 0], [1 / 3, 2 / 3]], atol=1e-12
    )


def test_a_small_step_of_the_nist_room_follows_its_linear_model():
    network, names = load(NIST), ["RmAir.Q", "tubes.T", "Luminaire.P"]
    model = linearise(network, at={"switch": 0.8}, inputs=["switch"], outputs=names)
    assert len(model.states) == 40 and np.abs(model.drift).max() < 1e-9
    _, predicted, _ = signal.lsim(model.state_space(), np.full(7, 1e-4), np.arange(7) * 600)
    simulation = Simulation(
        network,
        scheme="adaptive",
        tolerance=1e-11,
        schedules=False,
        steady=True,
        parameters={"switch": 0.8},
        compiled=False,
    )
    found = trace(simulation, names, [600] * 6, lambda _: {"switch": 0.8001}) - [model.point[name] for name in names]
    np.testing.assert_allclose(found, predicted[1:], rtol=1e-3)


def test_seems_coefficients_reproduce_the_response_to_ramps(room):
    model = linearise(load(room), inputs=["out.T", "power"], outputs=["room.Q", "core.T"])
    s, e_ = model.transfer_coefficients(1800)
    inputs = np.vstack([[0, 0], np.random.default_rng(0).normal(size=(30, 2))])
    found = [sum(signal.lfilter(s[:, y, u], e_, inputs[:, u]) for u in range(2)) for y in range(2)]
    np.testing.assert_allclose(
        np.transpose(found), signal.lsim(model.state_space(), inputs, np.arange(31) * 1800.0)[1], atol=1e-7
    )


def test_the_coefficients_of_a_two_node_wall_have_its_poles_and_its_u_value():
    capacity, film, wall = 140 * 0.21 / 2, 1.46, 1.0
    nodes = [e.MassNode(f"n{i}", area=1.0, mass=capacity, specific_heat=3600.0) for i in (1, 2)]
    nodes += [e.AirNode(name, role="b", volume=0.0) for name in ("out", "in")]
    links = [
        e.Conductance(f"k{i}", k, *ends)
        for i, (k, ends) in enumerate([(film, ("out", "n1")), (wall, ("n1", "n2")), (film, ("n2", "in"))])
    ]
    s, e_ = linearise(Network([*nodes, *links]), inputs=["out.T"], outputs=["n2.T"]).transfer_coefficients(3600)
    poles = np.exp([-film / capacity, -(film + 2 * wall) / capacity])
    assert e_ == pytest.approx([1, -poles.sum(), poles.prod()])
    assert film * s.sum() / e_.sum() == pytest.approx(1 / (2 / film + 1 / wall))
