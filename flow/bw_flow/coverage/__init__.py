"""Coverage closure: functional, code and fault coverage of one run, against thresholds."""
