"""A design as a graph of two-input gates, which proofs and fault coverage share."""
