"""Plans each probe, has it recorded, and turns the recording into results."""

import time
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

import numpy as np

from bw_flow.design.interface import Signal, whole, width_of
from bw_flow.ports.candidates import PortCandidates
from bw_flow.ports.handshakes import handshake_of
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.probe import rows
from bw_flow.ports.probe.recording import ProbeRecording, ProbeRequest
from bw_flow.ports.probe.result import UNKNOWN, OutputTrace, Prediction, ProbeResult
from bw_model import Contract, Function
from bw_model.words import Block, Words, ones

_LEAST_SECONDS = 3
"""A probe gets this long even if it begins when the search's time has all but run out."""
_ROUNDS = 3
"""A check of the rules gives the probe's operations this many times."""


class SimulatingProber:
    def __init__(
        self, candidates: PortCandidates, seconds: float, record: Callable[[ProbeRequest], ProbeRecording]
    ) -> None:
        self.candidates = candidates
        self._deadline = time.monotonic() + seconds
        self._record = record

    @property
    def is_out_of_time(self) -> bool:
        return time.monotonic() > self._deadline

    def _probe_deadline(self) -> float:
        return max(self._deadline, time.monotonic() + _LEAST_SECONDS)

    def run(self, mapping: PortMapping, stops_if_still: bool = False) -> list[ProbeResult]:
        """Run one probe, and return a result for each output that could be the product."""
        request = replace(self._plan(mapping), stops_if_still=stops_if_still)
        recording = self._record(request)
        return [self._result(request, recording, p) for p in mapping.ports.operands.products]

    def again(self, probe: ProbeResult, mapping: PortMapping) -> ProbeResult:
        request = self._plan(mapping)
        return self._result(request, self._record(request), probe.p)

    def keeps_the_rules(
        self, probe: ProbeResult, mapping: PortMapping, *, with_resets: bool = False, same_results: bool = True
    ) -> bool:
        contract = probe.nearest.contract
        if not contract.stateful:
            contract = _own_results(probe, self.candidates.output)
        data = self.candidates.data(mapping.ports.operands, probe.p)
        request = ProbeRequest(
            mapping=mapping,
            contract=contract,
            data={name: data[name] for name in contract.inputs | contract.outputs},
            operations=contract.block(probe.operations.rows() * _ROUNDS),
            deadline=self._probe_deadline(),
            insert_gaps=True,
            long_checks=with_resets,
        )
        recording = self._record(request)
        if recording.hung or recording.broke_rules:
            return False
        return not (same_results and recording.wrong)

    def _plan(self, mapping: PortMapping) -> ProbeRequest:
        operands = mapping.ports.operands
        contract = self.candidates.contracts(operands, operands.products[0])[0]
        operations = self.candidates.arithmetic.probe_operations(contract, mapping.small_operands).rows()
        # The recorder tells operations apart by their operands, so no two in a row may have the same.
        operations = [next(same) for _, same in groupby(operations, lambda operation: operation | contract.quiet)]
        status_outputs = [whole(self.candidates.design, port) for port in mapping.ports.status_outputs]
        return ProbeRequest(
            mapping=mapping,
            contract=contract,
            data=self.candidates.data(operands, operands.products[0]),
            operations=contract.block(operations),
            deadline=self._probe_deadline(),
            watched=[*operands.products, *status_outputs],
            follow_ups=() if contract.stateful else handshake_of(mapping.protocol).follow_ups,
        )

    def _result(self, request: ProbeRequest, recording: ProbeRecording, p: Signal) -> ProbeResult:
        mapping = request.mapping
        # An accumulator cannot have its operands held, so its operations overlap.
        is_streamed = request.contract.stateful and mapping.protocol.clock and not mapping.protocol.held
        table, clocks = rows.by_operation(recording, mapping.protocol.depth if is_streamed else None)

        def numbers(signal: Signal) -> Words:
            return rows.as_numbers(recording, request.watched.index(signal), table)

        values = numbers(p)
        status = {port: numbers(whole(self.candidates.design, port)) for port in mapping.ports.status_outputs}

        def trace(row_numbers: Words) -> OutputTrace:
            return OutputTrace(values[row_numbers], {port: levels[row_numbers] for port, levels in status.items()})

        contracts = self.candidates.contracts(mapping.ports.operands, p)
        operations = contracts[0].block(request.operations.rows()[: len(table)])
        predictions = self._predictions(contracts, operations, width_of(p))
        main = trace(rows.up_to_the_latency(table, values, predictions) if is_streamed else table)
        has_moved = len(np.unique(values[table])) > 1
        is_falling = mapping.protocol.clock and has_moved and not recording.changes_while_high
        return ProbeResult(
            mapping=mapping,
            p=p,
            operations=operations,
            predictions=predictions,
            values=main.values,
            status=main.status,
            clocks=clocks,
            follow_ups=[trace(each) for each in rows.of_follow_ups(recording, len(request.follow_ups))],
            hung=recording.hung,
            broke_rules=recording.broke_rules,
            edge="falling" if is_falling else "rising",
        )

    def _predictions(self, contracts: list[Contract], operations: Block, width: int) -> list[Prediction]:
        predictions = []
        for asked in contracts:
            for contract in self.candidates.arithmetic.in_any_sign_mode(asked):
                words = contract.expected(operations)[self.candidates.output]
                predictions.append(Prediction(asked, contract, words.astype(object) & ones(width)))
        return predictions


def _own_results(probe: ProbeResult, output: str) -> Function:
    """Return a contract that expects what the design gave in the probe, so that wrong arithmetic does not matter."""
    results = {}
    for operation, result in zip(probe.operations.rows(), probe.results, strict=True):
        results[tuple(operation.values())] = None if result == UNKNOWN else result

    def model(**operation: int) -> int | None:
        return results.get(tuple(operation.values()))

    return Function(model, probe.contract.inputs, {output: probe.width})
