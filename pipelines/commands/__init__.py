"""One module per command, holding a function of its name. Heavy imports wait inside it, to keep start-up quick."""
