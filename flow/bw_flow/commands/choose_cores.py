"""From the flags to the configurations of our cores that they ask for."""

from itertools import product
from typing import Any

import click

from bw_flow.commands.invocation import Flags, is_given
from bw_flow.kinds.cores import ADDERS, ARCHS, MODULES, OPTIONS, STRUCTURES, Core
from bw_flow.kinds.cores.core import DEFAULT_TOP, DEFAULT_WIDTH
from bw_flow.kinds.cores.structures import DEFAULT_ADDER, DEFAULT_ARCH


def chosen_cores(flags: Flags) -> list[Core]:
    """Return one configuration for each architecture and adder that the flags list."""
    options = {name: flags[name] for name in OPTIONS if is_given(flags[name])}
    top = _first_given(flags["top"], _implied_top(options))
    a_width = _first_given(flags["a_width"], flags["width"], DEFAULT_WIDTH)
    b_width = _first_given(flags["b_width"], flags["width"], a_width)
    archs = _names_in(_first_given(flags["arch"], DEFAULT_ARCH))
    adders = _names_in(_first_given(flags["adder"], DEFAULT_ADDER))
    structures = _structures(top, archs, adders)
    return [Core(top, a_width, b_width, arch=arch, adder=adder, **options) for arch, adder in structures]


def _first_given(*values: Any) -> Any:
    return next(value for value in values if value is not None)


def _implied_top(options: dict[str, Any]) -> str:
    """Return the last core in the table that one of these options implies."""
    for name, module in reversed(MODULES.items()):
        if any(option in options for option in module.implied_by):
            return name
    return DEFAULT_TOP


def _names_in(text: str) -> list[str]:
    """Return the distinct names in a list such as "tree,array", in capitals."""
    return list(dict.fromkeys(text.upper().split(",")))


def _structures(top: str, archs: list[str], adders: list[str]) -> list[tuple[str, str]]:
    """Return the pairs of an architecture and an adder to build, without those that `top` does not have.

    Unknown names are kept, and so is a request of which nothing exists: `Core` refuses them, with the reason.
    """
    asked = list(product(archs, adders))
    has_one_structure = top in MODULES and not MODULES[top].archs
    if has_one_structure and len(asked) > 1 and all(_is_known(arch, adder) for arch, adder in asked):
        return [(DEFAULT_ARCH, DEFAULT_ADDER)]  # make gives the same list for every core

    kept = [(arch, adder) for arch, adder in asked if _exists(top, arch, adder) or not _is_known(arch, adder)]
    if not kept:
        return asked
    _say_what_is_left_out(top, archs, adders, kept)
    return kept


def _say_what_is_left_out(top: str, archs: list[str], adders: list[str], kept: list[tuple[str, str]]) -> None:
    """Name the architectures that were asked for, and exist with none of the adders."""
    kept_archs = {arch for arch, _ in kept}
    left_out = [arch for arch in archs if arch not in kept_archs]
    if left_out:
        click.echo(f"Left out: {top} has no {' or '.join(left_out)} with {' or '.join(adders)}.", err=True)


def _is_known(arch: str, adder: str) -> bool:
    return arch in ARCHS and adder in ADDERS


def _exists(top: str, arch: str, adder: str) -> bool:
    if top in MODULES and arch not in MODULES[top].archs:
        return False
    return (arch, adder) in STRUCTURES
