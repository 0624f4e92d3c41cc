"""The pythonfmu FMU: pythonfmu's own wrapper library around our slave, with the program as data."""

import hashlib
import json
from importlib.resources import files
from importlib.resources.abc import Traversable

from hlite_core.runtime.storage import to_json

from .description import Interface, model_description

_WRAPPERS = {"linux64": ".so", "win64": ".dll", "darwin64": ".dylib"}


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
    }
    contents |= {f"resources/{unique}_runtime/{name}": code for name, code in runtime.items()}
    contents |= {f"resources/pythonfmu/{name}": code for name, code in _modules(files("pythonfmu")).items()}
    for platform, suffix in _WRAPPERS.items():
        folder = files("pythonfmu") / "resources" / "binaries" / platform
        for library in folder.iterdir() if folder.is_dir() else ():
            if library.name.endswith(suffix):
                contents[f"binaries/{platform}/{interface.identifier}{suffix}"] = library.read_bytes()
    return contents


def _modules(package: Traversable) -> dict[str, bytes]:
    modules = sorted((path for path in package.iterdir() if path.name.endswith(".py")), key=lambda path: path.name)
    return {path.name: path.read_bytes() for path in modules}
