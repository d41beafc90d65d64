"""Searches for ports without a simulator: a Python function stands for a combinational design."""

from bw_flow.design.interface import summands, width_of
from bw_flow.design.sources import Design, Port
from bw_flow.ports.candidates import PortCandidates
from bw_flow.ports.hints import Hints
from bw_flow.ports.probe.prober import SimulatingProber
from bw_flow.ports.probe.recording import ProbeRecording
from bw_flow.ports.search import search_interface
from bw_model.words import ones


def design_with(inputs, outputs):
    """Return a design that has ports of these widths, and no source."""
    ports = [Port(name, True, width - 1, 0) for name, width in inputs.items()]
    ports += [Port(name, False, width - 1, 0) for name, width in outputs.items()]
    return Design("m", (), tuple(ports))


def search(design, behaviour, hints=None):
    """`behaviour` takes the bits of each input by name, and returns a dict with the value of each output."""
    candidates = PortCandidates.of(design, hints or Hints())
    prober = SimulatingProber(candidates, seconds=60, record=lambda request: _record(request, behaviour))
    return search_interface(prober)


def _record(request, behaviour):
    mapping = request.mapping
    recording = ProbeRecording(hung=False)
    for row, operation in enumerate(request.operations.rows()):
        inputs = {port.name: 0 for port in mapping.ports.design.inputs}
        for tie in mapping.ports.stated.ties:
            _drive(inputs, tie.signal, tie.value)
        for name, value in mapping.ties.items():
            _drive(inputs, mapping.ports.inputs[name], value)
        for role, value in operation.items():
            _drive(inputs, request.data[role], value)
        outputs = behaviour(**inputs)
        recording.rows.append(tuple(_read(outputs, signal) for signal in request.watched))
        recording.begins.append(row)
        recording.starts.append(row)
    return recording


def _drive(inputs, signal, value):
    for part in reversed(signal):
        inputs[part.port] |= (value & ones(part.width)) << part.low
        value >>= part.width


def _read(outputs, signal):
    total = 0
    for word in summands(signal):
        value = 0
        for part in word:
            value = value << part.width | outputs[part.port] >> part.low & ones(part.width)
        total += value
    width = width_of(signal)
    return f"{total & ones(width):0{width}b}"
