"""Computing what queries reveal about a family, and testing what it states."""
