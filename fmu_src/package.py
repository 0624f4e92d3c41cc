"""From a network to the bytes of an FMU."""

import io
import os
import zipfile
from pathlib import Path

from hlite_core import Network
from hlite_core.compiler import Options, compile_network
from hlite_core.formats.deck import require_nodes
from hlite_core.formats.staging import write_whole
from hlite_core.naming import identifier
from hlite_core.native.toolchain import this_machine
from hlite_core.problems import printable

from .description import Interface
from .native import native_files
from .python_kind import python_files

KINDS = ("native", "python")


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
) -> Path:
    """Write a co-simulation FMU. Its model identifier follows from the file's name."""
    if kind not in KINDS:
        raise ValueError(f"unknown kind {kind!r}; choose 'native' or 'python'")
    path = Path(path)
    require_nodes(network)
    program = compile_network(network, Options(scheme, tolerance, beta, embed_schedules, steady, fixed_step))
    name = identifier(path.stem)
    interface = Interface(name, printable(network.title), program, program.variables, network.start, network.stop)
    write_whole(path, archive(native_files(interface, this_machine()) if kind == "native" else python_files(interface)))
    return path


def archive(contents: dict[str, bytes]) -> bytes:
    """A zip file with no trace of when or where it was made."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as zipped:
        for name, content in contents.items():
            entry = zipfile.ZipInfo(name, (1980, 1, 1, 0, 0, 0))
            entry.create_system, entry.external_attr = 3, (0o100755 if name.startswith("binaries/") else 0o100644) << 16
            zipped.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
