"""The jobs behind the commands. Internal: the command line and its outputs are the interface."""
