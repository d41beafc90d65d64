"""The corners and the random operations of each contract, in a file that is named after it."""
