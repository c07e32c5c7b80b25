"""Which format a pattern file is in: by what it holds, and else by its name."""

import re
from collections.abc import Callable
from itertools import pairwise

from ...feeds.tabulated.samples import Samples
from ..text import TextFile, is_row, parse_row
from . import cst_ffs, cst_txt, emerge_emff, feko_ffe, grasp_cut, grasp_grd, hfss_ffd, nec

Reader = Callable[[TextFile], list[Samples]]
READERS: dict[str, Reader] = {
    ".cut": grasp_cut.read,
    ".grd": grasp_grd.read,
    ".ffs": cst_ffs.read,
    ".ffd": hfss_ffd.read,
    ".ffe": feko_ffe.read,
    ".emff": emerge_emff.read,
}
TABLES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".prn", ".out")
# Lines near the top that only one format has.
_MARKS = {
    ".ffs": r"//\W*cst\W+farfield\W+source|^farfield\n\d+\n",
    ".ffe": r"^#+\W*(file\W+type\W+far\W+field|no\W+of\W+theta\W+samples)",
    ".emff": r"^% ?theta\(deg\)\n.*\n% ?phi\(deg\)",
    ".grd": r"^\+{4,}\n1\n",
}
_TOP_LINES = 100


def reader_of(file: TextFile, has_columns: bool) -> Reader | None:
    """None for a table. Text with named columns is one, if the user says what they hold."""
    top = [line[:300].lower() for _, line in file.numbered()[:_TOP_LINES]]
    text = "\n".join(top)
    marked = next((key for key, mark in _MARKS.items() if re.search(mark, text, re.M)), "")
    # Windows editors add .txt to a name that has an extension already.
    inner, suffix = file.path.with_suffix("").suffix.lower(), file.path.suffix.lower()
    for key in (marked, inner, suffix, _by_numbers(top)):
        if key in READERS:
            return READERS[key]
    if has_columns:
        return None
    if nec.recognizes(file):
        return nec.read
    if cst_txt.recognizes(file):
        return cst_txt.read
    if suffix == ".out" and re.search(r"\bfeko\b", text):
        raise file.error(1, "this is FEKO's log. Have it export the far field, and read that .ffe")
    return nec.read if suffix == ".out" and re.search("numerical electromag|nec", text) else None


def _by_numbers(top: list[str]) -> str:
    """GRASP's cuts and HFSS's fields have no heading, but open with rows of their own lengths."""
    rows = [parse_row(line) for line in top[:12] if is_row(line)]
    if [len(row) for row in rows[:3]] == [3, 3, 4] and rows[0][2] % 1 == rows[1][2] % 1 == 0:
        return ".ffd"
    for first, second in pairwise(rows[:2]):
        if len(first) == 7 and first[5] in (1, 2) and len(second) == 2 * first[6]:
            return ".cut"
    return ""
