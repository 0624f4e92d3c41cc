"""Cases that change the network itself. Those that give the same network share one build."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from hlite_core import Network
from hlite_core.varying import Variation

from .workers import Chunk

Failing = Callable[[Chunk, Exception], None]  # records that these cases cannot run


def as_parameters(variation: Variation, cases: Chunk) -> Chunk:
    return [(number, variation.parameters(values)) for number, values in cases]


def rebuilt_jobs(
    variation: Variation, cases: Chunk, pack: Callable[[Network], bytes], fail: Failing
) -> Iterator[tuple[bytes, Chunk]]:
    by_shape: dict[tuple[float, ...], Chunk] = defaultdict(list)
    for number, values in cases:
        by_shape[tuple(values[name] for name in variation.shaping)].append((number, values))
    for alike in by_shape.values():
        try:
            yield pack(variation.network(alike[0][1])), as_parameters(variation, alike)
        except ValueError as error:
            fail(alike, error)
