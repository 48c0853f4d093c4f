"""sources.json: where each file in a download folder came from, when, and its hash."""

import json
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from railrisk.errors import InputError
from railrisk.files import sha256, whole_file

FORMAT = 1
NAME = "sources.json"


@dataclass
class Sources:
    """The record of a folder. Files are named by their path within it, such as rail/x.parquet."""

    folder: Path
    files: dict[str, dict[str, Any]] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)  # asked for, and not yet downloaded

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read a folder's record, or start one. Files that have been deleted are forgotten."""
        path = folder / NAME
        if not path.exists():
            return cls(folder)
        try:
            record = json.loads(path.read_bytes())
            newer = record["format"] > FORMAT
            files = {} if newer else {name: dict(about) for name, about in record["files"].items()}
            missing = [] if newer else [str(name) for name in record["missing"]]
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(
                f"{path} is damaged, or was not written by railrisk. Move it away and try again."
            ) from error
        if newer:
            raise InputError(f"{path} was written by a newer railrisk. Upgrade railrisk.")
        return cls(
            folder,
            {name: about for name, about in files.items() if (folder / name).is_file()},
            [name for name in missing if not (folder / name).is_file()],
        )

    def is_untouched(self, name: str) -> bool:
        """Tell whether a file is one that we downloaded, and still as it came."""
        return name in self.files and self.files[name].get("sha256") == sha256(self.folder / name)

    def add(self, name: str, source: str, **details: Any) -> None:
        """Record a file that has just arrived."""
        path = self.folder / name
        self.files[name] = {
            "source": source,
            **details,
            "date": datetime.now(UTC).isoformat(timespec="seconds"),
            "bytes": path.stat().st_size,
            "sha256": sha256(path),
        }

    def write(self) -> None:
        """Save the record, whole or not at all."""
        files = dict(sorted(self.files.items()))
        record = {"format": FORMAT, "files": files, "missing": self.missing}
        with whole_file(self.folder / NAME) as scratch:
            scratch.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
