"""The built-in families, one file or folder each, and the mathematics that they share."""
