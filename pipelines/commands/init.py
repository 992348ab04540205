from ..arguments import HERE, Folder


def init(folder: Folder = HERE) -> None:
    """Start an empty, commented project."""
    from ..scaffolding import write_empty_project

    print(f"Wrote {write_empty_project(folder)}. Next: `bathtub add FILE` for each export, then `bathtub run`.")
