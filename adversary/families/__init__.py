"""Hidden families: the protocol, and the built-in ones."""
