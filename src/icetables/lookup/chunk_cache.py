"""The chunks that this process read last, from any table, within one budget of memory."""

import threading
from collections import OrderedDict
from collections.abc import Hashable

import numpy as np

BUDGET = 2**28


class ChunkCache:
    def __init__(self) -> None:
        self._chunks: OrderedDict[tuple[str, Hashable], np.ndarray] = OrderedDict()
        self._lock = threading.Lock()
        self._released: list[str] = []
        self.nbytes = 0

    def get(self, owner: str, index: Hashable) -> np.ndarray | None:
        with self._lock:
            chunk = self._chunks.get((owner, index))
            if chunk is not None:
                self._chunks.move_to_end((owner, index))
            return chunk

    def put(self, owner: str, index: Hashable, chunk: np.ndarray) -> None:
        with self._lock:
            self._drop((owner, index))
            self._chunks[owner, index] = chunk
            self.nbytes += chunk.nbytes
            self._trim()

    def release(self, owner: str) -> None:
        """Drop an owner's chunks. The garbage collector may call this while the lock is held."""
        self._released.append(owner)
        if self._lock.acquire(blocking=False):
            try:
                self._trim()
            finally:
                self._lock.release()

    def _trim(self) -> None:
        while self._released:
            owner = self._released.pop()
            for key in [key for key in self._chunks if key[0] == owner]:
                self._drop(key)
        while self.nbytes > BUDGET:
            self._drop(next(iter(self._chunks)))

    def _drop(self, key: tuple[str, Hashable]) -> None:
        if key in self._chunks:
            self.nbytes -= self._chunks.pop(key).nbytes


CACHE = ChunkCache()
