"""What a model defines, and which definition a name refers to."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_CONTAINERS = ("define-fault-tree", "define-component")


def content_of(element: Element) -> list[Element]:
    return [child for child in element if child.tag not in ("label", "attributes")]


def attribute(element: Element, name: str, default: str = "") -> str:
    return element.get(name, default).strip()


def unsupported(element: Element, owner: str) -> ValueError:
    return ValueError(
        f"<{element.tag}>{f' in {owner!r}' if owner else ''} is not supported. Bathtub reads fault trees with their "
        "data and common-cause groups, but no event trees, substitutions, alignments or external functions."
    )


@dataclass(frozen=True, eq=False)
class Definition:
    name: str
    """Its own if it is public, else its full path."""
    kind: str
    """`gate`, `basic-event`, `house-event`, `parameter` or `CCF-group`."""
    element: Element
    scope: tuple[str, ...]
    """The fault tree and the components around it."""
    group: "Definition | None" = None
    """The common-cause group that defines it as a member."""

    @property
    def content(self) -> list[Element]:
        return content_of(self.element)

    @property
    def label(self) -> str:
        return (self.element.findtext("label") or "").strip()

    def only(self, within: Element | None = None) -> Element:
        """The one formula or value that it holds, or that a part of it does."""
        if len(content := content_of(self.element if within is None else within)) != 1:
            raise ValueError(f"{self.name!r} has {len(content)} formulas or values in one place. Give it one.")
        return content[0]


class Names(dict[str, Definition]):
    """Definitions that share a name space, by their names."""

    def __init__(self) -> None:
        super().__init__()
        self._paths: dict[str, Definition] = {}

    def add(self, element: Element, scope: tuple[str, ...], role: str, group: Definition | None = None) -> Definition:
        name = _name_of(element)
        path = ".".join((*scope, name))
        new = Definition(
            path if role == "private" else name, element.tag.removeprefix("define-"), element, scope, group
        )
        if self.setdefault(new.name, new) is not new or self._paths.setdefault(path, new) is not new:
            raise ValueError(f"{new.name!r} is defined twice. Remove or rename one.")
        return new

    def matches(self, name: str, scope: tuple[str, ...] = ()) -> Iterator[Definition]:
        """The nearest first: in the scope itself, by public name or full path, and in the scopes around it."""
        local, *outer = (self._paths.get(".".join((*scope[:depth], name))) for depth in range(len(scope), -1, -1))
        return filter(None, (local, self.get(name), self._paths.get(name), *outer))


class Definitions:
    def __init__(self, roots: Iterable[Element]) -> None:
        self.events, self.parameters, self._groups = Names(), Names(), Names()
        self.members: dict[Definition, list[str]] = {}
        """Those of each common-cause group."""
        for root in roots:
            self._add_all(root, (), "public")

    def _add_all(self, container: Element, scope: tuple[str, ...], inherited: str) -> None:
        for element in content_of(container):
            role = attribute(element, "role", inherited)
            if role not in ("public", "private"):
                raise ValueError(f"{_name_of(element)!r} has the role {role!r}. Choose 'public' or 'private'.")
            if element.tag == "model-data":
                self._add_all(element, scope, role)
            elif element.tag in _CONTAINERS:
                self._add_all(element, (*scope, attribute(element, "name")), role)
            elif element.tag in _EVENTS:
                self.events.add(element, scope, role)
            elif element.tag == "define-parameter":
                self.parameters.add(element, scope, role)
            elif element.tag == "define-CCF-group":
                group = self._groups.add(element, scope, role)
                members = element.findall("members/basic-event")
                self.members[group] = [self.events.add(member, scope, role, group).name for member in members]
                if len(members) < 2:
                    raise ValueError(f"the common-cause group {group.name!r} needs two <members> or more. List them.")
            else:
                raise unsupported(element, attribute(element, "name"))


def _name_of(element: Element) -> str:
    if not (name := attribute(element, "name")):
        raise ValueError(f"a <{element.tag}> has no name. Give it one.")
    return name


def truth_of(element: Element, owner: str) -> bool:
    if (text := attribute(element, "value")) not in ("true", "false", "1", "0"):
        raise ValueError(f"{owner!r} has the value {text!r}. Give 'true' or 'false'.")
    return text in ("true", "1")
