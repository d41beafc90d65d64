"""The inputs of a function, some of whose bits are held constant."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby

from bw_model.slices import parse_select
from bw_model.words import ones


@dataclass
class Argument:
    port: str
    width: int
    free: list[int]
    """The bits that vary, the lowest first."""
    constant: int = 0

    @property
    def name(self) -> str:
        """Of those bits, as in `word` or `word[7:4],word[0]`."""
        runs = [[bit for _, bit in run] for _, run in groupby(enumerate(self.free), lambda pair: pair[1] - pair[0])]
        parts = [f"{self.port}[{run[-1]}:{run[0]}]" if run[1:] else f"{self.port}[{run[0]}]" for run in runs]
        return self.port if len(self.free) == self.width else ",".join(reversed(parts))

    def value(self, operation: Mapping[str, int]) -> int:
        varied = operation.get(self.name, 0)
        return self.constant | sum((varied >> k & 1) << bit for k, bit in enumerate(self.free))


def arguments(inputs: Mapping[str, int], tied: Mapping[str, int]) -> dict[str, Argument]:
    found = {name: Argument(name, width, list(range(width))) for name, width in inputs.items()}
    for text, value in tied.items():
        select = parse_select(text)
        if select.port not in found:
            raise ValueError(f"{text!r} is not part of an input: tie bits as in 'word[7:1]'")
        argument = found[select.port]
        indices = select.indices or (argument.width - 1, 0)
        bits = range(indices[-1], indices[0] + 1)
        if not (bits and set(bits) <= set(argument.free) and 0 <= value <= ones(len(bits))):
            raise ValueError(f"{text} = {value} does not fit in the free bits of {argument.port}")
        argument.free = [bit for bit in argument.free if bit not in bits]
        argument.constant |= value << bits[0]
    return found
