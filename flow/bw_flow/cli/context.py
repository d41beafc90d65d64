"""Hands what click has parsed to bw_flow.commands, which knows nothing of click's context."""

import click

from bw_flow.commands.invocation import Invocation


def current_invocation() -> Invocation:
    """Return the command that click is running, with its flags."""
    context = click.get_current_context()
    flags_with_values = []
    for parameter in context.command.params:
        if isinstance(parameter, click.Option) and not parameter.is_flag:
            flags_with_values += parameter.opts
    return Invocation(
        command=context.info_name or "",
        flags=context.params,
        words=context.obj,
        flags_with_values=frozenset(flags_with_values),
    )
