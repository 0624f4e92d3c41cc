"""An imported deck as text, in sections, with what it leaves out told at its top."""

import textwrap
from collections.abc import Iterator, Sequence

from ...values.problems import Problem, printable
from ..ndf_writer import record_lines
from .conversion import Conversion

_WIDTH = 118


def left_out_lines(left_out: dict[str, dict[str, int]]) -> Iterator[str]:
    for heading, counts in left_out.items():
        listed = ", ".join(f"{kind}\xa0({count})" for kind, count in counts.items())
        lines = textwrap.wrap(f"Left out, {heading}: {listed}", _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
        yield from (line.replace("\xa0", " ") for line in lines)


def _comment(text: str) -> str:
    return f"/ {printable(text)}".rstrip()


def deck_text(conversion: Conversion, warnings: Sequence[Problem]) -> str:
    model = conversion.draft.model
    lines = [f"title {printable(' '.join(conversion.title.split()) or model.path.stem)}", "units metric", ""]
    lines.append(_comment(f"From {model.path.name}, an EnergyPlus model. Run it with --weather FILE."))
    lines += map(_comment, left_out_lines(conversion.left_out))
    lines += [_comment(f"Line {warning.source.line}: {warning.what}.") for warning in warnings]
    for section, entries in conversion.draft.sections.items():
        lines += ["", _comment(f"---- {section} ----")] * bool(entries)
        for comment, record in entries:
            lines += [""] * (record.keyword == "space") + [_comment(comment)] * bool(comment)
            lines += record_lines(record, "metric")
    return "\n".join([*lines, "* end of data", ""])
