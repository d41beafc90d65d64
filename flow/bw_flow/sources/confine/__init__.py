"""Keep a design that cannot be trusted from reading others' files, from writing any and from starting a program."""
