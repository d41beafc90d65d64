"""A contract made from a user's own function."""

import math
import operator
import traceback
from collections.abc import Callable, Mapping
from itertools import cycle, islice, product
from typing import Any

import numpy as np

from bw_model import patterns
from bw_model.contract import Answers, Contract
from bw_model.draw import Draw
from bw_model.tied import arguments
from bw_model.words import Block, ones

_MOST_CORNERS = 4096


class ModelError(Exception):
    """The user's model failed, or gave something that is no result."""

    @classmethod
    def at(cls, error: BaseException, doing: str) -> "ModelError":
        frames = [frame for frame in traceback.extract_tb(error.__traceback__)[1:] if "<" not in frame.filename]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        place = f"{own[-1].filename}:{own[-1].lineno}: " if own else ""
        return cls(f"{place}{type(error).__name__}: {error} ({doing})")


class Function(Contract):
    """The outputs are whatever `model` says.

    Args:
        model: a function that gets each input by name, as an unsigned integer. It returns the output, which counts
            modulo its width; or a dict for several outputs; or None for "any". A class with `__call__` keeps state, and
            is made anew at each reset.
        inputs, outputs: the width of each.
        tied: bits of the inputs that are held constant, as in `{"word[7:1]": 45}`. The model still gets all of
            `word`, and an operation names the rest of it: `word[0]`.
    """

    hexadecimal = True

    def __init__(
        self,
        model: Callable[..., Any],
        inputs: Mapping[str, int],
        outputs: Mapping[str, int],
        tied: Mapping[str, int] | None = None,
    ) -> None:
        self.function, self._outputs, self._tied = model, dict(outputs), dict(tied or {})
        self._arguments = arguments(inputs, self._tied)
        self._inputs = {each.name: len(each.free) for each in self._arguments.values() if each.free}
        if (
            min([*inputs.values(), *outputs.values(), len(self._inputs), len(outputs)]) < 1
            or inputs.keys() & outputs.keys()
        ):
            raise ValueError("a function needs inputs and outputs, each with a name of its own and at least 1 bit")
        self.stateful = isinstance(model, type)

    @property
    def tied(self) -> dict[str, int]:
        return self._tied

    @property
    def inputs(self) -> dict[str, int]:
        return self._inputs

    @property
    def outputs(self) -> dict[str, int]:
        return self._outputs

    def signed(self, name: str, block: Block) -> bool:
        return False

    def results(self) -> Callable[[dict[str, int]], Any]:
        """The model as it is after a reset, with its failures named."""
        try:
            function = self.function() if self.stateful else self.function
        except (Exception, SystemExit) as error:
            raise ModelError.at(error, "while making the model") from None

        def call(operation: dict[str, int]) -> Any:
            if self._tied:
                operation = {name: each.value(operation) for name, each in self._arguments.items()}
            try:
                return function(**operation)
            except (Exception, SystemExit) as error:
                raise ModelError.at(
                    error, ", ".join(f"{name} = {value}" for name, value in operation.items())
                ) from None

        return call

    def model(self) -> Callable[[Block], Answers]:
        call = self.results()

        def run(block: Block) -> Answers:
            operations = Block({name: block[name] for name in self.inputs}).rows()
            rows = [self._as_outputs(call(operation), operation) for operation in operations]
            values = {
                name: [(row.get(name) or 0) & ones(width) for row in rows] for name, width in self.outputs.items()
            }
            free = {name: [row.get(name) is None for row in rows] for name in self.outputs}
            return Answers(Block.of(values, self.dtype), free=Block.of(free, bool))

        return run

    def _as_outputs(self, result: Any, operation: dict[str, int]) -> dict[str, int | None]:
        if result is None:
            return {}
        if not isinstance(result, Mapping) and len(self.outputs) == 1:
            result = dict.fromkeys(self.outputs, result)
        try:
            if result.keys() <= self.outputs.keys():
                return {name: None if value is None else operator.index(value) for name, value in result.items()}
        except (AttributeError, TypeError):
            pass
        code = getattr(self.function.__call__ if self.stateful else self.function, "__code__", None)  # type: ignore[operator]
        place = f"{code.co_filename}:{code.co_firstlineno}: " if code else ""
        wanted = f"whole numbers for {', '.join(self.outputs)}"
        raise ModelError(f"{place}the model returned {result!r:.80} for {operation}, and must give {wanted}")

    @property
    def facts(self) -> dict[str, Any]:
        return {"kind": "Function", "inputs": self.inputs, "outputs": self.outputs}

    def expected(self, block: Block) -> Block:
        return self.model()(block).expected

    def __call__(self, /, **inputs: int) -> Any:
        """As for any contract, with None for an output that may be anything."""
        expected, _, free = self.model()(self.block([inputs]))
        result = {name: None if free and free[name][0] else int(expected[name][0]) for name in self.outputs}
        return result if len(result) > 1 else result.popitem()[1]

    def corners(self) -> Block:
        """The corners of the wide inputs against each other, and against all values of the narrow ones."""
        names = sorted(self.inputs, key=lambda name: -self.inputs[name])  # the narrowest changes at every operation
        values = [list(range(1 << w)) if w <= 3 else patterns.corners(w) for w in map(self.inputs.__getitem__, names)]
        if math.prod(map(len, values)) <= _MOST_CORNERS:
            columns: list[Any] = list(zip(*product(*values), strict=True))
        else:
            draw = Draw([0], _MOST_CORNERS, object)
            columns = [draw.choice(some) for some in values]
        return Block.of({name: columns[names.index(name)] for name in self.inputs}, self.dtype)

    def lane_corners(self) -> Block:
        """A corner in every lane of each input, for each way to cut them and each value of a narrow input.

        All inputs have the same corner first. Then they have different ones.
        """
        wide = {name: width for name, width in self.inputs.items() if width > 3}
        narrow = {name: range(1 << width) for name, width in self.inputs.items() if width <= 3}
        mixes = product(range(patterns.LANE_CORNERS), repeat=min(len(wide), 3))
        rows = []
        for mix, lanes in product(sorted(mixes, key=lambda mix: len(set(mix))), patterns.cuts(list(wide.values()))):
            words = dict(zip(wide, map(patterns.in_every_lane, cycle(mix), lanes, wide.values()), strict=True))
            rows += [words | dict(zip(narrow, values, strict=True)) for values in islice(product(*narrow.values()), 16)]
        return self.block(rows)

    def random(self, key: list[int], count: int) -> Block:
        """The two widest inputs are drawn as the operands of a product are. A quarter have corners in their lanes."""
        draw = Draw(key, count, self.dtype)
        columns = {name: patterns.any_word(draw, w) if w > 4 else draw.bits(w) for name, w in self.inputs.items()}
        widest = sorted(self.inputs, key=lambda name: -self.inputs[name])[:2]
        if len(widest) == 2 and self.inputs[widest[1]] > 4:
            columns |= zip(widest, patterns.random_pairs(draw, *map(self.inputs.__getitem__, widest)), strict=True)
        in_lanes, cut, corner = draw.below(4) == 0, draw.below(1 << 16), draw.below(2 * patterns.LANE_CORNERS)
        for name, width in self.inputs.items():
            if width > 3:
                columns[name] = np.where(in_lanes, patterns.lanes(draw, width, cut, corner), columns[name])
        return Block.of(columns, self.dtype)

    @property
    def moving_bits(self) -> dict[str, int]:
        """Only the model could tell which bits of its outputs can change."""
        return self.inputs
