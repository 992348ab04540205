"""Jinja, with escaping on for every template."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from .text import legible, shorten


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__ or ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_without_control_codes,
    )
    environment.filters["shorten"] = shorten
    return environment


def _without_control_codes(value: object) -> object:
    # Markup, a subclass, is what a macro has already rendered.
    return legible(value) if type(value) is str else value
