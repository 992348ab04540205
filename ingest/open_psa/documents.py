"""A model's XML files, with those that they include spliced in."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import parse

SIZE_LIMIT = 50_000_000
FILE_LIMIT = 1_000
"""Both hold for a whole model, in which a file counts each time that it is included."""

_ROOT = "opsa-mef"
_INCLUDES = {"include": "file", "{http://www.w3.org/2001/XInclude}include": "href"}
_STEP = r"""/(?:\*|[\w-]+)(?:\[(?:[1-9]\d*|@[\w-]+=(?:'[^']*'|"[^"]*"))\])?"""
_POINTER = re.compile(rf"xpointer\((/?(?:{_STEP})+)\)")


class Documents:
    def __init__(self, folder: Path) -> None:
        self._folder = folder.resolve()
        self._size = 0
        self._whole: set[Path] = set()
        self.files: list[Path] = []
        """All that it has tried to read."""

    def read(self, path: str) -> Element:
        """A file that was read whole before comes back empty."""
        file = (self._folder / path).resolve()
        if file in self._whole:
            return Element(_ROOT)
        # Messages begin with the names of the model's files, so the first needs no other.
        root = self._spliced(file, repr(path) if self.files else "the file", ())
        if root.tag != _ROOT:
            raise ValueError(f"the outermost element of {path!r} is not <{_ROOT}>. Export it in the Open-PSA format.")
        self._whole.add(file)
        return root

    def _spliced(self, file: Path, subject: str, including: tuple[Path, ...]) -> Element:
        root = self._parsed(file, subject)
        for parent in [element for element in root.iter() if any(child.tag in _INCLUDES for child in element)]:
            parent[:] = [
                element
                for child in parent
                for element in (
                    self._included(child, parent, (*including, file)) if child.tag in _INCLUDES else [child]
                )
            ]
        return root

    def _included(self, include: Element, parent: Element, including: tuple[Path, ...]) -> list[Element]:
        name = include.get(_INCLUDES[include.tag], "").strip()
        file = (including[-1].parent / name).resolve()
        if "://" in name or not file.is_relative_to(self._folder):
            raise ValueError(f"the include {name!r} lies outside the project's folder. Copy the file into it.")
        if file in including:
            raise ValueError(f"the include {name!r} leads back to itself. Remove one link of the cycle.")
        pointer = _POINTER.fullmatch(include.get("xpointer", "xpointer(/*)").strip())
        if pointer is None:
            raise ValueError(f"the xpointer of the include {name!r} is not supported. Use xpointer(/{_ROOT}/*).")
        is_whole = parent.tag == _ROOT and pointer[1] in ("/*", f"/{_ROOT}", f"/{_ROOT}/*")
        if is_whole and file in self._whole:
            return []
        document = Element("")
        document.append(self._spliced(file, f"the include {name!r}", including))
        if is_whole:
            self._whole.add(file)
        if not (found := document.findall(f".{pointer[1]}")):
            raise ValueError(f"the xpointer of the include {name!r} selects nothing. Correct it.")
        return [element for each in found for element in (each if each.tag == _ROOT else [each])]

    def _parsed(self, file: Path, subject: str) -> Element:
        self.files.append(file)
        if len(self.files) > FILE_LIMIT:
            raise ValueError(f"the model takes more files than the limit of {FILE_LIMIT:,}. Join some.")
        try:
            self._size += file.stat().st_size
            if self._size > SIZE_LIMIT:
                raise ValueError(f"the model is larger than the limit of {SIZE_LIMIT // 10**6} MB. Split it.")
            root = parse(file).getroot()
        except FileNotFoundError:
            raise ValueError(
                f"there is no such file as {file.name!r}. Correct its path: `open_psa` is relative to the project's "
                "folder, and an include to its own file."
            ) from None
        except OSError as error:
            raise ValueError(f"{subject} cannot be read: {error.strerror}.") from None
        except DefusedXmlException:
            raise ValueError(f"{subject} declares XML entities, which are never expanded. Write them out.") from None
        except (ParseError, LookupError) as error:
            raise ValueError(f"{subject} is not well-formed XML ({error}). Mend it, or export it again.") from None
        if root is not None and root.tag == "open-psa":  # as XFTA's models begin
            root.tag = _ROOT
        return Element("") if root is None else root


def model_files(folder: Path, paths: Iterable[str]) -> list[Path]:
    """The files that a model rests on, includes too, as far as it can be read."""
    documents = Documents(folder)
    with suppress(ValueError, RecursionError):
        for path in paths:
            documents.read(path)
    return [file for file in documents.files if file.is_file()]
