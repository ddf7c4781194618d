"""One module for each command. Each has `execute(options, progress) -> Outcome`."""
