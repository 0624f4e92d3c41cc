"""Compile C with the `ziglang` package, for this machine or another, and keep the results."""

import contextlib
import hashlib
import os
import platform
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import platformdirs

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
    "-shared",
    "-s",
)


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
    triple, suffix = TARGETS[target]
    arguments = ["-target", triple, *_FLAGS, *flags]
    key = hashlib.sha256(repr((version("ziglang"), arguments, source, headers)).encode()).hexdigest()[:32]
    cached = cache_folder() / f"{key}{suffix}"
    if cached.exists():
        cached.touch()
        return cached
    with tempfile.TemporaryDirectory(prefix="hlite") as folder:
        Path(folder, "model.c").write_text(source, encoding="utf-8")
        for name, content in (headers or {}).items():
            Path(folder, name).write_bytes(content)
        run_compiler([*arguments, "model.c", "-o", f"model{suffix}", "-lm"], folder)
        _prune(cached.parent)
        write_whole(cached, Path(folder, f"model{suffix}").read_bytes())
    return cached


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
    suffixes = {target.suffix for target in TARGETS.values()}
    with contextlib.suppress(OSError):  # another process may be pruning too
        ours = [path for path in folder.iterdir() if path.suffix in suffixes and len(path.stem) == 32]
        kept = 0
        for path in sorted(ours, key=lambda path: -path.stat().st_mtime):
            kept += path.stat().st_size
            if kept > _MOST_CACHE_BYTES:
                path.unlink()
