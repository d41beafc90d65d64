"""Finds why a design is wrong. A cause is stated only if it predicts every output that was observed."""
