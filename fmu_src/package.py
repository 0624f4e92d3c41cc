"""From a network to the bytes of an FMU."""

import io
import os
import zipfile
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path

from hlite_core import Network, outlook
from hlite_core.compiler import Options, compile_network
from hlite_core.formats.deck import require_nodes
from hlite_core.runtime.program import Variable
from hlite_core.scoring import Criteria
from hlite_core.system import progress
from hlite_core.system.collection import collector_paused
from hlite_core.system.staging import Staging
from hlite_core.values.constants import KELVIN
from hlite_core.values.naming import identifier
from hlite_core.values.problems import printable, suggest

from .binaries import chosen_platforms
from .description import Interface
from .documentation import documentation
from .exchange import with_states
from .fmi1 import idf_objects
from .native import native_files
from .python_kind import python_files

KINDS = ("native", "python")
TYPES = ("cs", "me", "both")
TEMPERATURE_UNITS = ("degC", "K")
_LARGE_FILE = 10**7  # bytes; packing it as tightly as usual would take seconds


@collector_paused()
@progress.work("building the FMU")
def build_fmu(
    network: Network,
    path: str | os.PathLike[str],
    *,
    kind: str = "native",
    scheme: str | None = None,
    tolerance: float | None = None,
    beta: float = 1.0,
    steady: bool = False,
    embed_schedules: bool = False,
    fixed_step: float | None = None,
    platform: str | Iterable[str] | None = None,
    fmi: int = 2,
    temperature_unit: str = "degC",
    outputs: str | Iterable[str] | None = None,
    criteria: Criteria | None = None,
    type: str = "cs",
) -> Path:
    """Write an FMU, whose model identifier follows from the file's name.

    Its `type` is co-simulation ("cs"), model exchange ("me") or "both".
    For FMI 1.0, the IDF objects that wire it into EnergyPlus are written beside it, as NAME.fmu.idf.
    With `criteria` it holds scores, even if the deck states none.
    """
    if kind not in KINDS or fmi not in (1, 2) or temperature_unit not in TEMPERATURE_UNITS:
        raise ValueError(f"kind must be one of {KINDS}, fmi 1 or 2, and temperature_unit one of {TEMPERATURE_UNITS}")
    if kind == "python" and (fmi == 1 or platform is not None):
        raise ValueError("a pythonfmu FMU is always FMI 2.0, for the platforms of pythonfmu; build the native kind")
    if type not in TYPES:
        raise ValueError(f"type must be one of {TYPES}")
    if type != "cs" and (kind == "python" or fmi == 1):
        raise ValueError("model exchange needs the native kind and FMI 2.0; build that, or the type cs")
    path, platforms = Path(path), chosen_platforms(platform) if kind == "native" else None
    network.check()
    require_nodes(network)
    options = Options(
        scheme, tolerance, beta, embed_schedules, steady, fixed_step, criteria=criteria, exchange=type != "cs"
    )
    program = compile_network(network, options)
    variables = _narrowed(
        [variable for variable in program.offered if fmi == 2 or variable.causality != "local"],
        [outputs] if isinstance(outputs, str) else list(outputs or ()),
    )
    if fmi == 1:  # it has no tunable parameters
        variables = [variable._replace(tunable=False) for variable in variables]
    if temperature_unit == "K":
        variables = [_in_kelvin(variable) if variable.unit == "degC" else variable for variable in variables]
    if fmi == 1 and not any(variable.causality == "input" for variable in variables):
        variables.append(
            Variable("_unused", "input", program.places.unused, "1", "without effect; EnergyPlus needs an input")
        )
    variables, states = with_states(variables, program.exchange) if program.exchange else (variables, [])
    name, title = identifier(path.stem), printable(network.title)
    interface = Interface(name, title, program, variables, network.start, network.stop, states, type != "me")
    with Staging() as staging:
        stream = staging.open(path, binary=True)
        if fmi == 1:
            staging.open(f"{path}.idf").write(idf_objects(interface, path.name))
        contents = python_files(interface) if platforms is None else native_files(interface, platforms, fmi)
        if criteria or outlook.has_outlook(network):
            contents[outlook.FILE] = outlook.outlook_of(network, embed_schedules, criteria).to_bytes()
        progress.stage("packing the FMU")
        stream.write(archive(contents | documentation(interface, network, fmi, platforms)))
    return path


def _narrowed(variables: list[Variable], patterns: list[str]) -> list[Variable]:
    names, kept = [variable.name for variable in variables if variable.causality == "output"], set()
    for pattern in (part for listed in patterns for part in listed.split(",")):
        if not (matched := {name for name in names if fnmatchcase(name, pattern)}):
            raise ValueError(f"no output matches '{pattern}'; {suggest(pattern, names, 'give a pattern such as *.Q')}")
        kept |= matched
    return [
        variable for variable in variables if variable.causality != "output" or variable.name in kept or not patterns
    ]


def _in_kelvin(variable: Variable) -> Variable:
    start, least, most = (value + KELVIN for value in (variable.start, variable.least, variable.most))
    return variable._replace(unit="K", shift=variable.shift + KELVIN, start=start, least=least, most=most)


def archive(contents: dict[str, bytes]) -> bytes:
    """A zip file with no trace of when or where it was made."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as zipped:
        for name, content in contents.items():
            entry = zipfile.ZipInfo(name, (1980, 1, 1, 0, 0, 0))
            entry.create_system, entry.external_attr = 3, (0o100755 if name.startswith("binaries/") else 0o100644) << 16
            zipped.writestr(entry, content, zipfile.ZIP_DEFLATED, 1 if len(content) > _LARGE_FILE else None)
    return buffer.getvalue()
