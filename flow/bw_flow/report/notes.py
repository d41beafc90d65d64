"""The sentence for each note on a run or a proof."""

from bw_flow.design.interface import Note
from bw_flow.results.merge import absent_shards
from bw_flow.results.run import Result

_SENTENCES = {
    "text": "{text}",
    "top": "{top} is taken as the top, and not {others}; --top chooses.",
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
    "gave_up": "The design stopped answering, which ended the run.",
}


def sentence(note: Note) -> str:
    facts = {name: ", ".join(fact) if isinstance(fact, list) else fact for name, fact in note.items()}
    return _SENTENCES[note["kind"]].format(**facts)


def on_run(run: Result) -> list[str]:
    notes = [sentence(note) for note in run.remarks]
    if run.vectors < (planned := sum(part.planned for part in run.parts)):
        why = "" if {"kind": "gave_up"} in run.remarks else ": time ran out (--time sets it)"
        notes.append(f"Only {run.vectors:,} of {planned:,} planned vectors were compared{why}.")
    for seed, shards in absent_shards(run.parts) if run.merged else ():
        notes.append(
            f"Missing shards, with seed {seed}: {', '.join(shards[:20])}{', ...' if len(shards) > 20 else '.'}"
        )
    return notes
