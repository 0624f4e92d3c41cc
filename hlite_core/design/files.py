"""Arrays, numbers and lists of names as the bytes of a file for NumPy, MATLAB or any reader of JSON."""

import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from ..values.problems import one_of

SUFFIXES = (".npz", ".mat", ".json")


def kind_of(path: str | os.PathLike[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise ValueError(f"'{path}' is no kind of file for a linear model; end its name in {one_of(SUFFIXES)}")
    return suffix


def encoded(contents: Mapping[str, Any], path: str | os.PathLike[str]) -> bytes:
    kind, stream = kind_of(path), io.BytesIO()
    if kind == ".json":
        return orjson.dumps({name: np.asarray(value).tolist() for name, value in contents.items()})
    # NumPy reads arrays of text without unpickling; MATLAB wants cell arrays, which arrays of objects become.
    text = str if kind == ".npz" else object
    arrays: dict[str, Any] = {
        name: np.array(value, text) if isinstance(value, list) else value for name, value in contents.items()
    }
    if kind == ".npz":
        np.savez_compressed(stream, **arrays)
    else:
        from scipy.io import savemat

        savemat(stream, arrays, oned_as="column")
    return stream.getvalue()
