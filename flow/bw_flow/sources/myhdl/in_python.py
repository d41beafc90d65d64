"""The program that runs a user's MyHDL design and converts it. Its arguments are FILE, NAME and ANSWER.

It writes JSON to the file ANSWER: either `error`, or else `top`, `verilog`, `ranges` and `warnings`.
"""

import ast
import importlib.machinery
import importlib.util
import inspect
import json
import os
import re
import sys
import sysconfig
import traceback
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import myhdl
from myhdl._block import _Block

_INPUT = re.compile(r"^input .*?(\w+);$", re.MULTILINE)
_LIBRARY_FOLDERS = [
    Path(sysconfig.get_path("stdlib")),
    Path(sysconfig.get_path("purelib")),
    Path(myhdl.__file__).parent,
]
_OUR_PACKAGES = ("bw_flow", "bw_bench", "bw_model")


class _Place(NamedTuple):
    file: str
    line: int | None = None


class _UnsuitableError(Exception):
    """The user's code ran, but is not a design that can be checked."""


class _Conversion:
    def __init__(self, file: Path, function: str) -> None:
        self._as_typed = file
        self._file = file.absolute()
        self._function = function
        self._place = _Place(str(self._file))
        """Where an error is reported if it has no line of its own."""

    def answer(self, folder: Path) -> dict[str, Any]:
        """Convert the design. `folder` becomes the current one, so that it gets whatever the design writes."""
        os.chdir(folder)
        try:
            build = self._builder(_import_file(self._file))
            return self._convert(self._instance(build), folder)
        except BaseException as error:  # The design may also call sys.exit.
            return {"error": f"{self._where(error)}: {_describe(error)}"}

    def _builder(self, module: ModuleType) -> Callable[[], Any]:
        build: Callable[[], Any] | None = getattr(module, self._function, None)
        if build is None:
            known = ", ".join(_functions_without_arguments(module)) or "none"
            raise _UnsuitableError(f"there is no function {self._function}. Those without arguments are: {known}")
        self._place = _definition(build) or self._place
        if not _takes_no_arguments(build):
            raise _UnsuitableError(
                f"{self._function} must be a function without arguments, "
                "which makes the signals and returns the instance of your block"
            )
        return build

    def _instance(self, build: Callable[[], Any]) -> Any:
        instance = build()
        if not isinstance(instance, _Block):
            got = "None" if instance is None else f"a {type(instance).__name__}"
            raise _UnsuitableError(
                f"{self._function}() returned {got}. It must return the instance of a @block, "
                "as in `return my_multiplier(a, b, p)`"
            )
        return instance

    def _convert(self, instance: Any, folder: Path) -> dict[str, Any]:
        top = instance.func.__name__
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", myhdl.ToVerilogWarning)
            # A signal has its initial value in MyHDL's own simulation, so a design may rely on it.
            instance.convert("Verilog", path=str(folder), name=top, testbench=False, initial_values=True)
        if not instance.argnames:
            raise _UnsuitableError(f"{top} has no ports. Pass its signals to it as arguments")
        verilog = (folder / f"{top}.v").read_text()
        for name in _INPUT.findall(verilog):
            _require_full_range(name, instance.argdict.get(name))
        ranges = {}
        for name, signal in instance.argdict.items():
            if isinstance(getattr(signal, "val", None), myhdl.intbv):
                ranges[name] = signal.min, signal.max
        said = [str(warning.message) for warning in caught]
        return {"top": top, "verilog": verilog, "ranges": ranges, "warnings": said}

    def _where(self, error: BaseException) -> str:
        """Return the innermost place in the user's code that led to the error, spelt as they spelt the design."""
        places = [place for place in _places(error) if self._is_the_users(place.file)]
        file, line = places[-1] if places else self._place
        from_the_design = os.path.relpath(file, self._file.parent)
        shown = os.path.normpath(self._as_typed.parent / from_the_design)
        return f"{shown}:{line}" if line else shown

    def _is_the_users(self, file: str) -> bool:
        path = Path(file)
        if path == self._file:
            return True
        is_ours = any(package in path.parts for package in _OUR_PACKAGES)
        is_a_library = any(path.is_relative_to(folder) for folder in _LIBRARY_FOLDERS)
        return path.is_file() and not is_ours and not is_a_library


def _import_file(file: Path) -> ModuleType:
    """Import a file so that it can import its neighbours, be that by their names or as parts of its package."""
    name = file.stem
    root = file.parent
    while root.name.isidentifier() and (root / "__init__.py").is_file():
        name = f"{root.name}.{name}"
        root = root.parent
    sys.path[:0] = [str(file.parent), str(root)]
    sys.argv = [str(file)]

    spec = importlib.util.spec_from_loader(name, importlib.machinery.SourceFileLoader(name, str(file)))
    assert spec
    assert spec.loader
    module = importlib.util.module_from_spec(spec)
    sys.modules.setdefault(name, module)
    spec.loader.exec_module(module)
    return module


def _functions_without_arguments(module: ModuleType) -> Iterator[str]:
    for name, function in inspect.getmembers(module, inspect.isfunction):
        if function.__module__ == module.__name__ and _takes_no_arguments(function):
            yield name


def _takes_no_arguments(function: Any) -> bool:
    try:
        inspect.signature(function).bind()
    except (TypeError, ValueError):
        return False
    return True


def _definition(function: Any) -> _Place | None:
    code = getattr(inspect.unwrap(function), "__code__", None)
    return _Place(code.co_filename, code.co_firstlineno) if code else None


def _require_full_range(name: str, signal: Any) -> None:
    """The bench drives every pattern of an input's bits, and a design need not be right outside its signal's range."""
    if signal is None or not isinstance(signal.val, myhdl.intbv):
        return
    patterns = 1 << len(signal)
    if signal.max - signal.min != patterns:
        least = -patterns // 2 if signal.min < 0 else 0
        raise _UnsuitableError(
            f"the input {name} has min={signal.min}, max={signal.max}, but every value of its {len(signal)} bits "
            f"would be tried. Give it min={least}, max={least + patterns}"
        )


def _places(error: BaseException) -> Iterator[_Place]:
    """Yield the places that led to an error, from the outermost to the innermost."""
    for frame, line in traceback.walk_tb(error.__traceback__):
        yield _Place(frame.f_code.co_filename, line)
        # MyHDL converts a function by visiting its syntax tree, and not by running it. This finds the node that it was
        # at, both for the errors that it reports and for the constructs on which it crashes.
        node = frame.f_locals.get("node")
        if isinstance(node, ast.stmt | ast.expr) and hasattr(node, "lineno"):
            tree: Any = getattr(frame.f_locals.get("self"), "tree", None)
            if hasattr(tree, "sourcefile"):
                yield _Place(tree.sourcefile, tree.lineoffset + node.lineno)
    if isinstance(error, SyntaxError) and error.filename:
        yield _Place(error.filename, error.lineno)


def _describe(error: BaseException) -> str:
    if isinstance(error, _UnsuitableError):
        return str(error)
    if isinstance(error, SystemExit):
        return 'the design exits here. Put what only a script should do under `if __name__ == "__main__":`'
    if isinstance(error, myhdl.ConversionError):
        return f"MyHDL cannot convert this: {str(error).removeprefix(error.info)}"
    text = error.msg if isinstance(error, SyntaxError) else str(error)
    return f"{type(error).__name__}: {text}".removesuffix(": ")


def main(file: str, function: str, answer_file: str) -> None:
    folder = Path(answer_file).with_name("work")
    folder.mkdir()
    answer = _Conversion(Path(file), function).answer(folder)
    Path(answer_file).write_text(json.dumps(answer))
    os._exit(0)  # A thread that the design has started must not keep this process alive.


if __name__ == "__main__":
    main(*sys.argv[1:])
