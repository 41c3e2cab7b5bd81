"""Instances: what the agent does about a reward and a cost."""

from oracles.instances import assembly  # noqa: F401 (fills in `instance.BUILDERS`)
