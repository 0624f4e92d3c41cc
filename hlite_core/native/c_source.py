"""Write a program as C99. Every name in it is static, so any number of models link into one executable."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files

import casadi as ca

from ..runtime.program import Program, Statement
from .outlining import Outliner

_UNSAFE, _OCTAL = re.compile(rb"[^\w .,:;'()=+\[\]-]"), b"\\%03o"
_KERNEL = "/* kernel_"  # begins the code of each
_MOST_LOOPS = 30  # in a kernel that keeps its own

# Compile time grows faster than a function's length, so kernels stay apart, and those of the start are not optimised.
_MARKS = """#ifdef __clang__
#define FREQUENT __attribute__((noinline))
#define RARE __attribute__((noinline, optnone))
#else
#define FREQUENT
#define RARE
#endif
#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-variable"
#pragma GCC diagnostic ignored "-Wunused-function"
#endif
"""


def c_string(text: str) -> str:
    """Octal escapes for all but harmless characters, so that no name can end the string or form a trigraph."""
    return f'"{_UNSAFE.sub(lambda match: _OCTAL % match[0][0], text.encode()).decode()}"'


def c_number(value: float) -> str:
    return repr(float(value)) if math.isfinite(value) else f"{'-' * (value < 0)}HUGE_VAL"


def c_array(declaration: str, items: Iterable[str], empty: str = "0", per_line: int = 8) -> str:
    """C has no empty arrays, so one without items gets the single item `empty`."""
    entries = list(items) or [empty]
    lines = (", ".join(entries[start : start + per_line]) for start in range(0, len(entries), per_line))
    return f"static const {declaration}[] = {{\n  " + ",\n  ".join(lines) + "\n};\n"


def c_source(program: Program, tables_inside: bool = True) -> str:
    """Defines `routine_NAME(state, work)`, `struct Work` and the offsets `AT_...` of the blocks that drivers use.

    Without the tables inside, the work starts with a view of each, and the same code serves any weather and schedule.
    """
    views = (
        ""
        if tables_inside
        else f"struct {{ const double *rows; double count, period; }} tables[{len(program.tables) + 1}]; "
    )
    functions = [kernel.function for kernel in program.kernels.values()]
    scratch = max(sum(program.blocks[block].size for block in kernel.writes) for kernel in program.kernels.values())
    reals = max((function.sz_w() for function in functions if function.is_a("MXFunction")), default=0)
    parts = [
        "#include <math.h>\n#include <string.h>",
        "#undef CASADI_SYMBOL_EXPORT\n#define CASADI_SYMBOL_EXPORT static inline\n",
        _kernels(program),
        f"#define STATE_SIZE {len(program.initial)}",
        *(f"#define AT_{name.upper()} {program.at(name)}" for name in ("time", "until", "fault", "tolerance")),
        f"struct Work {{ {views}double results[{scratch}], reals[{reals + 1}];",
        f"  int whole[{max(f.sz_iw() for f in functions) + 1}]; }};\n",
        _tables(program, tables_inside),
        *(_call(program, name) for name in program.kernels),
        *(f"static inline int routine_{name}(double *s, struct Work *w);" for name in program.routines),
    ]
    for name, body in program.routines.items():
        lines = "\n".join(_statements(program, body, "  "))
        parts.append(
            f"\nstatic inline int routine_{name}(double *s, struct Work *w) {{\n"
            f"  (void)s; (void)w;\n{lines}\n  return 0;\n}}"
        )
    return "\n".join(parts) + "\n"


def _kernels(program: Program) -> str:
    options = {"casadi_int": "int", "static_aux": True, "inline_aux": True, "with_export": True, "verbose": False}
    generator = ca.CodeGenerator("kernels", options)
    for kernel in program.kernels.values():
        generator.add(kernel.function)
    # No argument is ever null or overlaps a result. Testing for that would cut a kernel into thousands of branches.
    code = re.sub(r"arg\[\d+\]\? (arg\[\d+\]\[\d+\]) : 0", r"\1", generator.dump())
    code = re.sub(r"if \(res\[\d+\]!=0\) ", "", code)
    code, products = re.subn(r"casadi_mtimes_dense\((?!const)(.*), 0\);", r"dense_product(\1);", code)
    stepping, outliner = set(_called(program, program.routines["step"])), Outliner()
    helpers, *rest = code.split(_KERNEL)
    kernels = []
    for (name, kernel), text in zip(program.kernels.items(), rest, strict=True):
        many_loops = text.count("  for (") > _MOST_LOOPS
        rare = name not in stepping and kernel.function.is_a("SXFunction")
        text = _KERNEL + text.replace("\nstatic int", f"\n{'RARE' if rare else 'FREQUENT'} static int", 1)
        if many_loops:
            helpers = helpers.replace("\nstatic inline void", "\nFREQUENT static void")
        kernels.append(outliner.kernel(text) if many_loops and not rare else text)
    return "".join([_MARKS, _helper("dense_product.c") * bool(products), helpers, outliner.definitions(), *kernels])


def _helper(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _called(program: Program, body: Sequence[Statement]) -> Iterator[str]:
    for verb, subject, inner in body:
        if verb == "call":
            yield subject
        yield from _called(program, program.routines[subject] if verb == "run" else inner)


def _call(program: Program, name: str) -> str:
    kernel, blocks = program.kernels[name], program.blocks
    results, copies, used = [], [], 0
    for block in kernel.writes:
        offset, size = blocks[block]
        if block in kernel.reads:  # the kernel may still read it after writing a part
            results.append(f"w->results + {used}")
            copies.append(f"  memcpy(s + {offset}, w->results + {used}, {size} * sizeof *s); /* {block} */\n")
            used += size
        else:
            results.append(f"s + {offset}")
    arguments = ", ".join(f"s + {blocks[block].offset}" for block in kernel.reads) or "0"
    return (
        f"static void call_{name}(double *s, struct Work *w) {{\n"
        f"  const double *arg[{kernel.function.sz_arg() + 1}] = {{{arguments}}};\n"
        f"  double *res[{kernel.function.sz_res() + 1}] = {{{', '.join(results)}}};\n"
        f"  kernel_{name}(arg, res, w->whole, w->reals, 0);\n{''.join(copies)}}}\n"
    )


def _tables(program: Program, inside: bool) -> str:
    if not program.tables:
        return ""
    parts = [_helper("look_up.c")]
    calls = []
    for number, (rows, window, clock, period) in enumerate(program.tables):
        if inside:
            parts.append(c_array(f"double table_{number}", map(c_number, rows.ravel().tolist())))
            table = f"table_{number}, {rows.shape[0]}, {rows.shape[1]}, {c_number(period)}"
        else:
            table = "{0}.rows, (int){0}.count, {1}, {0}.period".format(f"w->tables[{number}]", rows.shape[1])
        time = f"s[{program.at('table_times') + clock}]"
        calls.append(f"  look_up({table}, {time}, s + {program.at('windows') + window});\n")
    return (
        "".join(parts) + f"static void look_up_tables(double *s, struct Work *w) {{\n  (void)w;\n{''.join(calls)}}}\n"
    )


def _statements(program: Program, body: Sequence[Statement], indent: str) -> Iterator[str]:
    for verb, subject, inner in body:
        if verb == "call":
            yield f"{indent}call_{subject}(s, w);"
        elif verb == "run":
            yield f"{indent}if (routine_{subject}(s, w)) return 1;"
        elif verb == "look_up":
            yield f"{indent}look_up_tables(s, w);"
        elif verb == "stop":
            yield f"{indent}if (s[{program.at(subject)}] != 0) return 1;"
        else:
            yield f"{indent}{verb} (s[{program.at(subject)}] != 0) {{ /* {subject} */"
            yield from _statements(program, inner, indent + "  ")
            yield f"{indent}}}"
