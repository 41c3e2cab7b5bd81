"""What the trials come to: totals, the result of a cell, its columns, and thresholds."""
