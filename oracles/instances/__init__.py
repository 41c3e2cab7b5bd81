"""Instances: what the agent does about a reward and a cost."""
