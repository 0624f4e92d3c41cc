"""The step that is being tried in continuous time, and what a method that takes such steps must offer."""

from typing import Protocol

from ..algebra.graph import pace_of
from ..algebra.terms import Pace, Value
from .balance import Balance
from .builder import Step


class Interval:
    def __init__(self, balance: Balance) -> None:
        frame = balance.frame
        scalar = frame.memory.scalar
        self.span = scalar()  # its length
        self.end = scalar()
        self.wanted = scalar()  # the longest span that the method asks for
        self.is_accepted = scalar()
        self.theta = scalar()  # the fraction of it at which the solution is sampled
        paces = [pace_of(integrand.value) for integrand in frame.model.integrands]
        self.varying = [place for place, pace in enumerate(paces) if pace == Pace.VARYING]
        self.constant = [place for place, pace in enumerate(paces) if pace < Pace.VARYING]  # they need no method
        # What is integrated alongside the unknowns: the ideal loads, then the meters that vary within a step.
        self.rates: list[Value] = [*balance.load_rates, *(frame.model.integrands[p].value for p in self.varying)]
        self.gained = frame.memory.vector(len(self.rates))
        frame.replay["wanted"] = self.wanted


class Stepper(Protocol):
    """Steps from the present by the interval's span."""

    first_span: float
    equal_spans: bool  # up to the end, in place of a short last one
    begin: Step  # at the start of a run
    resume: Step  # after a saved state is loaded
    prepare: Step  # after each settling
    foresee: Step  # may change the span that is wanted
    attempt: Step  # sets whether the step is accepted, and the span that is wanted next
    sample: Step  # puts the solution at θ into the balance's trial, and its integrals into `gained`
