"""An algorithm as release 1.0.0 packed it. Only its pickles of `Isolated` lead here."""

import pickle
from typing import Any

from adversary.isolation.packing import Packed


class Parcel(Packed):
    def __setstate__(self, state: dict[str, Any]) -> None:
        no_definitions = pickle.dumps({})  # the last part of today's payloads
        vars(self).update(state, payload=state["payload"] + no_definitions)
