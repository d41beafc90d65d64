"""The contract for --model FILE.py:NAME. Loading it runs the user's code."""

import hashlib
import sys
from collections.abc import Collection, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from bw_flow.errors import BenchError
from bw_flow.files.reading import read_text
from bw_flow.ports import names
from bw_model import Function
from bw_model.function import ModelError


class ModelFile(Function):
    """A user's model. It is sent to a simulator as the name of its file, and loaded again there."""

    def __init__(
        self,
        path: Path,
        name: str,
        ignored: Collection[str],
        inputs: Mapping[str, int],
        outputs: Mapping[str, int],
        tied: Mapping[str, int],
    ) -> None:
        """`ignored` holds the keys of the model's results that are not judged."""
        self.path = path
        self.name = name
        self.ignored = ignored
        self._made_from = path, name, ignored, inputs, outputs, tied
        super().__init__(load_model(path, name), inputs, outputs, tied)

    def __reduce__(self) -> tuple[Any, ...]:
        return ModelFile, self._made_from

    @property
    def tied(self) -> dict[str, int]:
        """The bench need not drive the tied bits, because the flow applies all ties itself."""
        return {}

    def _as_outputs(self, result: Any, operation: dict[str, int]) -> dict[str, int | None]:
        if isinstance(result, Mapping):
            result = {key: value for key, value in result.items() if key not in self.ignored}
        return super()._as_outputs(result, operation)

    @property
    def quiet(self) -> dict[str, int]:
        """A clear may act without an operation, so it stays inactive between operations."""
        if not self.stateful:
            return {}
        clears = [name for name, width in self.inputs.items() if width == 1 and names.says_clear(name)]
        return {name: 1 - names.active_level(name) for name in clears}

    @property
    def facts(self) -> dict[str, Any]:
        digest = hashlib.sha256(read_text(self.path).encode()).hexdigest()
        return super().facts | {"name": self.name, "source": digest}


def load_model(path: Path, name: str) -> Any:
    """Run a Python file, and return its function or class of this name."""
    module = ModuleType("bwmult_model")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:  # The model may import the files beside it.
        sys.path.append(str(path.parent))
    text = read_text(path)
    try:
        exec(compile(text, path, "exec"), module.__dict__)
    except SyntaxError as error:
        raise ModelError(f"{error.filename}:{error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        raise ModelError.at(error, "while loading the model") from None
    model = getattr(module, name, None)
    is_class_without_call = isinstance(model, type) and "__call__" not in dir(model)
    if not callable(model) or is_class_without_call:
        raise BenchError(f"{path} has no function {name}, nor a class of that name with __call__")
    return model
