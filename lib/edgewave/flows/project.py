"""Flow and Result for SCons without Madagascar."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from edgewave.data.version import fingerprint
from edgewave.flows.datasets import fetch

Names = str | Sequence[Any] | None
_PASSED = ("HOME", "TMPDIR", "TMPDATAPATH", "OMP_NUM_THREADS", "NUMBA_CACHE_DIR", "MPLCONFIGDIR")


def _spawn(shell: str, escape: Any, command: str, words: list[str], variables: dict) -> int:
    """Run a line under pipefail, so that a failing stage anywhere in a pipe fails the build."""
    return subprocess.run(
        [shell, "-o", "pipefail", "-c", " ".join(words)], env=variables
    ).returncode


def environment() -> Any:
    """An SCons environment whose commands find the filters, and keep binaries by their headers."""
    from SCons.Environment import Environment

    variables = {name: os.environ[name] for name in _PASSED if name in os.environ}
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", os.defpath)])
    variables |= {"PATH": path, "DATAPATH": "./"}
    return Environment(tools=[], ENV=variables, SHELL=shutil.which("bash") or "bash", SPAWN=_spawn)


class Example:
    """One example: data under Work/NAME, figures under Fig/NAME, and the target NAME.

    `data` is a folder of outside data to use in place of downloads.
    """

    def __init__(self, env: Any, name: str, data: str | None = None) -> None:
        self.env, self.name, self.data = env, name, data
        env.Clean(env.Alias(name), [f"#Work/{name}", f"#Fig/{name}"])

    def _nodes(self, names: Names) -> list[Any]:
        names = names.split() if isinstance(names, str) else names or []
        paths = (
            f"#Work/{self.name}/{n}{'' if '.' in n else '.rsf'}" if isinstance(n, str) else n
            for n in names
        )
        return [self.env.File(path) for path in paths]

    def _command(self, targets: list[Any], sources: list[Any], action: Any) -> Any:
        nodes = self.env.Command(targets, sources, action)
        self.env.Depends(nodes, self.env.Value(fingerprint("edgewave", "edgewave_filters")))
        return nodes

    def Flow(
        self, target: Names, source: Names, flow: str, stdin: int = 1, stdout: int = 1
    ) -> None:
        """As in rsf.proj: the first source is stdin and the first target stdout.

        The others are ${SOURCES[1]}, ${TARGETS[1]} and so on. A name with no dot gets .rsf.
        """
        targets, sources = self._nodes(target), self._nodes(source)
        binaries = [self.env.File(f"{t.abspath}@") for t in targets if t.name.endswith(".rsf")]
        line = f"< {'$SOURCE' if sources and stdin else '/dev/null'} {' '.join(flow.split())}"
        self._command(
            targets + binaries, sources, f"{line} > {'$TARGET' if stdout else '/dev/null'}"
        )

    def Result(
        self, figure: str, source: Names, title: str, options: str = "", more: Names = None
    ) -> None:
        """Draw the sources side by side. `more` are files that `options` names as ${SOURCES[k]}."""
        drawn, target = self._nodes(source), self.env.File(f"#Fig/{self.name}/{figure}.png")
        others = "".join(f"${{SOURCES[{k}]}} " for k in range(1, len(drawn)))
        text = shlex.quote(f"title={title}").replace("$", "$$")
        line = f"< $SOURCE sfquicklook {others}{' '.join(options.split())} {text}"
        nodes = self._command([target], drawn + self._nodes(more), f"{line} > $TARGET")
        self.env.Alias(self.name, nodes)

    def Part(self, name: str) -> None:
        """Give the figures so far a target of their own."""
        self.env.Alias(name, self.env.Alias(self.name)[0].sources[:])

    def Make(
        self, target: Names, source: Names, function: Callable[..., None], *values: Any
    ) -> None:
        """Build by `function(*target paths, *source paths, *values)`, for what no filter makes."""

        def action(target: list[Any], source: list[Any], env: Any) -> None:
            function(*(node.abspath for node in [*target, *source]), *values)

        command = self.env.Action(action, f"{function.__name__} > $TARGET")
        nodes = self._command(self._nodes(target), self._nodes(source), command)
        self.env.Depends(nodes, self.env.Value(repr(values)))

    def Find(self, name: str) -> Any:
        """An outside file that is already here, under DATA= or in Data/; else None."""
        folders = [*([Path(self.data)] if self.data else []), Path(self.env.Dir("#Data").abspath)]
        return next((self.env.File(str(f / name)) for f in folders if (f / name).is_file()), None)

    def Fetch(self, name: str) -> Any:
        """An outside file: found here, or else downloaded into Data/ when a target needs it."""
        if found := self.Find(name):
            return found
        node = self.env.File(f"#Data/{name}")
        if not node.has_builder():

            def action(target: list[Any], source: list[Any], env: Any) -> int:
                return fetch(name, Path(node.abspath), self.data)

            self.env.NoClean(self.env.Command(node, [], self.env.Action(action, "fetch $TARGET")))
        return node
