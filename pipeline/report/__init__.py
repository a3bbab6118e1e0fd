"""A run's report: one self-contained page, with its figures and tables beside it for papers."""

import re
import warnings
from collections.abc import Callable

from dateline.pipeline.report.content import Section
from dateline.pipeline.report.page import attachments, render_page
from dateline.pipeline.report.provenance import headline
from dateline.pipeline.report.run import Run
from dateline.pipeline.results.summary import mend_summary
from dateline.pipeline.store.folder import DamagedError, RunFolder

PAGE = "report.html"
ATTACHMENTS = "report"
_WRITTEN = f"{ATTACHMENTS}/.written"


class MissingSectionWarning(RuntimeWarning):
    """A section could not be made. The page says so, and has the others."""


def write_report(folder: RunFolder) -> None:
    """Read all results for damage, and then ``report_on`` them."""
    folder.require_intact_results()
    report_on(Run(folder))


def report_on(run: Run) -> None:
    """Write ``report.html``, and PDF, CSV and LaTeX files under ``report/``."""
    from dateline.pipeline.report.sections import SECTIONS  # Matplotlib is slow to import.

    folder = run.folder
    mend_summary(folder)
    for damage in folder.find_damage():
        raise damage
    sections = [section for make in SECTIONS if (section := _attempt(make, run))]
    _replace_attachments(folder, dict(attachments(sections)))
    page = render_page("Disjoint routes", headline(run), sections, ATTACHMENTS)
    folder.write_text(PAGE, page)


def _replace_attachments(folder: RunFolder, files: dict[str, bytes]) -> None:
    """Write the files, and remove those that only an earlier report had. Users' files stay."""
    earlier = folder.read_bytes(_WRITTEN).decode().split() if folder.exists(_WRITTEN) else []
    # The disk may fill up, so nothing goes before all that is new is there.
    folder.write_text(_WRITTEN, "\n".join({*earlier, *files}))
    for name, data in files.items():
        folder.write_bytes(f"{ATTACHMENTS}/{name}", data)
    for name in set(earlier) - files.keys():
        if re.fullmatch(r"[\w-]+\.(pdf|csv|tex|html)", name):  # The folder may come from anyone.
            folder.remove(f"{ATTACHMENTS}/{name}")
    folder.write_text(_WRITTEN, "\n".join(files))


def _attempt(make: Callable[[Run], Section | None], run: Run) -> Section | None:
    """Return the section, or one that names its error: a long run keeps its other sections."""
    try:
        return make(run)
    except DamagedError:  # An earlier page is better than one made of what is left.
        raise
    except Exception as error:
        text = f"The report's section {make.__name__} failed: {type(error).__name__}: {error}"
        warnings.warn(text, MissingSectionWarning, stacklevel=2)
        return Section("Missing section", [text], alarming=True)
