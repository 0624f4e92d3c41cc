"""The only C that depends on a model: a loop for each of its laws, or for a small model its kernels unrolled.

Each function takes the state and its place in the model's words, and gives the place after its own words.
"""

from typing import Any

import casadi as ca

from ..runtime.operations import Access, Loop
from ..runtime.unrolling import Unrolled
from .c_text import FORMATS, lines_of

_VECTOR_FORMATS = FORMATS | {ca.OP_EXP: "LOOP_EXP({0})", ca.OP_LOG: "LOOP_LOG({0})"}
_WIDE = "IN_WIDE_VECTORS"


def definition(name: str, body: str, is_rare: bool) -> str:
    """laws.h has the three macros."""
    return f"{'RARE_LAW' if is_rare else 'COSTLY_LAW' if _WIDE in body else 'LAW'}({name}) {{\n{body}}}\n"


def loop_body(loop: Loop, vector_math: bool) -> str:
    """Its words are the number of members, then for each operand an address, or one for each member."""
    head = ["const int count = *words++;", "int i;"]
    body: list[str] = []
    stores: list[str] = []
    tail: list[str] = []
    arguments = [_cell(f"a{place}", operand.access, "const ", head) for place, operand in enumerate(loop.arguments)]
    results = [_cell(f"r{place}", operand.access, "", head) for place, operand in enumerate(loop.results)]
    for text, argument, result in lines_of(loop.law, _VECTOR_FORMATS if vector_math else FORMATS):
        if argument is not None:
            body.append(f"const double {text} = {arguments[argument]};")
        elif result is None:
            body.append(text)
        elif (access := loop.results[result].access) == Access.SUM:
            head.append(f"double total{result} = 0;")
            stores.append(f"total{result} += {text};")
            tail.append(f"{results[result]} = total{result};")
        elif access == Access.MAXIMUM:
            head.append(f"double most{result} = -HUGE_VAL;")
            stores.append(f"most{result} = {text} > most{result} ? {text} : most{result};")
            tail.append(f"{results[result]} = most{result};")
        else:
            stores.append(f"{results[result]} = {text};")  # after all loads, since a member may overwrite its own
    if all(operand.access == Access.SHARED for operand in loop.results):
        return _indented([*head[:1], "(void)count;", *head[2:], *body, *stores, "return words;"])
    mark = _vector_mark(loop, body)
    inner = [f"  {line}" for line in (*body, *stores)]
    return _indented([*head, f"{mark} for (i = 0; i < count; i++) {{", *inner, "}", *tail, "return words;"])


def _vector_mark(loop: Loop, body: list[str]) -> str:
    if any(operand.access != Access.ADJACENT for operand in loop.results):
        return "ONE_BY_ONE"
    if any("LOOP_" in line for line in body):  # long chains, of which several must be under way at once
        return _WIDE
    is_gathered = any(operand.access == Access.INDEXED for operand in loop.arguments)
    is_slow = any("sqrt(" in line or " / " in line for line in body)
    return "IN_VECTORS" if is_slow or not is_gathered else "ONE_BY_ONE"


def _cell(name: str, access: Access, qualifier: str, declarations: list[str]) -> str:
    """Declare an operand, and give the C for its cell."""
    if access == Access.INDEXED:
        declarations.append(f"const Word *const {name} = (words += count) - count;")
        return f"s[{name}[i]]"
    if access == Access.SHARED and qualifier:
        declarations.append(f"const double {name} = s[*words++];")
        return name
    declarations.append(f"{qualifier}double *const {name} = s + *words++;")
    return f"{name}[i]" if access == Access.ADJACENT else f"*{name}"


def straight_body(unrolled: Unrolled) -> str:
    """It has no words: its addresses and constants are in its code."""
    function: Any = unrolled.function
    sources, targets = unrolled.sources.tolist(), unrolled.targets.tolist()
    unread = set(sources)
    waiting: dict[int, str] = {}  # results whose cells have yet to be read
    body = []
    for text, argument, result in lines_of(function):
        if argument is not None:
            address = sources[argument]
            body.append(f"const double {text} = s[{address}];")
            unread.discard(address)
            if address in waiting:
                body.append(waiting.pop(address))
        elif result is None:
            body.append(text)
        elif targets[result] in unread:
            waiting[targets[result]] = f"s[{targets[result]}] = {text};"
        else:
            body.append(f"s[{targets[result]}] = {text};")
    return _indented([*body, "return words;"])


def _indented(lines: list[str]) -> str:
    return "".join(f"  {line}\n" for line in lines)
