"""Finds out which design and which test a save is of, so that the user need not say."""

import hashlib
import inspect
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import cocotb
import cocotb.regression
from cocotb.types import LogicArray

from bw_bench.save_format import SavedDesign
from bw_model import Contract, Function


class RunningTest(NamedTuple):
    name: str
    seed: int | None = None
    simulator: str = ""


def running_test() -> RunningTest:
    if not cocotb.is_simulation:
        pytests_name = os.environ.get("PYTEST_CURRENT_TEST", "").rpartition(" ")[0]
        return RunningTest(pytests_name or Path(sys.argv[0]).name or "test")
    try:
        # cocotb has no public name for these. Inside a test, its RANDOM_SEED is not the one that repeats the run.
        manager = cocotb.regression._manager_inst
        return RunningTest(manager._test.fullname, manager._regression_seed, cocotb.SIM_NAME)
    except AttributeError:
        return RunningTest("test", simulator=cocotb.SIM_NAME)


def error_that_ends_the_test() -> BaseException | None:
    """Return what cocotb is cancelling the test for, such as its timeout or the failure of another of its tasks."""
    with suppress(AttributeError, IndexError):
        error: BaseException = cocotb._test_manager._current_test._excs[0]  # type: ignore[union-attr]
        return error
    return None


def design_of(dut: Any, ports: Mapping[str, Any], name: str | None) -> SavedDesign:
    """Describe the design behind a cocotb handle. Without one, it is the simulation's top, if there is a simulation."""
    if dut is None and cocotb.is_simulation:
        dut = cocotb.top
    if dut is None:
        return SavedDesign(name or "design", parameters={}, ports={}, source="")
    renamed = {}
    for role, port in ports.items():
        port_name = port if isinstance(port, str) else getattr(port, "_name", role)
        if port_name != role:
            renamed[role] = port_name
    return SavedDesign(name or dut._path, _parameters(dut), renamed, _source_digest(dut))


def _parameters(dut: Any) -> dict[str, str]:
    parameters = {}
    for handle in dut:
        if not getattr(handle, "is_const", False):
            continue
        value = handle.value
        if isinstance(value, bytes):
            value = value.decode(errors="replace")
        elif isinstance(value, LogicArray) and value.is_resolvable:
            value = value.to_signed() if getattr(handle, "is_signed", False) else value.to_unsigned()
        parameters[handle._name] = str(value)
    return dict(sorted(parameters.items()))


def _source_digest(dut: Any) -> str:
    with suppress(OSError):
        return hashlib.sha256(Path(dut._def_file or "").read_bytes()).hexdigest()
    return ""


def facts_of(contract: Contract) -> dict[str, Any]:
    """Return what tells a contract from any other. A user's own class or function is known by its name."""
    kind = type(contract)
    if not kind.__module__.startswith("bw_model."):
        facts = {"kind": f"{kind.__module__}.{kind.__qualname__}"}
        fields = {name: str(value) for name, value in contract.facts.items() if name != "kind"}
        return facts | {"inputs": contract.inputs, "outputs": contract.outputs, "fields": fields}
    if isinstance(contract, Function):
        return contract.facts | {"model": _name_of(contract.function), "tied": contract.tied}
    return contract.facts


def _name_of(model: Any) -> str:
    name: str = getattr(model, "__name__", type(model).__name__)
    if name == "<lambda>" and inspect.isfunction(model):
        return f"the lambda at {Path(model.__code__.co_filename).name}:{model.__code__.co_firstlineno}"
    return name
