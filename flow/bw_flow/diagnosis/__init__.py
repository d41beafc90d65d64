"""Finds why a design is wrong.

A cause of wrong arithmetic comes with a model of the faulty design, and is stated only if that model predicts every
output that was observed. `causes` has a file for each, and `table` says which contracts can have it.
A cause of wrong timing is found by running the design again in another way. `timing` has a file for each handshake.
`search` diagnoses a design that can be run again, and `from_saves` one of which only some outputs were stored.
"""
