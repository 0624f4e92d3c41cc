"""Print each benchmark beside its peer, measured in this one run."""

import argparse
import importlib

NAMES = (
    "imported",
    "buildings",
    "plant",
    "shade",
    "scaling",
    "nist_steps",
    "linear_chain",
    "airflow",
    "bestest",
    "offices",
    "learning",
    "jitter",
    "sweep",
    "fit",
)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {' '.join(NAMES)}")
parser.add_argument("--plot", action="store_true", help="redraw docs/error_and_cost.png")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(NAMES):
    parser.error(f"unknown benchmark {unknown.pop()}; choose from {', '.join(NAMES)}")
for name in arguments.names or NAMES:
    importlib.import_module(name).main(*[arguments.plot] * (name == "nist_steps"))
