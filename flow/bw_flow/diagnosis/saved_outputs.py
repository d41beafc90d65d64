"""The outputs that a user's own tests stored. Unlike a `Case`, they cannot be added to."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from bw_bench.save_format import NOT_COMPARED
from bw_flow.diagnosis.finding import Model
from bw_flow.diagnosis.observations import Observations
from bw_model import Contract
from bw_model.words import Block, Flags, any_bits, ones

_QUICK_TEST = 256
"""Most models fail on the first few wrong operations."""


class _Sequence(NamedTuple):
    """Operations that follow a reset, with their outputs."""

    rows: Block
    is_compared: Flags


class SavedOutputs(Observations):
    def __init__(self, contract: Contract, sequences: list[dict[str, str]]) -> None:
        self._contract = contract
        self._sequences = [_parsed(sequence, contract) for sequence in sequences]
        self.results = Block.join(rows[is_compared] for rows, is_compared in self._sequences)
        """The operations that were compared, with their outputs. Without state, each distinct one comes once."""
        if not contract.stateful:
            self.results = _distinct(self.results)
            self._sequences = [_Sequence(self.results, np.ones(len(self.results), bool))]

    @property
    def contract(self) -> Contract:
        return self._contract

    @property
    def has_all_inputs(self) -> bool:
        inputs = Block({name: self.results[name] for name in self.contract.inputs})
        possible = 1 << self.contract.input_bits
        return not self.contract.stateful and len(inputs) >= possible and len(_distinct(inputs)) == possible

    @cached_property
    def wrong_results(self) -> Block:
        pieces = []
        for rows, is_compared in self._sequences:
            answers = self.contract.model()(rows)
            is_wrong = is_compared & (rows["p"] != answers.expected["p"])
            if answers.other:
                is_wrong &= rows["p"] != answers.other["p"]
            pieces.append((rows | Block({"wrong bits": rows["p"] ^ answers.expected["p"]}))[is_wrong])
        return Block.join(pieces)

    def bits(self, kind: str) -> int:
        mask = ones(self.contract.outputs["p"])
        outputs = self.results["p"]
        words = {"wrong": self.wrong_results["wrong bits"], "high": outputs, "low": outputs ^ mask}
        return any_bits(words[kind]) & mask

    def predicts(self, model: Model) -> bool:
        if not self.contract.stateful:
            known = self.wrong_results[:_QUICK_TEST]
            if (model(known) != known["p"]).any():
                return False
        return all((model(rows) == rows["p"])[is_compared].all() for rows, is_compared in self._sequences)


def _parsed(sequence: dict[str, str], contract: Contract) -> _Sequence:
    columns = {}
    for name in contract.inputs | contract.outputs:
        columns[name] = [int(word, 16) for word in sequence[name].replace(NOT_COMPARED, "0").split()]
    is_compared = np.array([word != NOT_COMPARED for word in sequence["p"].split()], bool)
    return _Sequence(Block.of(columns, contract.dtype), is_compared)


def _distinct(block: Block) -> Block:
    rows = zip(*(words.tolist() for words in block.columns.values()), strict=True)
    places = {row: place for place, row in enumerate(rows)}
    return block[np.array(list(places.values()), np.int64)]
