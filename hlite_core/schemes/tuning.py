"""Which parameters may change during a run."""

from ..algebra.graph import bottom_up, slots_under
from ..algebra.terms import Slot, Term, Value
from ..model import stores
from ..model.equations import Equations

_TOTALS = (stores.INTEGRALS, stores.HEATING, stores.COOLING)


def tunable_parameters(model: Equations) -> set[int]:
    """The places of those that act only from the present on.

    Left out are those of the start, those of a capacity, which would make heat from nothing, those that scale a total,
    which would rewrite the past, and those of the site and of the scoring, which belong to no part of the building.
    """
    lasting: list[Value] = [model.steady_start, *model.noted_at_start]
    lasting += [unknown.start for unknown in model.unknowns if unknown.prescribed is None]
    lasting += [unknown.capacity for unknown in model.unknowns]
    lasting += [memory.value for memory in model.memories if isinstance(memory.value, Term) and memory.value.fixed]
    lasting += _made_of_totals([output.value for output in model.outputs])
    fixed = {slot.index for slot in slots_under(lasting) if slot.store is stores.PARAMETERS}
    return {place for place, one in enumerate(model.parameters) if place not in fixed and one.quoted.owner is not None}


def _made_of_totals(values: list[Value]) -> list[Value]:
    has_total: dict[Term, bool] = {}
    for term in bottom_up(values, lambda term: term.args, has_total.__contains__):
        is_total = isinstance(term, Slot) and term.store in _TOTALS
        has_total[term] = is_total or any(has_total[arg] for arg in term.args if isinstance(arg, Term))
    return [value for value in values if isinstance(value, Term) and has_total[value]]
