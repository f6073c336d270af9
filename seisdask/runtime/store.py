"""The layout of a store, and how results enter it whole or not at all.

zarr.json           the manifest, in the root group's attributes
hazard/ ...         the groups of the last finished run
work/results/       each task's result, under its key
work/tables/        tables, for workers that do not share the table cache
work/planned.json   the tasks of a run that has not finished
work/finished.json  the tasks of the last finished run
work/staged/        groups on their way in
work/lease/         who is writing
"""

import json
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from seisdask.core.errors import InputError
from seisdask.core.fingerprint import fingerprint
from seisdask.runtime.array_cache import ArrayCache
from seisdask.runtime.folder import Folder, Location, StoreError
from seisdask.runtime.lease import Lease, is_held

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1
METADATA = "zarr.json"
Manifest = dict[str, Any]
Files = Mapping[str, bytes]
_UNFINISHED = {"seisdask_format": FORMAT, "complete": False}
_ZARR_FILE = re.compile(r"zarr\.json|[^./\\][^/\\]*/(zarr\.json|c(/\d+)*)")
_LEFT_BY_SYSTEM = re.compile(
    r"(lost\+found|\.DS_Store|\._.+|\.Trash.*|\.snapshots?|\.fseventsd|\.Spotlight-V100|\.(git)?keep"
    r"|Thumbs\.db|desktop\.ini|System Volume Information|\$RECYCLE\.BIN)$"
)


class Store:
    """A store's files. Only the holder of its lease may call the methods that write."""

    def __init__(self, location: Location) -> None:
        self.folder = Folder.at(location)
        self.work = self.folder / "work"
        self.results = ArrayCache(self.work / "results")
        self.tables = ArrayCache(self.work / "tables")
        self._staged = self.work / "staged"

    def manifest(self) -> Manifest | None:
        """The record of the store's results, or None if nothing is there. Anything but a store is refused."""
        attributes = self._attributes()
        return attributes and attributes.get("committed", attributes)

    def existing_manifest(self) -> Manifest:
        """The manifest of a store that must exist."""
        manifest = self.manifest()
        if manifest is None:
            raise InputError(f"there is no store at {self.folder}")
        return manifest

    def lease(self, say: Callable[[str], None]) -> Lease:
        """Create the store if it is new, and offer the right to write to it."""
        if self.manifest() is None:
            self.folder.create(METADATA, _metadata(_UNFINISHED))
        return Lease(self.work / "lease", self.folder, say)

    def is_being_written(self) -> bool:
        """Whether a run seems to hold the lease."""
        return is_held(self.work / "lease")

    def read_group(self, name: str, manifest: Manifest) -> "xr.Dataset":
        """A group, checked against the manifest."""
        from seisdask.runtime.groups import decode_group  # Zarr is slow to import

        files = self._group_files(name, manifest)
        if fingerprint(files) != manifest["groups"][name]:
            raise StoreError(
                f"{self.folder}: the group {name} has changed since the run wrote it. "
                "Open the store again; if it is damaged, `seisdask run` with the same config repairs it."
            )
        return decode_group(files, manifest["variables"][name])

    def sound_groups(self) -> dict[str, str]:
        """The checksum of each group of a finished store that is as it was written."""
        manifest = self.existing_manifest()
        recorded = manifest["groups"] if manifest["complete"] else {}
        return {
            n: kept for n, kept in recorded.items() if fingerprint(self._group_files(n, manifest)) == kept
        }

    def publish(self, groups: Mapping[str, Files], record: Manifest, lease: Lease) -> None:
        """Replace the groups that differ. At every moment the earlier results open whole, or the new ones do.

        The new groups are first written aside. One write of the manifest then commits to them, and from then
        on they are read from there, until they have been copied into place.
        """
        self.settle()
        earlier, sound, new = self.existing_manifest(), self.sound_groups(), checksums(groups)
        changed = {name: files for name, files in groups.items() if sound.get(name) != new[name]}
        manifest = {"seisdask_format": FORMAT, "complete": True, "groups": new, **record}
        manifest["files"] = {name: sorted(files) for name, files in groups.items()}
        outdated = {
            name: sorted({*self._file_names(name, earlier), *changed.get(name, ())})
            for name in {**earlier.get("groups", {}), **changed}
            if name in changed or name not in groups
        }
        interim = {**_UNFINISHED, "groups": dict.fromkeys(outdated), "files": outdated}
        if earlier["complete"]:
            _write_groups(self._staged, changed)
            interim["committed"] = {**manifest, "staged": list(changed)}
        lease.confirm()
        if outdated:
            self.folder.write(METADATA, _metadata(interim))
        self._move_in(changed, outdated, manifest)

    def settle(self) -> None:
        """Finish an update that was interrupted after its commit."""
        interim = self._attributes() or {}
        if committed := interim.get("committed"):
            changed = {name: self._group_files(name, committed) for name in committed["staged"]}
            self._move_in(changed, interim["files"], {k: v for k, v in committed.items() if k != "staged"})

    def _move_in(
        self, groups: Mapping[str, Files], outdated: Mapping[str, list[str]], final: Manifest
    ) -> None:
        """A group opens only with its metadata file, so that goes first and comes last.

        Even a reader that ignores the manifest never opens half a group, or an outdated one beside a new one.
        """
        self.folder.remove(f"{name}/{METADATA}" for name in outdated)
        for name, paths in outdated.items():
            (self.folder / name).remove(set(paths) - groups.get(name, {}).keys())
            (self.folder / name).drop_empty_folders()
        _write_groups(self.folder, groups)
        self.folder.write(METADATA, _metadata(final))
        self._staged.clear()

    def _file_names(self, name: str, manifest: Manifest) -> list[str]:
        """A group's own files. The first stores list none, and any file of Zarr's form then counts."""
        if name in manifest.get("files", ()):
            return manifest["files"][name]
        return list(filter(_ZARR_FILE.fullmatch, (self.folder / name).files()))

    def _group_files(self, name: str, manifest: Manifest) -> dict[str, bytes]:
        group, names = self.folder / name, self._file_names(name, manifest)
        is_staged = name in manifest.get("staged", ())

        def read(path: str) -> bytes:
            return (is_staged and (self._staged / name).read(path)) or group.read(path) or b""

        return dict(zip(names, group.each(read, names), strict=True))

    def _attributes(self) -> Manifest | None:
        content = self.folder.read_json(METADATA)
        if content is None and all(map(_LEFT_BY_SYSTEM.match, self.folder.names())):
            return None
        attributes = (content or self.folder.read_json(METADATA) or {}).get("attributes")
        if not isinstance(attributes, dict) or not isinstance(attributes.get("seisdask_format"), int):
            raise InputError(
                f"{self.folder} exists and is not a seisdask store, or its {METADATA} is damaged"
            )
        if attributes["seisdask_format"] > FORMAT:
            raise InputError(
                f"{self.folder} has store format {attributes['seisdask_format']}, from seisdask "
                f"{attributes.get('seisdask_version')}; this version reads up to format {FORMAT}. "
                "Upgrade seisdask."
            )
        for manifest in (attributes, attributes.get("committed", {})):  # an update deletes what they list
            listed = manifest.get("files", {})
            wrong = [name for name in (*manifest.get("groups", ()), *listed) if not name.isidentifier()]
            wrong += [path for paths in listed.values() for path in paths if not _ZARR_FILE.fullmatch(path)]
            if wrong:
                raise InputError(f"{self.folder}: its {METADATA} is damaged, and lists {wrong[0]!r}")
        return attributes


def checksums(groups: Mapping[str, Files]) -> dict[str, str]:
    """What the manifest records of each group."""
    return {name: fingerprint(files) for name, files in groups.items()}


def _metadata(attributes: Manifest) -> bytes:
    return json.dumps({"zarr_format": 3, "node_type": "group", "attributes": attributes}, indent=1).encode()


def _write_groups(folder: Folder, groups: Mapping[str, Files]) -> None:
    for last in (False, True):
        paths = [(name, path) for name in groups for path in groups[name] if (path == METADATA) == last]
        folder.each(lambda at: folder.write("/".join(at), groups[at[0]][at[1]]), paths, writes=True)
