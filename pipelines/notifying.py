"""Tells the configured command and webhook of a failed run or of significant changes."""

import subprocess
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from pydantic_core import to_json

from ..assets.engine.session import Progress
from ..schemas.paths import STATE_FOLDER
from ..schemas.project import Project
from ..schemas.project.notifications import Event, Notify
from ..warehouse.runs import Change, Run

_MOST_CHANGES = 200


@dataclass(frozen=True)
class Notifier:
    """A notification that cannot be sent is a warning, and never changes the outcome of the run."""

    folder: Path
    notify: Notify | None
    progress: Progress

    @classmethod
    def remembered(cls, folder: Path, progress: Progress) -> Self:
        """With the recipients of the last valid project file, who must hear of a broken one too."""
        try:
            return cls(folder, Notify.model_validate_json(_memory(folder).read_bytes()), progress)
        except (OSError, ValueError):
            return cls(folder, None, progress)

    @classmethod
    def of(cls, project: Project, progress: Progress) -> Self:
        memory = _memory(project.folder)
        with suppress(OSError):
            if project.notify:
                memory.touch(mode=0o600)  # A webhook's address is often its secret.
                memory.write_text(project.notify.model_dump_json(), encoding="utf-8")
            else:
                memory.unlink(missing_ok=True)
        return cls(project.folder, project.notify, progress)

    def failure(self, run: Run, error: str) -> None:
        self._send("failure", run, "the run failed", error=error, changes=[])

    def changes(self, run: Run, changes: list[Change]) -> None:
        if changes:
            news = f"{len(changes):,} significant change{'s' * (len(changes) > 1)}"
            self._send("change", run, news, error=None, changes=[each._asdict() for each in changes[:_MOST_CHANGES]])

    def _send(self, event: Event, run: Run, news: str, **details: object) -> None:
        if not self.notify or event not in self.notify.on:
            return
        # Chat services read markup in `text`, so it holds nothing from the data.
        text = f"Bathtub, {self.folder.name}: {news}."
        about = {"event": event, "text": text, "project": str(self.folder)}
        content = {**about, "run_id": run.run_id, "started_at": f"{run.started_at:%Y-%m-%dT%H:%M:%SZ}", **details}
        body = to_json(content | _card(text), inf_nan_mode="null") + b"\n"
        if self.notify.command and (problem := _start(self.notify, self.folder, body)):
            self.progress.warn(f"notify.command: {self.notify.command[0]} {problem}.")
        if self.notify.webhook and (problem := _post(self.notify.webhook, self.notify.timeout_seconds, body)):
            self.progress.warn(f"notify.webhook: {urlsplit(self.notify.webhook).hostname} {problem}.")


def _card(text: str) -> dict[str, object]:
    """A workflow of Microsoft Teams shows only Adaptive Cards."""
    card = {"type": "AdaptiveCard", "version": "1.2", "body": [{"type": "TextBlock", "text": text, "wrap": True}]}
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return {"type": "message", "attachments": [attachment]}


def _memory(folder: Path) -> Path:
    return folder / STATE_FOLDER / "notify.json"


def _start(notify: Notify, folder: Path, body: bytes) -> str | None:
    """What went wrong, if anything."""
    try:
        done = subprocess.run(
            notify.command, input=body, cwd=folder, stdout=subprocess.DEVNULL, timeout=notify.timeout_seconds
        )
    except subprocess.TimeoutExpired:
        return f"was stopped after {notify.timeout_seconds:g} seconds"
    except (OSError, ValueError) as error:
        return f"cannot be started: {getattr(error, 'strerror', error)}"
    return f"ended with status {done.returncode}" if done.returncode else None


def _post(address: str, timeout: float, body: bytes) -> str | None:
    """What went wrong, if anything, in words that do not give the address away."""
    import requests

    try:
        # A redirected POST would arrive as a GET, without its content.
        kind = {"Content-Type": "application/json"}
        with requests.post(address, body, headers=kind, timeout=timeout, allow_redirects=False, stream=True) as reply:
            return None if 200 <= reply.status_code < 300 else f"answered with status {reply.status_code}"
    except requests.Timeout:
        return f"did not answer within {timeout:g} seconds"
    except (OSError, ValueError) as error:
        return f"cannot be reached ({type(error).__name__})"
