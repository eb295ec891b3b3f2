"""What all the tasks of one stage of a build share."""

from functools import cached_property
from typing import Any

import cloudpickle


class Parcel:
    """Its content is pickled once and by value, however it travels, and only if it does.

    Neither Dask nor its scheduler looks inside, so a scheduler needs none of a user's modules.
    """

    def __init__(self, content: Any) -> None:
        self.content = content

    def __reduce__(self) -> tuple[Any, ...]:
        return _ReceivedParcel, (self._pickled,)

    @cached_property
    def _pickled(self) -> bytes:
        return cloudpickle.dumps(self.content)


class _ReceivedParcel(Parcel):
    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ReceivedParcel) and self._pickled == other._pickled

    def __hash__(self) -> int:
        return hash(self._pickled)

    @cached_property
    def content(self) -> Any:  # type: ignore[override]
        return cloudpickle.loads(self._pickled)
