"""Help for checking many designs in one run of a tool, which costs far less than a run for each."""

import re


def edited(text, old, new):
    """Return `text` with `old` replaced by `new`. It fails if `old` is not there, as the edit would do nothing."""
    assert old in text, f"the text no longer holds {old!r}"
    return text.replace(old, new)


def module_names(verilog):
    """Return the names of the modules that `verilog` declares, in order."""
    without_comments = re.sub(r"//.*", "", verilog)
    return re.findall(r"\bmodule\s+(\w+)", without_comments)


def with_suffix(verilog, names, suffix):
    """Return `verilog` with `suffix` after each of `names`, so that it can be compiled beside another copy."""
    any_name = "|".join(names)
    return re.sub(rf"\b({any_name})\b", rf"\g<1>{suffix}", verilog)


def complaints_by_name(batch, run):
    """Run a tool on a whole batch, and return what it complains of, under the name of each member that is at fault.

    `batch` maps names to configurations. `run` takes a list of configurations, and returns the tool's complaints, or
    "" if it has none. A clean batch costs one run. Otherwise each member is run alone, to tell which are at fault.
    """
    together = run(list(batch.values()))
    if not together:
        return {}
    complaints = {}
    for name, configuration in batch.items():
        alone = run([configuration])
        if alone:
            complaints[name] = alone
    return complaints or {"only the batch as a whole": together}
