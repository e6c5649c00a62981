"""A relay's configuration: all that its kernels are built from."""

import hashlib
import json
from collections.abc import Sequence
from typing import Literal

from hvdcstudio.grid.network import Relay
from hvdcstudio.grid.tables import Table
from hvdcstudio.project.protection import MeasuringChain, Role


class MethodConfiguration(Table):
    """`parameters` holds every number that the method's kernel reads, under its key on the sheet."""

    variant: Literal["secure", "published"]
    role: Role
    parameters: dict[str, float]


class RelayConfiguration(Table):
    """Where a relay sits, how it measures, and its methods. It needs no project."""

    version: Literal[1] = 1
    relay: Relay
    chain: MeasuringChain
    methods: dict[str, MethodConfiguration]

    @property
    def checksum(self) -> str:
        """It changes with any value, and is the same on every machine."""
        described = json.dumps(self.model_dump(mode="json", exclude_defaults=True), sort_keys=True)
        return hashlib.sha256(described.encode()).hexdigest()[:16]


def joined(parts: Sequence[RelayConfiguration]) -> RelayConfiguration:
    """Return one relay's methods in one configuration. Those set for another chain than the first stay out."""
    same = [part for part in parts if part.chain == parts[0].chain]
    return parts[0].model_copy(update={"methods": {k: v for part in same for k, v in part.methods.items()}})
