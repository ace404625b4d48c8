import compileall
import os

import pytest

from edgewave.numerics.allocator import reuse_memory

# As a filter's process does, and before NumPy starts.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
reuse_memory()

from support import ROOT, QuickShell, Shell  # noqa: E402

#: The tests in these folders and files are about results, and not about processes.
_QUICK = {
    "methods",
    "operators",
    "files",
    "surveys",
    "releases",
    "test_chain_filters.py",
    "test_seams.py",
}


def pytest_configure(config):
    """Hundreds of filters start as processes. Where Python is told to keep no bytecode, each would
    compile the library again.
    """
    if not hasattr(config, "workerinput"):
        for folder in ("lib", "filters"):
            compileall.compile_dir(ROOT / folder, quiet=2)


@pytest.fixture
def sh(request, tmp_path):
    parts = request.path.relative_to(request.config.rootpath).parts
    return (QuickShell if _QUICK.intersection(parts) else Shell)(tmp_path)


@pytest.fixture(autouse=True)
def threads(request, monkeypatch):
    """Where several tests run at once they fill the cores, and threads only cost time. The tests of
    blocks and seams keep them.
    """
    if "PYTEST_XDIST_WORKER" in os.environ and request.path.stem not in (
        "test_blocks",
        "test_seams",
    ):
        monkeypatch.setenv("OMP_NUM_THREADS", "1")
