"""The commands behind a report, and what they said."""

import contextlib
import logging
import shlex
from collections.abc import Iterator, Sequence

from edgewave.cli.job import Job
from edgewave.data.errors import InputError, remarks_withheld
from edgewave.data.options import given


class Transcript:
    """The commands that would repeat the report's work, and what each step had to say."""

    def __init__(self, job: Job) -> None:
        self._given = given(job.par)
        self.commands: list[str] = []
        self.remarks: list[str] = []
        self.warnings: list[str] = []
        #: The file that the last command wrote, or that holds the data at the start.
        self.last = ""

    def command(
        self, name: str, words: Sequence[str], keys: Sequence[str] = (), target: str = ""
    ) -> None:
        """`name words <last >target`, with the values that the user gave for `keys`."""
        values = ((key, self._given[key]) for key in keys if key in self._given)
        passed = [f"{key}={_spelt(value)}" for key, value in values]
        source = f" <{shlex.quote(self.last)}" if self.last else ""
        self.commands.append(f"{shlex.join([name, *words, *passed])}{source} >{target}")
        self.last = target

    @contextlib.contextmanager
    def speaking_as(self, name: str) -> Iterator[None]:
        """Keep what is said meanwhile for the page, under the name of the filter that would."""
        try:
            with remarks_withheld() as said:
                yield
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        for record in said:
            kept = self.warnings if record.levelno > logging.INFO else self.remarks
            kept.append(f"{name}: {record.getMessage()}")


def _spelt(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(str, value))
    return "ny"[value] if isinstance(value, bool) else str(value)
