"""A contract made from a user's own function."""

import operator
import traceback
from collections.abc import Callable, Mapping
from typing import Any

from bw_model.contract import Answers, Contract
from bw_model.stimulus import function as stimulus
from bw_model.tied import arguments
from bw_model.words import Block, ones


class ModelError(Exception):
    """The user's model failed, or gave something that is no result."""

    @classmethod
    def at(cls, error: BaseException, doing: str) -> "ModelError":
        """Describe an error, with the last line that ran in the model's own file."""
        below_our_call = traceback.extract_tb(error.__traceback__)[1:]
        in_files = [frame for frame in below_our_call if "<" not in frame.filename]
        in_model = [frame for frame in in_files if frame.filename == in_files[0].filename]
        place = ""
        if in_model:
            place = f"{in_model[-1].filename}:{in_model[-1].lineno}: "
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
        self.function = model
        self._outputs = dict(outputs)
        self._tied = dict(tied or {})
        self._arguments = arguments(inputs, self._tied)
        self._inputs = {each.name: len(each.free) for each in self._arguments.values() if each.free}
        has_ports = bool(self._inputs) and bool(outputs)
        has_empty_port = any(width < 1 for width in [*inputs.values(), *outputs.values()])
        shared_names = inputs.keys() & outputs.keys()
        if not has_ports or has_empty_port or shared_names:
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
        """Return the model as it is after a reset. Whatever it raises becomes a `ModelError`."""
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
                given = ", ".join(f"{name} = {value}" for name, value in operation.items())
                raise ModelError.at(error, given) from None

        return call

    def reference(self, operation: Mapping[str, int]) -> dict[str, int | None]:
        """Return what the model says of one operation, with None for an output that may be anything."""
        inputs = dict(operation)
        call = self.results()
        given = self._as_outputs(call(inputs), inputs)
        outputs = {}
        for name, width in self.outputs.items():
            value = given.get(name)
            outputs[name] = None if value is None else value & ones(width)
        return outputs

    def model(self) -> Callable[[Block], Answers]:
        call = self.results()

        def run(block: Block) -> Answers:
            operations = Block({name: block[name] for name in self.inputs}).rows()
            rows = [self._as_outputs(call(operation), operation) for operation in operations]
            values = {}
            free = {}
            for name, width in self.outputs.items():
                mask = ones(width)
                column = [row.get(name) for row in rows]
                values[name] = [(value or 0) & mask for value in column]
                free[name] = [value is None for value in column]
            return Answers(Block.of(values, self.dtype), free=Block.of(free, bool))

        return run

    def _as_outputs(self, result: Any, operation: dict[str, int]) -> dict[str, int | None]:
        """Convert what the model returned to a dict of outputs. Those that it left out may be anything."""
        if result is None:
            return {}
        if not isinstance(result, Mapping) and len(self.outputs) == 1:
            result = dict.fromkeys(self.outputs, result)
        try:
            if result.keys() <= self.outputs.keys():
                return {name: None if value is None else operator.index(value) for name, value in result.items()}
        except (AttributeError, TypeError):
            pass
        called = self.function.__call__ if self.stateful else self.function  # type: ignore[operator]
        code = getattr(called, "__code__", None)
        place = f"{code.co_filename}:{code.co_firstlineno}: " if code else ""
        wanted = f"whole numbers for {', '.join(self.outputs)}"
        raise ModelError(f"{place}the model returned {result!r:.80} for {operation}, and must give {wanted}")

    @property
    def facts(self) -> dict[str, Any]:
        return {"kind": "Function", "inputs": self.inputs, "outputs": self.outputs}

    def expected(self, block: Block) -> Block:
        return self.model()(block).expected

    def corners(self) -> Block:
        return stimulus.corners(self)

    def lane_corners(self) -> Block:
        return stimulus.lane_corners(self)

    def random(self, key: list[int], count: int) -> Block:
        return stimulus.random(self, key, count)

    @property
    def moving_bits(self) -> dict[str, int]:
        """Only the model could tell which bits of its outputs can change."""
        return self.inputs
