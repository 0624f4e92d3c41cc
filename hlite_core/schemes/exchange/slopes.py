"""Directional derivatives: how rates and outputs change with the states and the inputs, along one direction.

`linearise` works out every slope at the present point, and factorises the balances of what is solved inside. `sweep`
then takes the direction from `tangent`. The massless unknowns follow it so that their balances stay closed.
"""

from collections.abc import Sequence

import numpy as np

from ...algebra.cells import Cells
from ...algebra.derivatives import Derivatives, Gradient
from ...algebra.kernel import KernelWriter
from ...algebra.terms import Pace, Value
from ...runtime.operations import Form
from ..balance import NewtonSystem
from .equations import HostEquations


class Slopes:
    def __init__(self, equations: HostEquations, results: Sequence[Value]) -> None:
        self.equations = equations
        self.frame = frame = equations.frame
        self.tangent = frame.memory.vector(len(equations.knowns))
        self.changes = frame.memory.vector(len(results))
        gradient = Derivatives(equations.column_of, slowest=Pace.HELD)
        inside = set(equations.algebraic)
        self._forcing = [
            {column: slope for column, slope in gradient(residual).items() if column not in inside}
            for residual in (equations.balance.residuals[index] for index in equations.algebraic)
        ]
        self._results = [gradient(result) for result in results]
        self._system = NewtonSystem(equations.balance, equations.algebraic, gradient=gradient) if inside else None

    def build(self) -> None:
        builder = self.frame.builder
        builder.routine("linearise", builder.kernel(self._linearise, bulk=True))
        builder.routine("sweep", builder.kernel(self._sweep, bulk=True))

    def _linearise(self, k: KernelWriter) -> None:
        terms = self.equations.balance.terms(k)
        forcing, results = (
            [slope for row in rows for slope in row.values()] for rows in (self._forcing, self._results)
        )
        if self._system:
            self._system.factor(terms, alongside=[*forcing, *results])
        self._forcing_slopes = terms.cells(forcing)
        self._result_slopes = terms.cells(results)

    def _sweep(self, k: KernelWriter) -> None:
        if self._system:
            right_side = self.frame.memory.vector(len(self._forcing))
            self._multiply(k, self._forcing, self._forcing_slopes, right_side)
            self._system.solve(k, right_side, self.tangent[self.equations.algebraic])
        self._multiply(k, self._results, self._result_slopes, self.changes)

    def _multiply(self, k: KernelWriter, rows: list[Gradient], slopes: Cells, products: Cells) -> None:
        owners = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
        columns = [column for row in rows for column in row]
        pairs = owners, slopes.addresses, self.tangent[columns].addresses
        k.rows(Form.SUM, products.addresses, self.frame.memory.zeros(len(rows)).addresses, None, pairs)
