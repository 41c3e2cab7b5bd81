"""Games and duels, and what no algorithm can beat in them."""
