"""The same as edgewave.flows.madagascar, as text for an SCons that cannot import edgewave."""

import inspect
import os
import shutil
import sys
import sysconfig

from edgewave.flows import recipes


def filter_folder() -> str:
    """Where this installation's executables are."""
    folders = [os.path.dirname(sys.executable), sysconfig.get_path("scripts")]
    found = shutil.which("sfdiffsep", path=os.pathsep.join([*folders, *os.get_exec_path()]))
    return os.path.dirname(os.path.abspath(found)) if found else folders[-1]


def setup_module() -> str:
    path = f"import rsf.proj\n\nrsf.proj.project.PrependENVPath('PATH', {filter_folder()!r})"
    return f"# Made by: edgewave setup > edgewave_setup.py\n{inspect.getsource(recipes)}\n\n{path}"
