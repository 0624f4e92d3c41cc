"""What an FMU carries for its reader: a page, the deck, and the licences of the code inside."""

import contextlib
from importlib.metadata import PackageNotFoundError, distribution
from importlib.resources import files
from pathlib import Path

import jinja2

from hlite_core import Network
from hlite_core.formats.deck import deck_texts

from .binaries import HEADERS
from .description import Interface, tool_name


def documentation(interface: Interface, network: Network, fmi: int, platforms: list[str] | None) -> dict[str, bytes]:
    """`platforms` is None for a pythonfmu FMU."""
    deck = {
        f"deck/{interface.identifier}{suffix}": text
        for suffix, text in deck_texts(network, network.units, interface.identifier).items()
    }
    licences = _licences(platforms)
    template = jinja2.Template((files(__package__) / "page.html").read_text(encoding="utf-8"), autoescape=True)
    page = template.render(it=interface, tool=tool_name(), fmi=fmi, platforms=platforms, files=[*deck, *licences])
    texts = {"index.html" if fmi == 2 else "_main.html": page, **deck, **licences}
    return {f"documentation/{name}": text.encode() for name, text in texts.items()}


def _licences(platforms: list[str] | None) -> dict[str, str]:
    checkout = Path(__file__).parents[1] / "LICENSE"
    in_checkout = checkout.with_name("build_fmu.py").exists()
    found = {"hlite-fmu": checkout.read_text(encoding="utf-8") if in_checkout else _licence_of("hlite-fmu", "LICENSE")}
    header = HEADERS["fmi2TypesPlatform.h"].decode(errors="replace")
    found["fmi-headers"] = header[header.index("Copyright") : header.index("*/", header.index("Copyright"))]
    with contextlib.suppress(PackageNotFoundError):  # the python kind builds without the compiler
        found["zig-runtime"] = _licence_of("ziglang", "ziglang/LICENSE")
    if platforms is None:
        found["pythonfmu"] = _licence_of("pythonfmu", "LICENSE")
    elif "win64" in platforms:
        notice = distribution("ziglang").locate_file("ziglang/lib/libc/mingw/COPYING")
        found["mingw-w64"] = Path(str(notice)).read_text(encoding="utf-8")
    return {f"licenses/{name}.txt": text for name, text in found.items()}


def _licence_of(package: str, file: str) -> str:
    installed = distribution(package)
    return installed.read_text(f"licenses/{file}") or installed.read_text(file) or f"See the {package} package.\n"
