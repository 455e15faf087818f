"""The command line: one small file per command. Heavy imports wait until a command runs."""
