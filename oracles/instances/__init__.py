"""Instances: what the agent does about a reward and a cost."""

from oracles.instances import assembly, perturbed  # noqa: F401 (they fill in `instance.BUILDERS`)
