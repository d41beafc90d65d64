"""From a user's files and flags to a design with a contract, a protocol and ports. The only part that guesses."""
