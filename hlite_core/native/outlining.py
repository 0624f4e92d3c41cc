"""Move the loops of generated kernels into small shared functions.

A compiler's work on a function grows much faster than the number of its loops, and a large network's kernel has
thousands, but only a few dozen different ones.
"""

import re

_LOOP = re.compile(r"  for \((?:i=0|cii=|rr=).*;")
_OPERAND = re.compile(r"\b(?:wr?\d+|casadi_s\d+|\d+(?![.\de]))\b|\b(?:res|arg)\[\d+\]")
_CHANGES_A_SCALAR = re.compile(r"&w|\bw\d+ *[-+*/]?=(?!=)")
_LOCALS = "int i; double *rr, *ss, *tt; const double *cr, *cs; const int *cii;"

# Both let a loop run in vector registers. Its operands are the same array or do not overlap at all.
_HELPERS = """#ifdef __clang__
#pragma clang diagnostic ignored "-Wpass-failed"
#define ELEMENTWISE _Pragma("clang loop vectorize(assume_safety)")
#else
#define ELEMENTWISE
#endif
static inline double or_zero(double condition, double value) { return condition ? value : 0; }
"""


class Outliner:
    def __init__(self) -> None:
        self._shared: dict[tuple[str, tuple[str, ...]], str] = {}

    def kernel(self, code: str) -> str:
        """Only a loop that sets all its own pointers is moved. One that goes on where the last ended stays."""
        pointers = set(re.findall(r"\*(w\d+)=w\b", code))
        lines = code.split("\n")
        for place, line in enumerate(lines):
            head = line.partition(";")[0]
            own = all(f"{name}=" in head for name in re.findall(r"\b(?:rr|ss|tt|cr|cs|cii)\b", line))
            if own and not _CHANGES_A_SCALAR.search(line) and _LOOP.fullmatch(line) and line.count("for (") == 1:
                lines[place] = self._call(line, pointers)
        return "\n".join(lines)

    def _call(self, line: str, pointers: set[str]) -> str:
        operands: list[str] = []

        def as_parameter(match: re.Match[str]) -> str:
            if match[0] in ("0", "1"):
                return match[0]
            operands.append(match[0])
            return f"p{len(operands)}"

        body = _OPERAND.sub(as_parameter, line).replace("((*cr++)?cs[i]:0)", "or_zero(*cr++, cs[i])")
        body = "  ELEMENTWISE" * body.startswith("  for (i=0") + body
        types = tuple(_type_of(operand, pointers) for operand in operands)
        name = self._shared.setdefault((body, types), f"loop_{len(self._shared)}")
        return f"  {name}({', '.join(operands)});"

    def definitions(self) -> str:
        return _HELPERS + "".join(
            f"FREQUENT static void {name}({', '.join(f'{kind}p{n}' for n, kind in enumerate(types, 1))}) {{\n"
            f"  {_LOCALS}\n{body}\n}}\n"
            for (body, types), name in self._shared.items()
        )


def _type_of(operand: str, pointers: set[str]) -> str:
    if operand.isdigit():
        return "int "
    if operand.startswith("casadi_s"):
        return "const int *"
    if operand.startswith(("wr", "arg")):
        return "const double *"
    return "double *" if operand in pointers or operand.startswith("res") else "double "
