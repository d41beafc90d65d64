"""Looks for the smallest edit that makes a failed design right.

1. `model` turns the source into gates that remember their lines, and simulates many vectors at once.
2. `suspects` ranks the statements, by flipping each net and seeing whether that mends the wrong results.
3. `edits` lists small changes to the text, and `search` tries them on the model, the likeliest first.
4. `confirm` gives an edit that the model likes to the simulator or the prover. Only they can accept it.
5. `lines` puts it in the user's own layout, and `run` does all this in turn.
"""
