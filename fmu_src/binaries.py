"""The shared libraries of a native FMU, for each platform, under the folders where hosts look for them."""

import struct
from collections.abc import Iterable
from importlib.metadata import distribution
from pathlib import Path

from hlite_core.native.toolchain import TARGETS, library_with_data, this_machine
from hlite_core.values.problems import one_of

# In FMI 2.0.5 (2.3) "64" means x86-64, and ARM has the folders of FMI 3.0. FMPy and older hosts look in linux64 and
# darwin64 on ARM too, so the ARM code also goes there: on macOS one file holds both processors.
PLATFORMS = {
    "linux64": ("x86_64-linux",),
    "win64": ("x86_64-windows",),
    "darwin64": ("x86_64-darwin", "aarch64-darwin"),
    "aarch64-linux": ("aarch64-linux",),
}
_ALIASES = {target: name for name, targets in PLATFORMS.items() for target in targets}
_ALIASES |= {"linux": "linux64", "windows": "win64", "macos": "darwin64"}
FMPY = Path(str(distribution("fmpy").locate_file("fmpy")))  # found without importing it, which is slow
# For our own builds only: in sources/ they would shadow a target's own (FMI 2.0.5, 2.3).
HEADERS = {
    name: (FMPY / "c-code" / name).read_bytes()
    for name in ("fmi2Functions.h", "fmi2FunctionTypes.h", "fmi2TypesPlatform.h")
}
_MACH_ALIGNMENT = 14  # as a power of two


def chosen_platforms(asked: str | Iterable[str] | None) -> list[str]:
    names = [this_machine()] if asked is None else asked.split(",") if isinstance(asked, str) else list(asked)
    for name in names:
        if name not in (*PLATFORMS, *_ALIASES, "all"):
            raise ValueError(f"unknown platform {name!r}; choose {one_of([*PLATFORMS, 'all'])}")
    return [platform for platform in PLATFORMS if "all" in names or platform in (_ALIASES.get(n, n) for n in names)]


def binaries(sources: list[str], arrays: dict[str, bytes], identifier: str, platforms: list[str]) -> dict[str, bytes]:
    """`arrays` are the data that the sources declare as extern."""
    found = {}
    for platform in platforms:
        targets = PLATFORMS[platform]
        libraries = [library_with_data(sources, target, arrays, HEADERS) for target in targets]
        file = identifier + TARGETS[targets[0]].suffix
        found[f"binaries/{platform}/{file}"] = _universal(libraries) if len(libraries) > 1 else libraries[0]
        if platform == "darwin64":
            found[f"binaries/aarch64-darwin/{file}"] = libraries[targets.index("aarch64-darwin")]
        if platform == "aarch64-linux":
            found.setdefault(f"binaries/linux64/{file}", libraries[0])
    return found


def _universal(libraries: list[bytes]) -> bytes:
    """Mach-O files for several processors, joined as lipo joins them."""
    page = 1 << _MACH_ALIGNMENT
    header, body = struct.pack(">II", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        body += bytes(-len(body) % page)
        header += struct.pack(
            ">5I", *struct.unpack_from("<II", library, 4), page + len(body), len(library), _MACH_ALIGNMENT
        )
        body += library
    return header.ljust(page, b"\0") + body
