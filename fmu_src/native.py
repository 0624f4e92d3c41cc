"""The native FMU: the program as C, the tables that describe it, and the FMI shell, in one source file."""

from importlib.resources import files

from hlite_core.native.c_source import c_array, c_number, c_source, c_string
from hlite_core.runtime import saved_state
from hlite_core.runtime.instance import LARGEST_VALUE, LATEST_TIME, TIME_SLACK, TOLERANCES

from .binaries import HEADERS, binaries
from .description import Interface, model_description
from .fmi1 import fmi1_description

_SHELLS = {1: ("exports.c", "instance.c", "fmi1.c"), 2: ("exports.c", "instance.c", "saved_state.c", "fmi2.c")}


def native_files(interface: Interface, platforms: list[str], fmi: int) -> dict[str, bytes]:
    name = interface.identifier
    shell = [(files(__package__) / "c" / part).read_text(encoding="utf-8") for part in _SHELLS[fmi]]
    source = "\n".join([c_source(interface.program), _model_tables(interface), *shell])
    description = model_description(interface, False, [f"{name}.c"]) if fmi == 2 else fmi1_description(interface)
    return {
        "modelDescription.xml": description,
        **binaries(source, name, platforms),
        f"sources/{name}.c": source.encode(),
        **{f"sources/{header}": content for header, content in HEADERS.items() if fmi == 2},
    }


def _model_tables(interface: Interface) -> str:
    program, name = interface.program, interface.identifier
    constants = {
        "MODEL_PREFIX": f"{name}_",
        "MODEL_GUID": f'"{interface.guid}"',
        "MODEL_LAYOUT": f"{saved_state.layout_code(program)}u",
        "SAVED_MAGIC": c_string(saved_state.MAGIC.decode()),
        "SAVED_VERSION": saved_state.FORMAT_VERSION,
        "LATEST_TIME": LATEST_TIME,
        "TIME_SLACK": TIME_SLACK,
        "FINEST_TOLERANCE": TOLERANCES[0],
        "COARSEST_TOLERANCE": TOLERANCES[1],
    }
    variables = (
        f"{{{c_string(v.name)}, {v.causality.upper()}, {v.offset}, {c_number(v.shift)}, "
        f"{c_number(max(v.least, -LARGEST_VALUE))}, {c_number(min(v.most, LARGEST_VALUE))}}}"
        for v in interface.variables
    )
    initial = (f"{{{offset}, {c_number(value)}}}" for offset, value in enumerate(program.initial.tolist()) if value)
    warnings = (f"{{{one.offset}, {c_string(one.description)}}}" for one in program.warnings)
    faults = (f"{{{c_string(what)}, {c_string(remedy)}}}" for what, remedy in program.faults)
    return "\n".join(
        [
            *(f"#define {key} {value}" for key, value in constants.items()),
            f"#if defined({name}_EXPORTS) && !defined(MODEL_IS_LIBRARY)\n#define MODEL_IS_LIBRARY\n#endif\n",
            "enum Causality { INPUT, OUTPUT, PARAMETER };",
            "struct Variable { const char *name; enum Causality causality; int offset; double shift, least, most; };",
            "struct InitialValue { int offset; double value; };",
            "typedef const char *Text;\ntypedef Text Fault[2];",
            c_array("struct Variable variables", variables, per_line=1),
            c_array("struct InitialValue initial_values", initial, per_line=4),
            c_array("unsigned char model_identity", map(str, bytes.fromhex(program.identity)), per_line=16),
            c_array("Fault faults", faults, empty='{"", ""}', per_line=1),
            "struct Warning { int offset; Text text; };",
            c_array("struct Warning warnings", warnings, empty="{0, 0}", per_line=1),
            c_array("Text subjects", map(c_string, program.subjects), per_line=1),
        ]
    )
