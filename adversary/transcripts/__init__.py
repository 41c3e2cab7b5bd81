"""Recording a game, checking it again, and explaining it."""
