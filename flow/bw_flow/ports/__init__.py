"""Finds the role of each port of a user's design. This is the only part of the flow that guesses.

1. `flags` checks what the user has stated.
2. `operands` and `candidates` list the port mappings that names, widths and flags leave open, the likeliest first.
3. `search` has `probe` run a few operations under each mapping, and keeps the one that multiplies best.
4. The mapping's file in `handshakes` refines it, for instance by measuring the latency.
5. `rivals` and `refusals` refuse a mapping that is too doubtful to run.
6. `conclude` turns it into an `Interface` with its conditions, and `origins` says which of its roles are guessed.
"""
