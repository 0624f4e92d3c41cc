"""The user's own kinds of record, from the Python file that --records names."""

import importlib.util
import sys
import traceback
from pathlib import Path

from hlite_core.values.problems import Problem, Source, refuse

_files: set[str] = set()


def define_records(path: Path) -> None:
    specification = importlib.util.spec_from_file_location(f"hlite_records_{path.stem}", path)
    if not (specification and specification.loader and specification.origin and path.is_file()):
        refuse(Source(str(path)), "there is no such Python file", "give --records a file that ends in .py")
    _files.add(specification.origin)
    module = sys.modules[specification.name] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)


def blamed_on_records(error: Exception) -> Problem | None:
    """An exception that arose in such a file is wrong input, not a fault of the program."""
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    places += [(error.filename or "", error.lineno)] if isinstance(error, SyntaxError) else []
    for file, line in reversed(places):
        if file in _files:
            what = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0][:200]}"
            return Problem(Source(file, line or 1), what, "mend the code; CasADi's functions belong in a @law")
    return None
