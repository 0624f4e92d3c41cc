"""The native FMU: the laws of its program as C, the engine and the FMI shell, and all else as data."""

import io
from importlib.resources import files

import numpy as np

from hlite_core.native.c_text import c_array, c_enum
from hlite_core.native.encoding import Encoded, c_file, declarations, encode
from hlite_core.runtime import saved_state
from hlite_core.runtime.instance import LARGEST_VALUE, LATEST_TIME, ROUNDING, TIME_SLACK, TOLERANCES
from hlite_core.system import progress

from .binaries import binaries
from .description import Interface, model_description
from .fmi1 import fmi1_description

_SHELLS = {1: ("instance.c", "fmi1.c"), 2: ("instance.c", "saved_state.c", "exchange.c", "fmi2.c", "fmi2_exchange.c")}
_CAUSALITIES = ("input", "output", "parameter")
_ROLES = ("plain", "tunable", "state", "rate")
_CONSTANTS = {
    "SAVED_MAGIC": f'"{saved_state.MAGIC.decode()}"',
    "SAVED_VERSION": saved_state.FORMAT_VERSION,
    "FAULT_IN_FORMAT_1": saved_state.FAULT_IN_FORMAT_1,
    "LATEST_TIME": LATEST_TIME,
    "TIME_SLACK": TIME_SLACK,
    "ROUNDING": ROUNDING,
    "FINEST_TOLERANCE": TOLERANCES[0],
    "COARSEST_TOLERANCE": TOLERANCES[1],
}


def native_files(interface: Interface, platforms: list[str], fmi: int) -> dict[str, bytes]:
    name = interface.identifier
    progress.stage("writing the description")
    description = model_description(interface, False, [f"{name}.c"]) if fmi == 2 else fmi1_description(interface)
    progress.stage("writing the tables")
    encoded = encode(interface.program)
    texts = _Texts()
    facts = _facts(interface, encoded, texts)
    encoded.header[-1] = encoded.words.place(list(facts.values()))
    words, reals = encoded.words.array(), encoded.reals.array()

    shell = "".join(
        [
            c_file("engine.c"),
            c_enum("Fact", facts),
            c_enum("Causality", map(str.upper, _CAUSALITIES)),
            c_enum("Role", (f"ROLE_{role.upper()}" for role in _ROLES)),
            *(f"#define {key} {value}\n" for key, value in _CONSTANTS.items()),
            *((files(__package__) / "c" / part).read_text(encoding="utf-8") for part in _SHELLS[fmi]),
        ]
    )
    prefix = f"#define MODEL_PREFIX {name}_\n"
    # Only FMI 1.0 has the model's name in a library's functions. Otherwise one compiled shell serves all models.
    parts = [declarations() + encoded.laws, declarations() + prefix * (fmi == 1) + shell]
    arrays = {"model_words": words.tobytes(), "model_reals": reals.tobytes(), "model_texts": bytes(texts.content)}
    libraries = binaries(parts, arrays, name, platforms)

    progress.stage("writing the sources")
    # CMake defines <target>_EXPORTS when it builds a library.
    exporting = f"#if defined({name}_EXPORTS) && !defined(MODEL_IS_LIBRARY)\n#define MODEL_IS_LIBRARY\n#endif\n"
    source = io.BytesIO()
    source.write("\n".join([declarations(), prefix, exporting, encoded.laws]).encode())
    source.writelines(c_array("static const Word model_words", words))
    source.writelines(c_array("static const double model_reals", reals))
    source.writelines(c_array("static const unsigned char model_texts", np.frombuffer(texts.content, np.uint8)))
    source.write(shell.encode())
    return {
        "modelDescription.xml": description,
        **libraries,
        f"sources/{name}.c": source.getvalue(),
    }


class _Texts:
    """Strings one after the other. As bytes they need no escapes, so a name can never be taken for code."""

    def __init__(self) -> None:
        self.content = bytearray()

    def place(self, text: str) -> int:
        start = len(self.content)
        self.content += text.encode() + b"\0"
        return start


def _facts(interface: Interface, encoded: Encoded, texts: _Texts) -> dict[str, int]:
    """What the shell knows of a model. instance.c and saved_state.c have the structs that these lists hold."""
    program, words, reals = interface.program, encoded.words, encoded.reals
    saved, format_1 = program.saved, program.saved.format_1
    stated = np.flatnonzero(program.initial)
    ranges: dict[tuple[float, ...], int] = {}
    roles = {state.value: "state" for state in interface.states}
    roles |= {state.derivative: "rate" for state in interface.states}
    tangents = program.exchange.tangents if program.exchange else {}
    variables = []
    for reference, one in enumerate(interface.variables, 1):
        numbers = one.shift, max(one.least, -LARGEST_VALUE), min(one.most, LARGEST_VALUE), one.scale
        if numbers not in ranges:
            ranges[numbers] = reals.place(numbers)
        causality = "output" if one.causality == "local" else one.causality
        role = _ROLES.index(roles.get(reference, "tunable" if one.tunable else "plain"))
        tangent = tangents.get(one.offset, program.places.unused)
        kind = _CAUSALITIES.index(causality)
        variables.append((texts.place(one.name), kind, one.offset, ranges[numbers], role, tangent))
    return {
        "GUID": texts.place(interface.guid),
        "STATE_SIZE": len(program.initial),
        "TOLERANCE_ADDRESS": program.places.tolerance,
        "INITIAL_COUNT": len(stated),
        "INITIAL_ADDRESSES": words.place(stated),
        "INITIAL_VALUES": reals.place(program.initial[stated]),
        "VARIABLE_COUNT": len(variables),
        "VARIABLES": words.place(variables),
        "WARNING_COUNT": len(program.warnings),
        "WARNINGS": words.place([(one.offset, texts.place(one.description)) for one in program.warnings]),
        "FAULT_COUNT": len(program.faults),
        "FAULTS": words.place([texts.place(text) for fault in program.faults for text in fault]),
        "SUBJECT_COUNT": len(program.subjects),
        "SUBJECTS": words.place([texts.place(subject) for subject in program.subjects]),
        "IDENTITY": words.place(np.frombuffer(bytes.fromhex(program.identity), np.int32)),
        "SAVED_COUNT": len(saved.keys),
        "SAVED_KEYS": words.place(saved.keys.view(np.int32)),
        "SAVED_ADDRESSES": words.place(saved.addresses),
        "FORMAT_1_IDENTITY": words.place(np.frombuffer(bytes.fromhex(format_1.identity), np.int32)),
        "FORMAT_1_LEAST_COUNT": format_1.least_count,
        "FORMAT_1_COUNT": len(format_1.positions),
        "FORMAT_1_POSITIONS": words.place(format_1.positions),
        "FORMAT_1_ADDRESSES": words.place(format_1.addresses),
        "FORMAT_1_INERTIA": format_1.inertia,
        "FORMAT_1_CLOCKS": words.place(format_1.clocks),
        **_facts_of_exchange(interface, encoded),
    }


def _facts_of_exchange(interface: Interface, encoded: Encoded) -> dict[str, int]:
    exchange, states = interface.program.exchange, interface.states
    indicators = exchange.indicators if exchange else ()
    return {
        "OFFERS_CO_SIMULATION": interface.offers_co_simulation,
        "OFFERS_EXCHANGE": exchange is not None,
        "STATE_COUNT": len(states),
        "STATES": encoded.words.place([(state.value, state.derivative) for state in states]),
        "NOMINALS": encoded.reals.place([state.nominal for state in states]),
        "INDICATOR_COUNT": len(indicators),
        "INDICATORS": encoded.words.place(indicators),
        "NEXT_EVENT": exchange.next_event if exchange else 0,
        "EVENT_IS_DUE": exchange.is_event_due if exchange else 0,
        "HAS_OVERSHOT": exchange.has_overshot if exchange else 0,
        "HAS_EXACT_SLOPES": bool(exchange and exchange.tangents),
    }
