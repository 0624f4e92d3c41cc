"""Write a linear model for control design, reduced and discrete if you wish."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from hlite_core import LinearModel, Network, linearise
from hlite_core.compiler import Options, frame_of
from hlite_core.design.files import SUFFIXES, encoded, kind_of
from hlite_core.design.ports import Ports
from hlite_core.formats.deck import require_nodes
from hlite_core.model.equations import Equations
from hlite_core.model.names import Directory, Found
from hlite_core.scoring import usual_zones
from hlite_core.system.staging import Staging
from hlite_core.values.problems import one_of, printable

from ..argument_types import count, moment, positive, setting
from ..step_plot import PICTURES, step_figure
from .common import add_deck, add_settings, load_deck, protect_inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_deck(parser)
    add = parser.add_argument
    files = f"{one_of(SUFFIXES)}; it may be given several times"
    add("-o", dest="files", type=Path, action="append", default=[], metavar="FILE", help=files)
    add("--inputs", nargs="*", metavar="NAME", help="what a controller sets (default: the deck's inputs)")
    add("--disturbances", nargs="*", metavar="NAME", help="default: the weather, the sun and the scheduled signals")
    add("--outputs", nargs="+", metavar="NAME", help="default: the rooms' temperatures")
    aim = parser.add_mutually_exclusive_group()
    aim.add_argument("--order", type=count, metavar="STATES", help="reduce it to at most so many")
    aim.add_argument(
        "--error", type=positive, metavar="K", help="reduce it as far as its step responses stay this near"
    )
    sizes = "an input's usual change, or the change of an output that counts as 1 K"
    add("--size", type=setting, action="append", default=[], metavar="NAME=VALUE", help=sizes)
    add("--step", type=positive, metavar="SECONDS", help="make it discrete, for inputs held over each step")
    add("--plot", type=Path, metavar="FILE", help="draw its step responses over the full model's, as PNG, SVG or PDF")
    add("--start", type=moment, metavar="TIME", help="of the operating point, as 001/00:00:00 or seconds")
    add("--initial", action="store_true", help="take the initial temperatures as the point, not the steady state")
    add_settings(parser)


def main(arguments: argparse.Namespace) -> None:
    is_reduced = bool(arguments.order or arguments.error)
    _check_flags(arguments, is_reduced)
    network = load_deck(arguments)
    require_nodes(network)
    protect_inputs(network, [*arguments.files, arguments.plot])
    full = linearise(
        network,
        at=dict(arguments.set),
        steady=not arguments.initial,
        inputs=arguments.inputs,
        outputs=arguments.outputs or _usual_outputs(network),
        disturbances=True if arguments.disturbances is None else arguments.disturbances,
    )
    if not full.inputs:
        raise ValueError("the model has no inputs; name some signals with --inputs")
    small = full.reduced(arguments.order, error=arguments.error, sizes=dict(arguments.size)) if is_reduced else full
    written = small.discretised(arguments.step) if arguments.step else small
    with Staging() as staging:
        for path in arguments.files:
            staging.open(path, binary=True).write(encoded(written.contents(), path))
        if arguments.plot:
            figure = step_figure(full, small)
            figure.savefig(staging.open(arguments.plot, binary=True), format=arguments.plot.suffix[1:].lower())
    print("\n".join(map(printable, _summary(full, written))))


def _check_flags(arguments: argparse.Namespace, is_reduced: bool) -> None:
    for path in arguments.files:
        kind_of(path)
    if arguments.plot and arguments.plot.suffix.lower() not in PICTURES:
        raise ValueError(f"'{arguments.plot}' is no kind of picture; end its name in {one_of(PICTURES)}")
    if arguments.size and not is_reduced:
        raise ValueError("--size only weights a reduction; add --order or --error")


def _usual_outputs(network: Network) -> list[str]:
    """The zones that a score would judge, or else the deck's chosen outputs."""
    model = frame_of(network, Options("adaptive", schedules=False)).model
    zones = [zone for zone in usual_zones(Directory(model).outputs) if not _is_boundary(model, zone)]
    if not (names := [zone.name for zone in zones] or Ports(model).chosen_outputs):
        raise ValueError("the deck has no room whose temperature could be the output; name some with --outputs")
    return names


def _is_boundary(model: Equations, zone: Found) -> bool:
    owner = zone.quoted.owner
    return owner is not None and owner.keyword == "node" and model.node(owner.name).prescribed is not None


def _summary(full: LinearModel, model: LinearModel) -> Iterator[str]:
    timing = f"discrete, at a step of {model.step:g} s" if model.step else "continuous"
    if model.projection is None:
        yield f"states: {len(model.states)}, {timing}"
    else:
        yield f"{len(model.states)} of {len(full.states)} states, {timing}"
        yield f"After a step of any input by its size, no output is off by more than {model.error:.2g} times its size."
    width = max(map(len, [*model.inputs, *model.outputs]))
    yield f"{'':12} {'':{width}} {'at the point':>12} {'size':>9}  unit"
    controls = [name for name in model.inputs if name not in model.disturbances]
    for kind, names, sizes in (
        ("input", controls, model.input_sizes),
        ("disturbance", model.disturbances, model.input_sizes),
        ("output", model.outputs, model.output_sizes),
    ):
        for name in names:
            size = f"{sizes[name]:.4g}" if name in sizes else ""
            yield f"{kind:12} {name:{width}} {model.point[name]:12.5g} {size:>9}  {model.units[name]}"
    if model.in_a_loop:
        yield f"The deck's controls go on setting {', '.join(model.in_a_loop)}, and each input adds to that."
        yield "To take a control out of the loop, give its signal a value with --set."
    if idle := [
        name for place, name in enumerate(full.inputs) if not (full.B[:, place].any() or full.D[:, place].any())
    ]:
        yield f"No effect at this point, as when a switch or a limit is in the way: {', '.join(idle)}."
