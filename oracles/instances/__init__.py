"""Instances: what the agent does about a reward and a cost."""

# They fill in `instance.BUILDERS`.
from oracles.instances import assembly, from_oracles, perturbed  # noqa: F401
