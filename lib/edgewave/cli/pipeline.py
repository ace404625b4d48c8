"""Runs filters one after another in a scratch folder, and keeps their command lines and words."""

import os
import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from edgewave.cli.common import MARK_WARNINGS
from edgewave.data.errors import InputError, log
from edgewave.io.rsf.reader import RsfFile, open_rsf

_LAUNCH = "import sys, edgewave_filters as f; sys.exit(getattr(f.launch, sys.argv.pop(1))())"


class UserFile(NamedTuple):
    """An argument that names one of the user's files, which are not in the scratch folder."""

    name: str
    key: str = ""

    def word(self, path: str) -> str:
        return f"{self.key}={path}" if self.key else path


class Pipeline:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.commands: list[str] = []
        self.remarks: list[str] = []
        self.warnings: list[str] = []

    def path(self, file: str | UserFile) -> Path:
        return Path(file.name).absolute() if isinstance(file, UserFile) else self.folder / file

    def open(self, file: str | UserFile) -> RsfFile:
        return open_rsf(self.path(file), getattr(file, "name", "the input"))

    def run(
        self,
        name: str,
        source: str | UserFile | None,
        arguments: Sequence[str | UserFile],
        target: str,
    ) -> str:
        """`name arguments <source >target`. A failure is raised with the filter's own words."""
        files = [one for one in arguments if isinstance(one, UserFile)]
        shown = [one if isinstance(one, str) else one.word(one.name) for one in arguments]
        given = [
            one if isinstance(one, str) else one.word(str(self.path(one))) for one in arguments
        ]
        redirect = f" <{shlex.quote(getattr(source, 'name', str(source)))}" if source else ""
        self.commands.append(f"{shlex.join([name, *shown])}{redirect} >{target}")
        with (
            open(self.path(source) if source else os.devnull, "rb") as stdin,
            open(self.path(target), "wb") as stdout,
        ):
            done = subprocess.run(
                [sys.executable, "-c", _LAUNCH, name, *given],
                stdin=stdin,
                stdout=stdout,
                stderr=subprocess.PIPE,
                cwd=self.folder,
                env=os.environ | {"DATAPATH": f"{self.folder}/", MARK_WARNINGS: "y"},
            )
        text = done.stderr.decode(errors="replace")
        for file in files:
            text = text.replace(str(self.path(file)), file.name)
        said = [line for line in text.splitlines() if "compiling kernels" not in line]
        if done.returncode:
            raise InputError(
                said[-1] if said else f"{name} was stopped; lower memory=, and try again"
            )
        for line in said:
            (self.warnings if line.startswith("!") else self.remarks).append(line.removeprefix("!"))
        if len(said) < len(text.splitlines()):
            log.info(f"{name} compiled its kernels for this machine; later runs are quicker")
        return target
