"""A packed algorithm at its destination, which may lack something that the sender had."""

import importlib
from typing import Any

from adversary.isolation.packing import Packed
from adversary.result import RefereeError
from oracles.oracle import Oracle


class Delivered(Packed):
    """Raises `RefereeError` for what this process lacks, so that the algorithm is not blamed."""

    def __init__(self, packed: Packed) -> None:
        vars(self).update(vars(packed))

    def unpack(self) -> Any:
        try:
            return super().unpack()
        except MemoryError:
            raise  # its own data is past the limit
        except Exception as error:
            raise RefereeError(f"another process cannot load the algorithm: {error!r}") from None

    def __call__(self, oracle: Oracle) -> object:
        try:
            return super().__call__(oracle)
        except ImportError:
            self._require_libraries()
            raise

    def _require_libraries(self) -> None:
        for name in self.libraries:
            try:
                importlib.import_module(name)
            except ImportError as error:
                raise RefereeError(
                    f"the algorithm uses {name}, which the process that plays it cannot import "
                    f"({error}); install it there"
                ) from None
