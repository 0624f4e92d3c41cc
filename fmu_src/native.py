"""The native FMU: the program as C, the tables that describe it, and the FMI shell, in one source file."""

from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

from hlite_core.native.c_source import c_array, c_number, c_source, c_string
from hlite_core.native.toolchain import TARGETS, shared_library
from hlite_core.runtime import saved_state
from hlite_core.runtime.instance import LARGEST_VALUE, LATEST_TIME, TIME_SLACK, TOLERANCES

from .description import Interface, model_description

# FMI 2.0 has no folder for ARM. Hosts on it look in the 64-bit folder of their system, or in FMI 3.0's.
_FOLDERS = {
    "x86_64-linux": "linux64",
    "x86_64-windows": "win64",
    "x86_64-darwin": "darwin64",
    "aarch64-linux": "linux64",
    "aarch64-darwin": "darwin64",
}
_FMPY = Path(str(distribution("fmpy").locate_file("fmpy")))  # found without importing it, which is slow
_HEADERS = ("fmi2FunctionTypes.h", "fmi2TypesPlatform.h")


def native_files(interface: Interface, target: str) -> dict[str, bytes]:
    name = interface.identifier
    source = _source(interface)
    headers = {header: (_FMPY / "c-code" / header).read_bytes() for header in _HEADERS}
    library = shared_library(source, target, "-DMODEL_IS_LIBRARY", headers=headers)
    return {
        "modelDescription.xml": model_description(interface, needs_python=False, sources=[f"{name}.c"]),
        f"binaries/{_FOLDERS[target]}/{name}{TARGETS[target].suffix}": library.read_bytes(),
        f"sources/{name}.c": source.encode(),
        **{f"sources/{header}": content for header, content in headers.items()},
    }


def _source(interface: Interface) -> str:
    shell = ("exports.c", "instance.c", "saved_state.c", "fmi2.c")
    parts = [(files(__package__) / "c" / part).read_text(encoding="utf-8") for part in shell]
    return "\n".join([c_source(interface.program), _model_tables(interface), *parts])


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
            c_array("Text subjects", map(c_string, program.subjects), per_line=1),
        ]
    )
