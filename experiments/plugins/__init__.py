"""Loading, packing and fingerprinting users' code."""
