"""Finding a contract for one's own instance, and drawing it."""
