"""The libraries that write map files, which are imported only when one is asked for."""

import importlib
from typing import Any

from edgewave.data.errors import InputError


def library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f'this format needs {name}; pip install "edgewave[maps]"') from None
