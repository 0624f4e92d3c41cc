"""The pythonfmu FMU: pythonfmu's own wrapper library around our slave, with the program as data."""

import hashlib
import json
import warnings
from importlib.metadata import PackageNotFoundError, distribution
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from hlite_core.native.toolchain import CompilerError, shared_library
from hlite_core.runtime.storage import to_json

from .binaries import HEADERS
from .description import Interface, model_description

_WRAPPERS = {"linux64": ".so", "win64": ".dll", "darwin64": ".dylib"}
_DEPENDENCIES = """\
This FMU runs in Python, which it does not bring along. It needs:

- CPython 3.11 or later, 64 bits, in the host's process.
- The packages of resources/requirements.txt, which are NumPy and CasADi. In the unpacked FMU, install them with
      python -m pip install -r resources/requirements.txt

A host that is itself Python, such as FMPy, needs nothing more. Any other host must find that Python:

- On Linux, preload its library, as in LD_PRELOAD=/usr/lib/x86_64-linux-gnu/libpython3.11.so.1.0
- On Windows, put the folder of python3.dll on the PATH.
- If the packages are in a virtual environment, name its site-packages folder in PYTHONPATH.
- If the FMU's path is not ASCII, use a UTF-8 locale, as in LC_CTYPE=C.UTF-8

On Windows, and on Linux if resources/ has no pythonfmu-wrapper.so, the host must unpack the FMU under a path of ASCII
letters, digits and blanks, and must give that path as file:///.

The same deck, which is in documentation/deck, builds an FMU that needs nothing: hlite build DECK --kind native
"""


def python_files(interface: Interface) -> dict[str, bytes]:
    runtime = _modules(files("hlite_core.runtime"))
    slave = (files(__package__) / "slave.py").read_text(encoding="utf-8")
    # FMUs in one process share modules of the same name, so the names follow from the model and the code.
    unique = f"hlite_{hashlib.sha256(repr((interface.guid, runtime, slave)).encode()).hexdigest()[:16]}"
    contents = {
        "modelDescription.xml": model_description(interface, needs_python=True),
        "resources/slavemodule.txt": f"{unique}_slave".encode(),
        f"resources/{unique}_slave.py": slave.replace("hlite_core.runtime", f"{unique}_runtime").encode(),
        "resources/program.json": to_json(interface.program).encode(),
        "resources/variables.json": json.dumps(interface.variables).encode(),
        "resources/requirements.txt": b"casadi>=3.8,<4\nnumpy\n",
        "documentation/externalDependencies.txt": _DEPENDENCIES.encode(),
    }
    contents |= {f"resources/{unique}_runtime/{name}": code for name, code in runtime.items()}
    # Not by its module: after an FMU of this kind has run in this process, that may be the FMU's own copy.
    pythonfmu = Path(str(distribution("pythonfmu").locate_file("pythonfmu")))
    contents |= {f"resources/pythonfmu/{name}": code for name, code in _modules(pythonfmu).items()}
    for platform, suffix in _WRAPPERS.items():
        folder = pythonfmu / "resources" / "binaries" / platform
        for library in folder.iterdir() if folder.is_dir() else ():
            if library.name.endswith(suffix):
                contents[f"binaries/{platform}/{interface.identifier}{suffix}"] = library.read_bytes()
    on_linux = f"binaries/linux64/{interface.identifier}.so"
    if on_linux in contents and (front := _front()):
        contents["resources/pythonfmu-wrapper.so"] = contents[on_linux]
        contents[on_linux] = front
    return contents


def _front() -> bytes | None:
    """Our library before the wrapper. None without a working compiler, which this kind must not need."""
    source = (files(__package__) / "c" / "python_front.c").read_text(encoding="utf-8")
    try:
        return shared_library(source, "x86_64-linux", "-ldl", headers=HEADERS).read_bytes()
    except (CompilerError, PackageNotFoundError, OSError):
        warnings.warn(
            "the C compiler does not run here, so a host must give this FMU's folder as file:/// and a plain path",
            stacklevel=1,
        )
        return None


def _modules(package: Traversable) -> dict[str, bytes]:
    modules = sorted((path for path in package.iterdir() if path.name.endswith(".py")), key=lambda path: path.name)
    return {path.name: path.read_bytes() for path in modules}
