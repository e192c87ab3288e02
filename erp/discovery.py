"""Finds each input's files, and the files that belong to none."""

import glob
import hashlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from stockpoint.erp import limits
from stockpoint.errors import DataError
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import INPUT_TABLES

_NOT_DATA = re.compile(
    r"^(~\$|\.)|^(thumbs\.db|desktop\.ini|__macosx|readme(\.\w+)?)$"
    r"|\.(tmp|part|partial|crdownload|filepart|bak|swp)$|~$",
    re.IGNORECASE,
)
_EXTENSIONS = re.compile(r"(\.(csv|tsv|tab|txt|dat|parquet|pq|xls[xmb]?|ods|gz|zip))+$")
HISTORY_TABLES = ("order_lines", "receipts", "stock")
"""The inputs whose earlier days are kept when an export is overwritten."""
_KEPT = "inputs/kept/"
ODOO = "Odoo"
"""Stands for a file's name where the rows come from there."""
_ODOO_TABLES = (
    *("items", "unit_conversions", "order_lines", "receipts", "stock", "lanes"),
    *("open_orders", "open_sales", "sources", "exchange_rates", "bom"),
)


@dataclass(frozen=True)
class SourceFile:
    path: Path
    name: str
    """As the user knows it: from the project folder."""
    stamp: str
    """Differs after any write to the file."""

    @classmethod
    def at(cls, path: Path, name: str) -> "SourceFile":
        try:
            limits.check(name, "its size in bytes", path.stat().st_size, limits.FILE_BYTES)
            return cls(path, name, stamp(path))
        except OSError as error:
            raise unreadable(name, error) from None

    def fingerprint(self) -> str:
        try:
            with self.path.open("rb") as content:
                return hashlib.file_digest(content, "sha256").hexdigest()
        except OSError as error:
            raise unreadable(self.name, error) from None

    def check_unchanged(self) -> None:
        if not self.path.exists() or stamp(self.path) != self.stamp:
            raise DataError(
                f"{self.name} changed while it was read, so none of it was taken. "
                "Run again when the export has finished."
            )


def stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"


def unreadable(name: str, error: OSError) -> DataError:
    return DataError(
        f"{name} cannot be read: {error.strerror or error}. Check that it is a file, that you "
        "may read it and that no other program has locked it."
    )


def find_files(project: Project, table_name: str) -> list[SourceFile]:
    """The files of one input: its exports by name, and then what is kept of earlier ones."""
    return [SourceFile.at(path, _name(project, path)) for path in _paths(project, table_name)]


def exports_of(project: Project, table_name: str) -> list[SourceFile]:
    """Its files, but for the empty template that `init` wrote."""
    return [
        own for own in find_files(project, table_name) if not _is_template(own.path, table_name)
    ]


def _is_template(path: Path, table_name: str) -> bool:
    """Also that of a release with fewer columns."""
    names = INPUT_TABLES[table_name].names
    is_small = path.stat().st_size <= len(",".join(names)) + 2
    return is_small and {*path.read_text("latin-1").strip().split(",")} <= {*names}


def has_own_source(project: Project, table_name: str) -> bool:
    section = project.settings.inputs.of(table_name)
    return bool(section.path or section.query or exports_of(project, table_name))


def is_from_odoo(project: Project, table_name: str) -> bool:
    is_offered = bool(project.settings.odoo.url) and table_name in _ODOO_TABLES
    return is_offered and not has_own_source(project, table_name)


def is_live(project: Project, table_name: str) -> bool:
    """Whether its rows are asked for in each run, and so have no file's stamp."""
    return bool(project.settings.inputs.of(table_name).query) or is_from_odoo(project, table_name)


def unused_files(project: Project) -> list[str]:
    """Files under `inputs/` that no input reads."""
    used = {path for name in INPUT_TABLES for path in _paths(project, name)}
    queries = " ".join(project.settings.inputs.of(name).query for name in INPUT_TABLES)
    patterns = [text.removeprefix("./") for text in re.findall(r"['\"]([^'\"]+)['\"]", queries)]
    urls = " ".join(project.settings.inputs.of(name).url for name in INPUT_TABLES)
    names = [_name(project, path) for path in files_in([project.inputs]) if path not in used]
    return sorted(
        name
        for name in names
        if name not in urls and not any(fnmatch(name, pattern) for pattern in patterns)
    )


def is_kept(name: str) -> bool:
    return name.startswith(_KEPT)


def kept_path(project: Project, table_name: str, export_name: str) -> Path:
    """Where the days are that earlier exports of this name had, and the present one lacks."""
    parts = export_name.removeprefix("inputs/").replace(":", "").split("/")
    inner = "/".join(part for part in parts if part.strip("."))
    return project.root / _KEPT / table_name / f"{inner}.parquet"


def _paths(project: Project, table_name: str) -> list[Path]:
    """The exports, and after them their kept files. A kept file goes with its export."""
    names = {path: _name(project, path) for path in _export_paths(project, table_name)}
    exports = [path for path, name in names.items() if not is_kept(name)]
    kept = {kept_path(project, table_name, names[path]) for path in exports}
    return exports + sorted(path for path in kept if path.exists())


def _export_paths(project: Project, table_name: str) -> list[Path]:
    section = project.settings.inputs.of(table_name)
    if section.query:
        return []
    if section.path:
        found = [path for text in section.path for path in _named(project, table_name, text)]
        return sorted(set(found))
    entries = project.inputs.iterdir() if project.inputs.is_dir() else ()
    return sorted(files_in(entry for entry in entries if table_named(entry) == table_name))


def table_named(entry: Path) -> str:
    return re.sub("[ -]", "_", _EXTENSIONS.sub("", entry.name.lower()))


def _named(project: Project, table_name: str, pattern: str) -> list[Path]:
    whole = Path(pattern).expanduser()
    if (project.root / whole).exists():
        matches = [str(whole)]
    else:
        matches = glob.glob(str(whole), root_dir=project.root, recursive=True)  # noqa: PTH207
    if files := list(files_in(project.root / match for match in matches)):
        return files
    raise DataError(
        f"inputs.{table_name}.path = {pattern!r} matches no file from {project.root}. "
        "Put the file there, or correct the setting."
    )


def is_data_name(name: str) -> bool:
    return not _NOT_DATA.search(name)


def files_in(entries: Iterable[Path]) -> Iterator[Path]:
    for entry in entries:
        if not is_data_name(entry.name):
            continue
        if entry.is_dir():
            yield from files_in(entry.iterdir())
        elif entry.is_file() or entry.is_symlink():  # a broken link is refused when it is read
            yield entry


def _name(project: Project, path: Path) -> str:
    inside = path.is_relative_to(project.root)
    name = (path.relative_to(project.root) if inside else path).as_posix()
    return name.encode("utf-8", "replace").decode()
