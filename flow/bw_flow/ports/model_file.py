"""The contract for --model FILE.py:NAME. Loading it runs the user's code."""

import hashlib
import inspect
import signal
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from bw_flow.design.interface import Signal, spare_bits, whole, width_of
from bw_flow.design.sources import Design
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.files.reading import read_text
from bw_flow.ports import names
from bw_flow.ports.hints import Stated
from bw_model import Function
from bw_model.function import ModelError

_SECONDS = 20


class ModelFile(Function):
    """It goes to a simulator as its file's name, and is loaded there again."""

    def __init__(self, path: Path, name: str, ignored: Collection[str], *ports: Mapping[str, int]) -> None:
        """`ports` are the inputs, the outputs and the tied bits."""
        self.path, self.name, self.ignored, self._ports = path, name, ignored, ports
        super().__init__(_load(path, name), *ports)

    def __reduce__(self) -> tuple[Any, ...]:
        return ModelFile, (self.path, self.name, self.ignored, *self._ports)

    @property
    def tied(self) -> dict[str, int]:
        """The flow holds all ties itself."""
        return {}

    def _as_outputs(self, result: Any, operation: dict[str, int]) -> dict[str, int | None]:
        if isinstance(result, Mapping):
            result = {key: value for key, value in result.items() if key not in self.ignored}
        return super()._as_outputs(result, operation)

    @property
    def quiet(self) -> dict[str, int]:
        """A clear may act without an operation."""
        clears = (name for name, width in self.inputs.items() if width == 1 and names.says_clear(name))
        return {name: 1 - names.active_level(name) for name in clears if self.stateful}

    @property
    def facts(self) -> dict[str, Any]:
        digest = hashlib.sha256(read_text(self.path).encode()).hexdigest()
        return super().facts | {"name": self.name, "source": digest}


def _load(path: Path, name: str) -> Any:
    module = sys.modules["bwmult_model"] = ModuleType("bwmult_model")
    module.__file__ = str(path)
    if str(path.parent) not in sys.path:  # so that it can import the files beside it
        sys.path.append(str(path.parent))
    text = read_text(path)
    try:
        exec(compile(text, path, "exec"), module.__dict__)
    except SyntaxError as error:
        raise ModelError(f"{error.filename}:{error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        raise ModelError.at(error, "while loading the model") from None
    model = getattr(module, name, None)
    if not callable(model) or (isinstance(model, type) and "__call__" not in dir(model)):
        raise BenchError(f"{path} has no function {name}, nor a class of that name with __call__")
    return model


@contextmanager
def _guarded() -> Iterator[None]:
    """The model may print, which must not spoil our JSON, and it may never return."""

    def stop(*_: object) -> None:
        raise TimeoutError(f"no answer in {_SECONDS} s")

    before = signal.signal(signal.SIGALRM, stop)
    signal.alarm(_SECONDS)
    try:
        with redirect_stdout(sys.stderr):
            yield
    except ModelError as error:
        raise BenchError(str(error)) from None
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, before)


def read_model(text: str, design: Design, stated: Stated) -> tuple[ModelFile, dict[str, Signal]]:
    """The contract, and its ports. Bits that are tied reach the model at their value."""
    file, _, name = text.rpartition(":")
    if not (file and name.isidentifier()):
        raise BenchError(f"bad --model {text!r}: write FILE.py:NAME")
    with _guarded():
        path = Path(file).absolute()
        model = _load(path, name)
        code = model.__call__ if isinstance(model, type) else model
        where = f"{file}:{getattr(getattr(code, '__code__', None), 'co_firstlineno', 1)}"
        parameters = list(inspect.signature(code).parameters.values())[isinstance(model, type) :]
        inputs = {
            each.name: design.find(each.name)
            for each in parameters
            if each.default is each.empty or design.find(each.name)
        }
        ports = {key: whole(design, port.name) for key, port in inputs.items() if port and port.is_input}
        if not ports or len(ports) < len(inputs):
            names = ", ".join(port.name for port in design.inputs)
            stray = ", ".join(inputs.keys() - ports.keys()) or "nothing"
            raise BenchError(
                f"{where}: the parameters of {name} must be inputs of {design.top} ({names}), and it takes {stray}"
            )

        widths = {key: width_of(signal) for key, signal in ports.items()}
        keys_of = {signal[0].port: key for key, signal in ports.items()}
        tied = {
            f"{keys_of[part.port]}[{part.low + part.width - 1}:{part.low}]": value
            for tie in stated.ties
            for part, value in tie.parts
            if part.port in keys_of
        }
        if not any(free := [spare_bits(design, port, [tie.signal for tie in stated.ties]) for port in keys_of]):
            raise BenchError(f"--tie leaves no input of {name} to vary")
        sample = Function(model, widths, {" ": 1}, tied)
        results = list(map(sample.results(), (*sample.corners()[:256].rows(), *sample.random([0], 256).rows())))
        if all(result is None for result in results):
            raise BenchError(f"{where}: {name} returns None, which means any result, for all inputs that were tried")
        keys = list(dict.fromkeys(key for result in results if isinstance(result, Mapping) for key in result))
        outputs = _outputs(design, keys, stated.data.get("p"), stated.ignored, where)
        output_widths = {key: width_of(signal) for key, signal in outputs.items()}
        contract = ModelFile(path, name, set(keys) - set(outputs), widths, output_widths, tied)
        contract.expected(contract.random([0], 64))
    return contract, dict(zip(contract.inputs, filter(None, free), strict=True)) | outputs


def _outputs(design: Design, keys: list[str], p: Signal | None, ignored: list[Signal], where: str) -> dict[str, Signal]:
    if keys and p:
        raise BenchError("--port p has no meaning for a model that returns a dict: its keys name the outputs")
    outputs = {}
    for key in keys:
        if not (port := design.find(str(key))) or port.is_input:
            raise BenchError(
                f"{where}: it returns {key!r}, and the outputs are {', '.join(each.name for each in design.outputs)}"
            )
        if whole(design, port.name) not in ignored:
            outputs[key] = whole(design, port.name)
    judged = [port for port in design.outputs if whole(design, port.name) not in ignored]
    if not judged or (keys and not outputs):
        raise BenchError("--ignore leaves no output of the model to judge")
    vectors = [port.name for port in judged if port.width > 1] or [port.name for port in judged]
    if not (outputs or p or len(vectors) == 1):
        raise AmbiguousError(
            "the model returns one number. Return a dict, or choose its output",
            [["--port", f"p={name}"] for name in vectors],
        )
    return outputs or {(p[0].port if p else vectors[0]): p or whole(design, vectors[0])}
