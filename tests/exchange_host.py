"""An FMU under FMPy as model exchange."""

import shutil
from contextlib import contextmanager
from ctypes import POINTER, c_double

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Model


def by_cvode(path, start, stop, every, tolerance, **options):
    """As a Simulation would sample it: each value is the one just before any event at its time."""
    period = {"start_time": start, "stop_time": stop, "output_interval": every, "relative_tolerance": tolerance}
    result = fmpy.simulate_fmu(path, fmi_type="ModelExchange", solver="CVode", validate=False, **period, **options)
    times = np.arange(start, stop + every / 2, every)
    rows = np.searchsorted(result["time"], times - 1e-6)
    np.testing.assert_allclose(result["time"][rows], times, rtol=0, atol=1e-6)
    return {name: np.array(result[name][rows]) for name in result.dtype.names}


def _pointer(array):
    return array.ctypes.data_as(POINTER(c_double))


class Model:
    def __init__(self, fmu, description):
        self.fmu, self.description = fmu, description
        self.references = {variable.name: variable.valueReference for variable in description.modelVariables}
        self.state_names = [unknown.variable.derivative.name for unknown in description.derivatives]

    def start(self, time=0.0):
        self.fmu.setupExperiment(startTime=time)
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()
        self.fmu.newDiscreteStates()
        self.fmu.enterContinuousTimeMode()
        return self

    def event(self, values=None):
        """Gives whether states have jumped, and the time of the next event."""
        self.fmu.enterEventMode()
        for name, value in (values or {}).items():
            self[name] = value
        *_, has_jumped, is_defined, next_time = self.fmu.newDiscreteStates()
        self.fmu.enterContinuousTimeMode()
        return has_jumped, next_time if is_defined else None

    def _array(self, function, size):
        values = np.zeros(size)
        function(_pointer(values), size)
        return values

    @property
    def states(self):
        return self._array(self.fmu.getContinuousStates, len(self.state_names))

    @states.setter
    def states(self, values):
        self.fmu.setContinuousStates(_pointer(np.array(values, float)), len(values))

    @property
    def derivatives(self):
        return self._array(self.fmu.getDerivatives, len(self.state_names))

    @property
    def indicators(self):
        return self._array(self.fmu.getEventIndicators, self.description.numberOfEventIndicators)

    def values(self, names):
        return np.array(self.fmu.getReal([self.references[name] for name in names]))

    def slopes(self, unknowns, known):
        references = [self.references[name] for name in unknowns]
        return np.array(self.fmu.getDirectionalDerivative(references, [self.references[known]], [1.0]))

    def __getitem__(self, name):
        return self.values([name])[0]

    def __setitem__(self, name, value):
        self.fmu.setReal([self.references[name]], [value])


@contextmanager
def exchanged(path, callbacks=None):
    description = fmpy.read_model_description(path, validate=False)
    folder = str(fmpy.extract(path))
    identifier = description.modelExchange.modelIdentifier
    fmu = FMU2Model(guid=description.guid, unzipDirectory=folder, modelIdentifier=identifier, instanceName="it")
    fmu.instantiate(callbacks=callbacks)
    try:
        yield Model(fmu, description)
    finally:
        fmu.freeInstance()
        shutil.rmtree(folder)


def assert_true_slopes(path, time):
    """Along each of some states and inputs, against differences. None lies outside the stated dependencies."""
    with exchanged(path) as model:
        description, random = model.description, np.random.default_rng(1)
        model.start(time)
        # Away from the start, where equal temperatures put the laws of convection and airflow on a cusp.
        nominals = {v.name: float(v.nominal or 1) for v in description.modelVariables}
        sizes = np.array([nominals[name] for name in model.state_names])
        model.states = model.states + sizes * random.uniform(0.1, 0.5, len(sizes))
        unknowns = [*description.derivatives, *description.outputs]
        names = [unknown.variable.name for unknown in unknowns]
        units = np.array([unknown.variable.unit or "" for unknown in unknowns])
        depends = [{known.name for known in unknown.dependencies} for unknown in unknowns]
        inputs = [v for v in description.modelVariables if v.causality == "input"]
        inside = [v.name for v in inputs if float(v.min or -np.inf) < model[v.name] < float(v.max or np.inf)]
        knowns = [*random.permutation(model.state_names)[:25], *random.permutation(inside)[:10]]
        for known in map(str, knowns):
            slopes = model.slopes(names, known)
            # An output that a balance keeps at zero has the rounding of the flows that cancel in it.
            rounding = 1e-6 * np.array([np.abs(slopes[units == unit]).max() if unit else 0 for unit in units])
            # The short step may be lost in the last digits of a pressure, and the long one may pass a bend.
            misses = [_missed_by(model, names, known, slopes, step * nominals[known]) for step in (1e-5, 1e-2)]
            wrong = [names[row] for row in np.flatnonzero(np.minimum(*misses) > rounding)]
            unstated = [names[row] for row in np.flatnonzero(slopes) if known not in depends[row]]
            assert not wrong and not unstated, (known, wrong, unstated)


def _missed_by(model, names, known, slopes, step):
    value, sides = model[known], []
    limits = next(variable for variable in model.description.modelVariables if variable.name == known)
    step = min(step, value - float(limits.min or -np.inf), float(limits.max or np.inf) - value)
    for change in (step, -step, 0):
        model[known] = value + change
        sides.append(model.values(names))
    # At a corner, a slope lies between those of its two sides.
    above, below = (sides[0] - sides[2]) / step, (sides[2] - sides[1]) / step
    allowed = np.abs(above - below) + 1e-4 * np.abs(slopes) + 1e-9 * (np.abs(sides[2]) + 1e-3) / step
    return np.abs(slopes - (above + below) / 2) - allowed
