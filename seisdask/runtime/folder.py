"""A folder on a disk or at an fsspec URL, with atomic writes, retries, and errors free of credentials."""

import errno
import json
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import fsspec
from fsspec.implementations.local import LocalFileSystem

from seisdask.core.errors import InputError, SeisdaskError, import_optional

Item = TypeVar("Item")
Result = TypeVar("Result")
Location = str | os.PathLike[str]

RETRY_WAITS_S = (0.2, 1.0, 3.0)
SILENCE_S = 15.0  # an attempt ends when the server has said nothing for so long
AT_ONCE = 32  # requests to a remote folder
_SLOWEST_BYTES_S = 1e5
_PARTIAL = ".partial"
_FULL = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
_IN_URL = re.compile(r"://(?P<login>[^@\s]*:\S*)@|\?(?P<query>\S+=\S+)")
_SECRET_VARIABLE = re.compile(r"SECRET|TOKEN|PASSWORD|_KEY(_ID)?$")


class StoreError(SeisdaskError):
    """A store or the table cache cannot be read or written."""


class Unreachable(StoreError):
    """Every attempt at a request has failed."""


@dataclass(frozen=True, repr=False)
class Folder:
    """An absolute path or a URL. It prints without any password, and can be sent to a worker."""

    url: str

    @classmethod
    def at(cls, location: Location) -> "Folder":
        """The folder at a user's path or URL."""
        text = os.fspath(location).removeprefix("file://")
        if not text.strip():
            raise InputError("the store's name is empty; give a path or a URL")
        return cls(text.rstrip("/") if "://" in text else str(Path(text).expanduser().resolve()))

    def __truediv__(self, name: str) -> "Folder":
        return Folder(f"{self.url}/{name}")

    def __repr__(self) -> str:
        return self.url if self.is_local else without_credentials(self.url)

    @property
    def is_local(self) -> bool:
        """Whether this is a path rather than a URL."""
        return "://" not in self.url

    def read(self, name: str) -> bytes | None:
        """A file's content, or None if there is no such file."""

        def attempt(files: Any, root: str) -> bytes | None:
            with suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError):
                return files.cat_file(f"{root}/{name}")
            return None

        return self._retrying("read", attempt)

    def read_json(self, name: str) -> dict[str, Any] | None:
        """A JSON object, or None if the file is absent or holds none."""
        try:
            content = json.loads(self.read(name) or b"")
        except ValueError:
            return None
        return content if isinstance(content, dict) else None

    def write(self, name: str, content: bytes, durable: bool = True) -> None:
        """Write a file, so that a reader sees all of it or what was there before.

        A power cut may damage one that is not `durable`, for which nothing waits on the disk.
        """
        if self.is_local:
            self._retrying("write to", lambda _, root: _write_local(Path(root, name), content, durable))
        else:
            self._retrying("write to", lambda files, root: _write_remote(files, f"{root}/{name}", content))

    def write_json(self, name: str, content: dict[str, Any]) -> None:
        """Write a JSON object."""
        self.write(name, json.dumps(content, indent=1).encode())

    def create(self, name: str, content: bytes) -> bool:
        """Write a file unless it exists, and say whether it did. Of two callers at once, one wins."""

        def attempt(files: Any, root: str) -> bool:
            try:
                if self.is_local:
                    _create_local(Path(root, name), content)
                else:
                    _write_remote(files, f"{root}/{name}", content, mode="create")
            except OSError as error:
                # s3fs knows a refused condition only in the words of Amazon's own servers.
                answer = getattr(error.__cause__, "response", {}).get("Error", {})
                if isinstance(error, FileExistsError) or answer.get("Code") in ("PreconditionFailed", "412"):
                    return False
                raise
            return True

        return self._retrying("write to", attempt)

    def names(self) -> list[str]:
        """The files and folders directly inside. A file in place of the folder lists as itself."""

        def attempt(files: Any, root: str) -> list[str]:
            with suppress(FileNotFoundError):
                paths = (path.rstrip("/") for path in files.ls(root, detail=False))
                return [path.rpartition("/")[2] for path in paths if path != root or files.isfile(root)]
            return []

        return sorted(name for name in self._retrying("list", attempt) if not name.endswith(_PARTIAL))

    def files(self) -> list[str]:
        """The relative path of every file below."""
        return self._retrying("list", lambda files, root: [p[len(root) + 1 :] for p in files.find(root)])

    def ages_and_sizes(self) -> dict[str, tuple[float, int]]:
        """When each file directly inside was written or touched, and its bytes."""

        def attempt(files: Any, root: str) -> dict[str, tuple[float, int]]:
            found = (entry for entry in files.ls(root, detail=True) if entry["type"] == "file")
            return {entry["name"].rpartition("/")[2]: (_modified(entry), entry["size"]) for entry in found}

        return self._retrying("list", attempt)

    def touch(self, names: Iterable[str]) -> None:
        """Mark files as used now, where that is cheap and allowed."""
        for name in names if self.is_local else ():
            with suppress(OSError):
                os.utime(Path(self.url, name))

    def remove(self, names: Iterable[str]) -> None:
        """Delete files, of which some may be gone already."""

        def remove_one(name: str) -> None:
            def attempt(files: Any, root: str) -> None:
                with suppress(FileNotFoundError):
                    files.rm_file(f"{root}/{name}")

            self._retrying("delete from", attempt)

        self.each(remove_one, names)

    def clear(self) -> None:
        """Delete the folder and all that it holds."""
        self.remove(self.files())
        if self.is_local:
            shutil.rmtree(self.url, ignore_errors=True)

    def drop_empty_folders(self) -> None:
        """Delete the folders below that hold no file, and then this one if it is empty."""
        for folder, _, _ in os.walk(self.url, topdown=False) if self.is_local else ():
            with suppress(OSError):
                Path(folder).rmdir()

    def each(
        self, function: Callable[[Item], Result], items: Iterable[Item], writes: bool = False
    ) -> list[Result]:
        """Map a function that reads or writes here, several at a time if each waits for a server or sync."""
        if self.is_local and not writes:
            return [function(item) for item in items]
        with ThreadPoolExecutor(AT_ONCE) as pool:
            return list(pool.map(function, items))

    def _open(self) -> tuple[Any, str]:
        if self.is_local:
            return LocalFileSystem(), Path(self.url).as_posix()
        if is_s3 := self.url.startswith(("s3://", "s3a://")):
            import_optional("s3fs", "s3", "A store on S3")
        try:
            files, root = fsspec.core.url_to_fs(self.url, **(_s3_options() if is_s3 else {}))
        except (ValueError, ImportError) as error:
            raise InputError(f"{self}: {self._scrubbed(error)}") from None
        if is_s3:
            files.retries = 1
        files.invalidate_cache()
        return files, root.rstrip("/")

    def _retrying(self, verb: str, attempt: Callable[[Any, str], Result]) -> Result:
        waits, started, has_failed = iter(RETRY_WAITS_S), time.monotonic(), False
        while True:
            try:
                return attempt(*self._open())
            except SeisdaskError:
                raise
            except Exception as error:  # each filesystem has errors of its own
                if getattr(error, "errno", None) in _FULL:
                    raise StoreError(
                        f"cannot {verb} {self}: the disk is full ({self._scrubbed(error)}). "
                        "Free some space; the same command then resumes."
                    ) from None
                lasting = isinstance(error, PermissionError | FileNotFoundError | NotADirectoryError)
                if lasting or getattr(error, "errno", None) == errno.EROFS:
                    raise StoreError(f"cannot {verb} {self}: {self._scrubbed(error)}") from None
                wait, spent_s = next(waits, None), time.monotonic() - started
                if wait is None or (has_failed and spent_s > SILENCE_S + sum(RETRY_WAITS_S)):
                    raise Unreachable(
                        f"cannot {verb} {self}, after trying for {spent_s:.0f} s: {self._scrubbed(error)}"
                    ) from None
                has_failed = True  # however long it took, a first attempt is not the last
                time.sleep(wait)

    def _scrubbed(self, error: Exception) -> str:
        text = getattr(error, "strerror", None) or str(error) or type(error).__name__
        text = "no answer" if text.endswith("TimeoutError") else text
        secrets = [value for name, value in os.environ.items() if _SECRET_VARIABLE.search(name)]
        for match in _IN_URL.finditer(self.url):
            secrets += re.split(r"[:/&]", match["login"] or match["query"])
        for secret in secrets:
            text = text.replace(secret, "***") if len(secret) > 3 else text
        return without_credentials(text)


def without_credentials(text: str) -> str:
    """Text with the login and the query of any URL in it blanked."""
    return _IN_URL.sub(lambda match: "://***@" if match["login"] else "?***", text)


def _s3_options() -> dict[str, Any]:
    """`_retrying` alone repeats a request: the retries of s3fs and botocore would multiply its own."""
    config = {"connect_timeout": SILENCE_S / 3, "read_timeout": SILENCE_S, "max_pool_connections": AT_ONCE}
    users = fsspec.config.conf.get("s3", {}).get("config_kwargs", {})
    # With one request to a file, s3fs does not first ask for its size.
    return {"config_kwargs": {**config, "retries": {"total_max_attempts": 1}, **users}, "max_concurrency": 1}


def _modified(entry: dict[str, Any]) -> float:
    moment = next((entry[key] for key in ("mtime", "LastModified", "created") if entry.get(key)), 0.0)
    return moment.timestamp() if isinstance(moment, datetime) else float(moment)


def _write_local(path: Path, content: bytes, durable: bool) -> None:
    with _draft(path, content, durable) as draft:
        draft.replace(path)


def _create_local(path: Path, content: bytes) -> None:
    with _draft(path, content) as draft:
        try:
            path.hardlink_to(draft)  # it fails if the file exists, and never shows half of one
        except FileExistsError:
            raise
        except OSError:  # a filesystem without links
            path.touch(exist_ok=False)
            draft.replace(path)


@contextmanager
def _draft(path: Path, content: bytes, durable: bool = True) -> Iterator[Path]:
    """A file beside `path` with this content."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise NotADirectoryError(errno.ENOTDIR, f"{path.parent} is a file") from None
    draft = path.with_name(f"{path.name}.{uuid.uuid4().hex}{_PARTIAL}")
    try:
        with draft.open("xb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


def _write_remote(files: Any, path: str, content: bytes, **mode: Any) -> None:
    if files.async_impl:  # a server that takes nothing in is not silent in the eyes of its library
        mode["timeout"] = SILENCE_S + len(content) / _SLOWEST_BYTES_S
    try:
        files.pipe_file(path, content, **mode)
    except FileNotFoundError:
        if files.async_impl:  # an object store has no folders: its bucket is missing, and is not ours to make
            raise
        files.makedirs(path.rpartition("/")[0], exist_ok=True)
        files.pipe_file(path, content, **mode)
