"""Matches a user's model with a design: its parameters name the inputs, and its results name the outputs."""

import inspect
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from bw_flow.design.interface import Signal, spare_bits, whole, width_of
from bw_flow.design.sources import Design, Port
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.ports.contracts.model_file import ModelFile, load_model
from bw_flow.ports.hints import Stated
from bw_model import Function
from bw_model.function import ModelError

_SECONDS = 20
_SAMPLES = 256


def read_model(text: str, design: Design, stated: Stated) -> tuple[ModelFile, dict[str, Signal]]:
    """Return the contract for --model, and the bits of each of its inputs and outputs."""
    file, _, name = text.rpartition(":")
    if not file or not name.isidentifier():
        raise BenchError(f"bad --model {text!r}: write FILE.py:NAME")
    path = Path(file).absolute()
    with _guarded():
        model = load_model(path, name)
        where = f"{file}:{_first_line(model)}"
        inputs = _inputs(design, model, name, where)
        widths = {parameter: port.width for parameter, port in inputs.items()}

        # The model gets each input whole. Only the bits that are not tied vary.
        tied = _tied_bits(inputs, stated)
        tied_signals = [tie.signal for tie in stated.ties]
        varying = [spare_bits(design, port.name, tied_signals) for port in inputs.values()]
        varying = [bits for bits in varying if bits]
        if not varying:
            raise BenchError(f"--tie leaves no input of {name} to vary")

        results = _sample_results(model, widths, tied)
        if all(result is None for result in results):
            raise BenchError(f"{where}: {name} returns None, which means any result, for all inputs that were tried")
        keys = _keys(results)
        outputs = _named_outputs(design, keys, stated, where) if keys else _only_output(design, stated)
        contract = ModelFile(
            path,
            name,
            ignored=set(keys) - set(outputs),
            inputs=widths,
            outputs={key: width_of(bits) for key, bits in outputs.items()},
            tied=tied,
        )
        contract.expected(contract.random([0], 64))  # A result of the wrong type is refused now, and not in the run.
    return contract, dict(zip(contract.inputs, varying, strict=True)) | outputs


@contextmanager
def _guarded() -> Iterator[None]:
    """The model may print, which must not spoil our JSON, and it may never return."""

    def stop(*_: object) -> None:
        raise TimeoutError(f"no answer in {_SECONDS} s")

    handler_before = signal.signal(signal.SIGALRM, stop)
    signal.alarm(_SECONDS)
    try:
        with redirect_stdout(sys.stderr):
            yield
    except ModelError as error:
        raise BenchError(str(error)) from None
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, handler_before)


def _first_line(model: Any) -> int:
    function = model.__call__ if isinstance(model, type) else model
    code = getattr(function, "__code__", None)
    return code.co_firstlineno if code else 1


def _parameters(model: Any) -> list[inspect.Parameter]:
    if isinstance(model, type):
        return list(inspect.signature(model.__call__).parameters.values())[1:]  # The first is self.
    return list(inspect.signature(model).parameters.values())


def _inputs(design: Design, model: Any, name: str, where: str) -> dict[str, Port]:
    """Return the input for each parameter of the model. A parameter with a default need not name a port."""
    inputs = {}
    stray = []
    for parameter in _parameters(model):
        port = design.find(parameter.name)
        if port and port.is_input:
            inputs[parameter.name] = port
        elif port or parameter.default is parameter.empty:
            stray.append(parameter.name)
    if stray or not inputs:
        allowed = ", ".join(port.name for port in design.inputs)
        raise BenchError(
            f"{where}: the parameters of {name} must be inputs of {design.top} ({allowed}), "
            f"and it takes {', '.join(stray) or 'nothing'}"
        )
    return inputs


def _tied_bits(inputs: dict[str, Port], stated: Stated) -> dict[str, int]:
    """Return the ties of the model's inputs in the form that `Function` takes, such as {"word[7:1]": 45}."""
    parameters = {port.name: parameter for parameter, port in inputs.items()}
    tied = {}
    for tie in stated.ties:
        for part, value in tie.parts:
            if part.port in parameters:
                tied[f"{parameters[part.port]}[{part.low + part.width - 1}:{part.low}]"] = value
    return tied


def _sample_results(model: Any, widths: dict[str, int], tied: dict[str, int]) -> list[Any]:
    """Call the model on corners and on random inputs, to see what it returns."""
    sample = Function(model, widths, {" ": 1}, tied)  # The outputs are not known yet, so one is made up.
    operations = sample.corners()[:_SAMPLES].rows() + sample.random([0], _SAMPLES).rows()
    result_of = sample.results()
    return [result_of(operation) for operation in operations]


def _keys(results: list[Any]) -> list[str]:
    """Return the keys of all results that are dicts, in the order in which they first come."""
    keys: dict[str, None] = {}
    for result in results:
        if isinstance(result, Mapping):
            keys |= dict.fromkeys(result)
    return list(keys)


def _named_outputs(design: Design, keys: list[str], stated: Stated, where: str) -> dict[str, Signal]:
    if "p" in stated.data:
        raise BenchError("--port p has no meaning for a model that returns a dict: its keys name the outputs")
    outputs = {}
    for key in keys:
        port = design.find(str(key))
        if not port or port.is_input:
            allowed = ", ".join(output.name for output in design.outputs)
            raise BenchError(f"{where}: it returns {key!r}, and the outputs are {allowed}")
        if whole(design, port.name) not in stated.ignored:
            outputs[key] = whole(design, port.name)
    if not outputs:
        raise BenchError("--ignore leaves no output of the model to judge")
    return outputs


def _only_output(design: Design, stated: Stated) -> dict[str, Signal]:
    """A model that returns one number is for the output that --port p names, or else for the only vector."""
    judged = [port for port in design.outputs if whole(design, port.name) not in stated.ignored]
    if not judged:
        raise BenchError("--ignore leaves no output of the model to judge")
    if "p" in stated.data:
        p = stated.data["p"]
        return {p[0].port: p}
    choices = [port for port in judged if port.width > 1] or judged
    if len(choices) > 1:
        question = "the model returns one number. Return a dict, or choose its output"
        raise AmbiguousError(question, [["--port", f"p={port.name}"] for port in choices])
    return {choices[0].name: whole(design, choices[0].name)}
