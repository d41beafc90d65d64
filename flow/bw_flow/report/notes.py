"""The sentence for each note on a run or a proof."""

from bw_flow.design.interface import Note
from bw_flow.report import replay
from bw_flow.results.merge import absent_shards
from bw_flow.results.run import Result
from bw_flow.results.summary import CAVEATS

_SENTENCES = {
    "text": "{text}",
    "top": "{top} is taken as the top, and not {others}; --top chooses.",
    "idle_options": "Passed over in the file list, as they cannot change the design: {options}.",
    "listed_top": "{top} is the top, so what the file list names as top is passed over: {listed}.",
    "copy": "{module} is taken from {path}, and not from {others}.",
    "verilator": "Icarus lacks a construct ({cause}), so this ran on Verilator, which cannot see x or z.",
    "held": "Held at a guess, and so not tested: {ties}. --tie and --port decide.",
    "unchecked": "Outputs that are not checked: {ports}.",
    "reversed": "Ascending ranges are read with the lowest index as the least significant bit.",
    "polarity": "{port} acts as active {acts}, against its name. "
    "If that is not meant, --port {role}={port}:{named} shows the fault.",
    "never_streamed": "Operands were only held, never streamed.",
    "lag": "{port} still shows the last result for {clocks} clock(s) after start.",
    "may_stream": "Operands were held until done. To stream them, pass --port in_valid={port}.",
    "no_stall": "{port} does not stall the pipeline; if it should, pass --port enable={port}.",
    "synthesis": "{file} reads differently in synthesis. "
    "The proof is of the simulator's text; -D SYNTHESIS takes those branches.",
    "start": "{port} is used as a start, against its name, as no other reading works. --port start={port} states that.",
    "addend": "{port} seems to be added to the product, though not as an addend is. --port c={port} checks it.",
    "no_effect": "{port} has no effect on the outputs.",
    "latency": "The design's latency is {found}, and --latency says {stated}.",
    "interrupted": "Interrupted: this is what was found so far.",
    "test_log": "The failing tests left: {files}",
    "free": "For {count:,} operations the model returns None, and so takes any result.",
    "block": "One wrong result may spoil those after it, so the first failure is the one that tells.",
    "short_sums": "A sum had at most {terms:,} terms, and it takes {needed:,} to wrap or saturate p. "
    "More --vectors make longer sums, up to 65,536 terms.",
    "gave_up": "The design stopped answering, which ended the run.",
}


_CAVEATS = {
    "held": "{ties}",
    "unchecked": "{ports} unchecked",
    "polarity": "{port} active {acts}",
    "start": "{port} as start",
    "may_stream": "operands held until done",
    "no_stall": "{port} as in_valid",
    "free": "some results left open by the model",
    "short_sums": "sums too short to overflow",
}


def sentence(note: Note, table: dict[str, str] = _SENTENCES) -> str:
    facts = {name: ", ".join(map(str, fact)) if isinstance(fact, list) else fact for name, fact in note.items()}
    return table[note["kind"]].format(**facts)


def caveats(remarks: list[Note]) -> list[str]:
    return [*dict.fromkeys(sentence(note, _CAVEATS) for note in remarks if note["kind"] in CAVEATS)]


def conditions(remarks: list[Note]) -> str:
    """What follows the verdict, as in "PASS with sel = 2"."""
    return f" with {'; '.join(some)}" if (some := caveats(remarks)) else ""


def on_run(run: Result) -> list[str]:
    notes = [sentence(note) for note in run.remarks]
    if run.vectors < (planned := sum(part.planned for part in run.parts)):
        timed_out = not (run.interrupted or {"kind": "gave_up"} in run.remarks)
        why = ": time ran out (--time sets it)" if timed_out else ""
        notes.append(f"Only {run.vectors:,} of {planned:,} planned vectors were compared{why}.")
        if timed_out and run.parts[0].simulator == "icarus" and run.setup.protocol["kind"] != "StartDone":
            notes.append(f"Verilator is quicker, though blind to x and z: {replay.on_verilator(run)}")
    for seed, shards in absent_shards(run.parts) if run.merged else ():
        notes.append(
            f"Missing shards, with seed {seed}: {', '.join(shards[:20])}{', ...' if len(shards) > 20 else '.'}"
        )
    return notes
