"""One module per `bwmult` command. Each defines `command`."""
