import gc

import pytest

from dateline.views import terminal

gc.set_threshold(100_000)  # As in the program: the compiler makes many objects, and little garbage.


@pytest.fixture(autouse=True)
def no_lines_of_progress(monkeypatch):
    """What a command prints must not depend on how busy the machine is."""
    monkeypatch.setattr(terminal, "PATIENCE", 3600)
