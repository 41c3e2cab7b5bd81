"""The main job: what approximation costs, beside what high accuracy costs."""
