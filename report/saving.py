"""Files that appear whole or not at all."""

from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path

from ..schemas.errors import BathtubError
from ..schemas.paths import scratch_folder


@contextmanager
def replacing(target: Path, scratch: Path | None = None) -> Generator[Path]:
    """A path to write to, which then takes the place of `target`. It lies in `scratch`, or else beside the target."""
    try:
        with scratch_folder(scratch or target.parent, ".unfinished-") as folder:
            draft = folder / target.name
            yield draft
            draft.replace(target)
    except OSError as error:
        raise BathtubError(
            f"{target} cannot be written: {error.strerror or error}. "
            "Check that its folder is writable and has room, and that no program holds the file open."
        ) from None
