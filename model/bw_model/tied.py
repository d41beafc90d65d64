"""The inputs of a function, some of whose bits are held constant."""

from collections.abc import Mapping
from dataclasses import dataclass

from bw_model.slices import parse_select
from bw_model.words import ones


@dataclass
class Argument:
    """This is one input of the function, with the bits that vary and the value of the others."""

    port: str
    width: int
    free: list[int]
    """These bits vary. The lowest comes first."""
    constant: int = 0

    @property
    def name(self) -> str:
        """Return the name of the bits that vary, such as `word` or `word[7:4],word[0]`."""
        if len(self.free) == self.width:
            return self.port
        runs: list[list[int]] = []
        for bit in reversed(self.free):
            if runs and runs[-1][-1] == bit + 1:
                runs[-1].append(bit)
            else:
                runs.append([bit])
        return ",".join(self._select(run[0], run[-1]) for run in runs)

    def _select(self, high: int, low: int) -> str:
        if high == low:
            return f"{self.port}[{low}]"
        return f"{self.port}[{high}:{low}]"

    def value(self, operation: Mapping[str, int]) -> int:
        """Return the whole input, with the operation's bits in the free places."""
        varied = operation.get(self.name, 0)
        value = self.constant
        for k, bit in enumerate(self.free):
            value |= ((varied >> k) & 1) << bit
        return value


def arguments(inputs: Mapping[str, int], tied: Mapping[str, int]) -> dict[str, Argument]:
    """Return an `Argument` for each input, with the bits that `tied` names held constant."""
    found = {name: Argument(name, width, list(range(width))) for name, width in inputs.items()}
    for text, value in tied.items():
        select = parse_select(text)
        if select.port not in found:
            raise ValueError(f"{text!r} is not part of an input: tie bits as in 'word[7:1]'")
        argument = found[select.port]
        indices = select.indices or (argument.width - 1, 0)
        bits = range(indices[-1], indices[0] + 1)
        are_free = len(bits) > 0 and set(bits) <= set(argument.free)
        if not are_free or not 0 <= value <= ones(len(bits)):
            raise ValueError(f"{text} = {value} does not fit in the free bits of {argument.port}")
        argument.free = [bit for bit in argument.free if bit not in bits]
        argument.constant |= value << bits[0]
    return found
