"""Compile C with the `ziglang` package, for this machine or another, and keep the results."""

import contextlib
import hashlib
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import platformdirs

from ..system import progress
from ..system.staging import write_whole

_MOST_CACHE_BYTES = 1 << 30
# Without contraction and errno, every platform and the interpreter round alike.
_FLAGS = (
    "-std=c99",
    "-O2",
    "-g0",
    "-fno-slp-vectorize",
    "-fno-unroll-loops",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-fvisibility=hidden",
    "-fPIC",
)
_LINKING = ("-shared", "-s")
_OBJECT = ".o"


class CompilerError(RuntimeError):
    pass


class Target(NamedTuple):
    triple: str
    suffix: str


TARGETS = {
    "x86_64-linux": Target("x86_64-linux-gnu.2.17", ".so"),
    "aarch64-linux": Target("aarch64-linux-gnu.2.17", ".so"),
    "x86_64-windows": Target("x86_64-windows-gnu", ".dll"),
    "x86_64-darwin": Target("x86_64-macos", ".dylib"),
    "aarch64-darwin": Target("aarch64-macos", ".dylib"),
}


def this_machine() -> str:
    processor = {"amd64": "x86_64", "arm64": "aarch64"}.get(platform.machine().lower(), platform.machine().lower())
    name = f"{processor}-{platform.system().lower()}"
    if name not in TARGETS:
        raise CompilerError(f"there is no compiler target for {name}; use the python kind of FMU")
    return name


def cache_folder() -> Path:
    """HLITE_CACHE moves it. If it cannot be written, the cache lasts for this process only."""
    folder = Path(os.environ.get("HLITE_CACHE") or platformdirs.user_cache_dir("hlite", appauthor=False))
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if os.access(folder, os.W_OK):
        return folder
    if not _fallback:
        _fallback.append(tempfile.TemporaryDirectory(prefix="hlite", ignore_cleanup_errors=True))
    return Path(_fallback[0].name)


_fallback: list[tempfile.TemporaryDirectory[str]] = []


def shared_library(source: str, target: str, *flags: str, headers: dict[str, bytes] | None = None) -> Path:
    """Of one file of C."""
    inputs = {"model.c": source.encode(), **(headers or {})}
    return _cached(target, [*_LINKING, *flags, "model.c", "-lm"], inputs, TARGETS[target].suffix)


def linked_library(sources: Sequence[str], target: str) -> Path:
    """Of several files of C, each of which is compiled only if it never has been."""
    objects = _objects(sources, target, {})
    return _cached(target, [*_LINKING, *objects, "-lm"], objects, TARGETS[target].suffix)


def library_with_data(
    sources: Sequence[str], target: str, arrays: Mapping[str, bytes], headers: dict[str, bytes]
) -> bytes:
    """The same with constant arrays under these names. The assembler takes them as they are, so they cost no C."""
    objects = _objects(sources, target, headers)
    progress.stage(f"linking for {target}" + ", which takes over a minute the first time" * target.endswith("windows"))
    inputs = {**objects, "data.s": _assembly(arrays, target).encode(), **arrays}
    return _built(target, [*_LINKING, *objects, "data.s", "-lm"], inputs, TARGETS[target].suffix)


def _objects(sources: Sequence[str], target: str, headers: dict[str, bytes]) -> dict[str, bytes]:
    def compiled(source: str) -> bytes:
        inputs = {"part.c": source.encode(), **headers}
        return _cached(target, ["-c", "-DIN_PARTS", "part.c"], inputs, _OBJECT).read_bytes()

    progress.stage(f"compiling for {target}")
    with ThreadPoolExecutor(len(sources)) as pool:
        return {f"part{place}{_OBJECT}": code for place, code in enumerate(pool.map(compiled, sources))}


def _assembly(arrays: Mapping[str, bytes], target: str) -> str:
    if target.endswith("darwin"):
        lines, prefix, hiding = [".const"], "_", ".private_extern"
    elif target.endswith("windows"):
        lines, prefix, hiding = ['.section .rdata,"dr"'], "", ""
    else:
        lines, prefix, hiding = ['.section .note.GNU-stack,"",%progbits', ".section .rodata"], "", ".hidden"
    for name in arrays:
        lines.append(f".globl {prefix}{name}")
        if hiding:
            lines.append(f"{hiding} {prefix}{name}")
        lines += [".p2align 4", f"{prefix}{name}:", f'.incbin "{name}"']
    return "\n".join(lines) + "\n"


def _cached(target: str, arguments: list[str], inputs: Mapping[str, bytes], suffix: str) -> Path:
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in inputs.items()}
    stated = version("ziglang"), TARGETS[target], _FLAGS, arguments, digests
    cached = cache_folder() / f"{hashlib.sha256(repr(stated).encode()).hexdigest()[:32]}{suffix}"
    if cached.exists():
        cached.touch()
        return cached
    content = _built(target, arguments, inputs, suffix)
    _prune(cached.parent)
    write_whole(cached, content)
    return cached


def _built(target: str, arguments: list[str], inputs: Mapping[str, bytes], suffix: str) -> bytes:
    with tempfile.TemporaryDirectory(prefix="hlite") as folder:
        for name, content in inputs.items():
            Path(folder, name).write_bytes(content)
        run_compiler(["-target", TARGETS[target].triple, *_FLAGS, *arguments, "-o", f"model{suffix}"], folder)
        return Path(folder, f"model{suffix}").read_bytes()


def run_compiler(arguments: list[str], folder: str | Path) -> None:
    # Objects of generated code are never used twice, so they go with the folder.
    caches = {
        "ZIG_GLOBAL_CACHE_DIR": str(cache_folder().absolute() / "zig"),
        "ZIG_LOCAL_CACHE_DIR": str(Path(folder, "zig")),
    }
    command = [sys.executable, "-m", "ziglang", "cc", *arguments]
    done = subprocess.run(
        command, cwd=folder, env=caches | dict(os.environ), capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        raise CompilerError(
            f"the C compiler failed; reinstall the ziglang package if this persists\n{done.stderr[-3000:]}"
        )


def _prune(folder: Path) -> None:
    """Drop the libraries that were used longest ago."""
    suffixes = {target.suffix for target in TARGETS.values()} | {_OBJECT}
    with contextlib.suppress(OSError):  # another process may be pruning too
        ours = [path for path in folder.iterdir() if path.suffix in suffixes and len(path.stem) == 32]
        kept = 0
        for path in sorted(ours, key=lambda path: -path.stat().st_mtime):
            kept += path.stat().st_size
            if kept > _MOST_CACHE_BYTES:
                path.unlink()
