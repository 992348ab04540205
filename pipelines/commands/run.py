from ..arguments import HERE, Folder


def run(folder: Folder = HERE) -> None:
    """Recompute and publish the warehouse."""
    from ..running import run_project

    print(f"Published {run_project(folder)}")
