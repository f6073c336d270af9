"""Named arrays kept under a key, with a checksum: the results of tasks, and tables."""

import hashlib
import io
import re
import threading
from collections.abc import Collection, Iterable, Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any

import numpy as np

from seisdask.core.notices import notify
from seisdask.runtime.folder import AT_ONCE, Folder, StoreError

NOTICES = "_notices"  # an array of the notices that were given while an entry was computed
_DIGEST_BYTES = 32
_AHEAD_BYTES = 2**27
_ENTRY = re.compile(r"[0-9a-f]{32}($|\.\w+\.partial$)")  # the folder may also hold files of the user's
_parsing = threading.Lock()  # NumPy reads a header with `ast`, which threads corrupt before Python 3.11.8


class DamagedEntry(StoreError):
    """An entry is missing, or is not what was written."""


@dataclass(frozen=True)
class ArrayCache:
    """A folder with a file for each key: a NumPy `.npz` archive, then the SHA-256 of key and archive.

    An entry that a power cut damages fails that checksum, and is computed again.
    """

    folder: Folder

    def keys_present(self) -> set[str]:
        """The keys that have an entry, sound or not."""
        return set(self.folder.names())

    def save(self, key: str, arrays: Mapping[str, np.ndarray]) -> None:
        """Keep arrays of numbers or text."""
        archive = io.BytesIO()
        np.savez(archive, **{name: _plain(name, values) for name, values in arrays.items()})  # type: ignore[arg-type]
        with archive.getbuffer() as written:
            digest = _digest(key, written)
        archive.seek(0, io.SEEK_END)
        archive.write(digest)
        self.folder.write(key, archive.getvalue(), durable=False)

    def load(self, key: str) -> dict[str, np.ndarray]:
        """The arrays, exactly as they were saved."""
        content = self._sound_content(key)
        if content is None:
            raise DamagedEntry(
                f"{self.folder / key} is missing or damaged; the same command computes it again"
            )
        with _parsing, np.load(io.BytesIO(content), allow_pickle=False) as archive:  # zip skips the digest
            return dict(archive)

    def discard_damaged(self, keys: Iterable[str]) -> list[str]:
        """Delete the entries among these that fail their checksum, and return their keys."""
        present = sorted(self.keys_present().intersection(keys))
        sound = self.folder.each(lambda key: self._sound_content(key) is not None, present)
        damaged = [key for key, is_sound in zip(present, sound, strict=True) if not is_sound]
        self.folder.remove(damaged)
        return damaged

    def fetch(self, other: "ArrayCache", keys: Iterable[str]) -> None:
        """Copy the sound entries that another shelf has and this one lacks."""

        def copy(key: str) -> None:
            if content := other._sound_content(key):
                self.folder.write(key, content, durable=False)

        if wanted := set(keys) - self.keys_present():
            (other if self.folder.is_local else self).folder.each(copy, sorted(wanted & other.keys_present()))

    def keep_only(self, keys: Iterable[str]) -> None:
        """Delete every other entry, and what interrupted writes left behind."""
        self.folder.remove(set(self.folder.files()).difference(keys))

    def shrink(self, limit_bytes: float, sparing: Collection[str]) -> None:
        """Delete the entries that were used longest ago, until the rest fit in a limit."""
        entries = {name: facts for name, facts in self.folder.ages_and_sizes().items() if _ENTRY.match(name)}
        excess_bytes, dropped = sum(size for _, size in entries.values()) - limit_bytes, []
        for name in sorted(entries, key=entries.__getitem__):
            if excess_bytes > 0 and name not in sparing:
                excess_bytes -= entries[name][1]
                dropped.append(name)
        self.folder.remove(dropped)

    def _sound_content(self, key: str) -> bytes | None:
        content = self.folder.read(key) or b""
        return (
            content
            if _digest(key, memoryview(content)[:-_DIGEST_BYTES]) == content[-_DIGEST_BYTES:]
            else None
        )


class ReadAhead(Sequence[dict[str, np.ndarray]]):
    """Some entries, each read when it is asked for. While they are asked for in order, the next are read."""

    def __init__(self, shelf: ArrayCache, keys: Sequence[str], pool: Executor) -> None:
        self._shelf, self._keys, self._pool = shelf, keys, pool
        self._reading: dict[int, Future[dict[str, np.ndarray]]] = {}

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return ReadAhead(self._shelf, self._keys[index], self._pool)
        index = range(len(self))[index]
        started = self._reading.pop(index, None)
        arrays = started.result() if started else self._shelf.load(self._keys[index])
        if started or not self._reading:
            room = _AHEAD_BYTES // max(1, sum(values.nbytes for values in arrays.values()))
            for ahead in range(len(self))[index + 1 :][: min(AT_ONCE, room)]:
                if ahead not in self._reading:
                    self._reading[ahead] = self._pool.submit(self._shelf.load, self._keys[ahead])
        return repeat_notices(arrays)


def repeat_notices(arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Give an entry's notices again, in this process, and return its other arrays."""
    for notice in arrays.get(NOTICES, ()):
        notify(str(notice))
    return {name: values for name, values in arrays.items() if name != NOTICES}


def _digest(key: str, archive: memoryview) -> bytes:
    digest = hashlib.sha256(key.encode())
    digest.update(archive)
    return digest.digest()


def _plain(name: str, values: object) -> np.ndarray:
    array = np.asarray(values)
    if array.dtype.kind not in "OT":
        return array
    if not all(isinstance(item, str) for item in array.flat):
        raise TypeError(f"the array {name} holds objects; a task returns only numbers and text")
    return np.array(array.tolist(), dtype=str).reshape(array.shape)
