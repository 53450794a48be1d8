"""The `camd` command: one file per subcommand."""
