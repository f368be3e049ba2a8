"""The `qcc-ft` command: one thin module for each subcommand."""
