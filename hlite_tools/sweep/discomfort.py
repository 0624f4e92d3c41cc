"""Discomfort, integrated inside the model so that it does not depend on how often a run is sampled."""

from collections.abc import Sequence

from hlite_core import Network
from hlite_core.algebra.laws import greater
from hlite_core.algebra.terms import Value, total
from hlite_core.compiler import Options, frame_of, program_of
from hlite_core.elements.switching import side_of
from hlite_core.model.equations import Equations
from hlite_core.runtime.program import Program
from hlite_core.values.constants import HOUR
from hlite_core.values.quantities import RATIO

DISCOMFORT = "#discomfort"


def with_discomfort(
    network: Network, options: Options, plain: Program, zones: Sequence[str], band: Sequence[float]
) -> Program:
    """`plain` is the network's program without it. The variable is in K h, as the mean over the zones."""
    outputs = [variable.name for variable in plain.variables if variable.causality in ("output", "local")]

    def observe(model: Equations) -> None:
        def above_zero(value: Value) -> Value:
            return greater(value, 0.0) if model.stepwise else side_of(model, value) * value

        temperatures = [model.outputs[outputs.index(zone)].value for zone in zones]
        low, high = band
        outside = total(above_zero(beyond) for one in temperatures for beyond in (low - one, one - high))
        rate = outside * (1 / HOUR / max(len(zones), 1))
        model.output(None, DISCOMFORT, model.integral(model.contributor, rate, DISCOMFORT), RATIO, "discomfort")

    return program_of(frame_of(network, options, observe), options)
