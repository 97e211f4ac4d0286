"""The command line. Its modules import heavy packages only inside commands, so that help comes at once."""
