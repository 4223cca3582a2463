"""Channel taps from text, as people and their programs write them."""

from __future__ import annotations

import re
import unicodedata

from .._native import InputError

_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_COMPLEX = re.compile(rf"[+-]?{_NUMBER}|(?:[+-]?{_NUMBER}(?=[+-]))?[+-]?(?:{_NUMBER})?[ijIJ]")
_REAL_NAMES = {"re", "real", "i"}
_IMAGINARY_NAMES = {"im", "imag", "imaginary", "q"}
_TAP_NAMES = {"h", "tap", "taps", "value", "coefficient", "coefficients"}
_INDEX_NAMES = {"index", "k", "n"}
_COLUMN_NAMES = _REAL_NAMES | _IMAGINARY_NAMES | _TAP_NAMES | _INDEX_NAMES
_WORD = re.compile(r"[^\s,;]+")
# What programs write for a missing number. It must not pass for a title or a comment.
_MISSING = re.compile(
    r"""\s*(""|"?(#(N/A|DIV/0!|(VALUE|REF|NUM)!|NAME\?)|n/?a|nan|inf|null|none))"?\s*($|[,;])""",
    re.IGNORECASE,
)
_LONGEST_LINE = 5000
_AMBIGUOUS_COLUMNS = "its columns are ambiguous. Head them re and im, or write one number a tap"

Row = tuple[int, list[str]]  # a line's number and its cells


def _clean(line: str) -> str:
    """Without comments, and without the syntax of MATLAB and NumPy."""
    line = re.split(r"#|%|//|```|\.\.\.\s*$", line)[0]
    line = re.sub(
        r"^\s*\w+\s*=|(?:np\.|numpy\.)?array(?=\()|np\.\w+(?=\()|,?\s*dtype=[\w.']+", "", line
    )
    line = re.sub(r"""[][(){}"']""", " ", line)
    # 0.5 - 0.3i, with a space after the sign, can only be one number.
    line = re.sub(rf"(?<=[\d.]) *([+-]) +(?={_NUMBER}\*?[ijIJ])", r"\1", line)
    return re.sub(r"\*(?=[ijIJ]\b)", "", line).strip()


def _cells(number: int, line: str, alone: bool) -> list[str]:
    cells = []
    for field in re.split(r"[,;]", line.rstrip(",; \t")):
        if not field.strip():
            raise InputError(f"line {number} has an empty cell; write 0 for a tap of zero")
        joined = re.sub(rf"(?<=[\d.])\s+(?=[+-]{_NUMBER}[ijIJ])", "", field).split()
        # NumPy pads 0.5 +0.1j with spaces, but MATLAB reads [0.5 +0.1i] as two taps.
        is_numpy = all(word.endswith("j") for word in joined)
        has_own_cell = len(joined) == 1 and (not alone or re.search("[,;].", line))
        if joined != field.split() and not (is_numpy or has_own_cell):
            raise InputError(
                f"line {number} is ambiguous: a space before the sign of an imaginary "
                "number could part two taps. Remove it, or put commas between the taps"
            )
        cells += joined
    return cells


def _value(number: int, cell: str) -> complex:
    if not _COMPLEX.fullmatch(cell):
        raise InputError(f"line {number} has {cell[:40]!r}, which is no finite number")
    return complex(re.sub("[iI]", "j", cell))


def _refuse_decimal_commas(lines: list[tuple[int, str]], named_columns: bool) -> None:
    if any("." in line for _, line in lines):
        return
    for number, line in lines:
        has_other_separator = re.search(r"[;\s]", line) or (len(lines) > 1 and not named_columns)
        if re.search(r"\d,\d", line) and (
            has_other_separator or re.search(r"(^|,)-?0,\d\d|^-?0,[1-9]$|,0\d", line)
        ):
            raise InputError(
                f"line {number} is ambiguous: its commas could be decimal commas. Write "
                "0.5 for a half, and 1.0,2.0 for two whole numbers"
            )


def _from_table(header: list[str], rows: list[Row]) -> list[complex]:
    def column(names: set[str]) -> list[complex] | None:
        places = [place for place, name in enumerate(header) if name in names]
        # Unless there is a column q, a column i is an index.
        places = [place for place in places if header[place] != "i" or "q" in header]
        return (
            [_value(number, cells[places[0]]) for number, cells in rows]
            if len(places) == 1
            else None
        )

    for number, cells in rows:
        if len(cells) != len(header):
            raise InputError(
                f"line {number} has {len(cells)} cells, but the header has {len(header)}"
            )
    real, imaginary = column(_REAL_NAMES), column(_IMAGINARY_NAMES)
    if real and imaginary:
        return [a + 1j * b for a, b in zip(real, imaginary, strict=True)]
    if not real and not imaginary and (taps := column(_TAP_NAMES)):
        return taps
    raise InputError(_AMBIGUOUS_COLUMNS)


def _header_in(line: str) -> list[str]:
    """The columns' names, unless the line is a title or a comment."""
    text = _clean(line).lower()
    words = _WORD.findall(text)
    if set(words) <= _COLUMN_NAMES:
        return words
    names = [name.strip() for name in re.split("[,;\t]", text)]
    return names if len(names) > 1 and set(names) & (_IMAGINARY_NAMES | _TAP_NAMES) else []


def _split_off_header(text: str) -> tuple[list[str], list[tuple[int, str]]]:
    """The columns' names, if they have any, and the numbered lines that hold numbers."""
    header: list[str] = []
    comment_header: list[str] = []  # np.savetxt puts it there
    lines: list[tuple[int, str]] = []
    for number, raw in enumerate(text.splitlines(), 1):
        if len(raw) > _LONGEST_LINE:
            raise InputError(f"line {number} is longer than {_LONGEST_LINE} characters")
        if _MISSING.match(raw):
            raise InputError(f"line {number} has {raw[:40]!r} in place of a number")
        if re.search(rf"(?<![\w)])\({_NUMBER}\)", re.split("[#%]", raw)[0]):
            raise InputError(
                f"line {number} is ambiguous: brackets could mean a minus. Leave them out"
            )

        line = _clean(raw)
        words = _WORD.findall(line)
        if not words:
            comment_header = (
                comment_header if lines else _header_in(raw.lstrip("#% ")) or comment_header
            )
        elif lines or header or re.match(r"[-+.\d]", words[0]):
            lines.append((number, line))
        elif re.search(r"\d\.\d", line) and re.search("[,;\t]", line):
            raise InputError(f"line {number} mixes text and numbers; put the text after a #")
        else:
            header = _header_in(raw)
    names = header or comment_header
    return names if len(names) > 1 else [], lines


def parse_taps(text: str) -> list[complex]:
    text = unicodedata.normalize("NFKC", text).replace("\ufeff", "")
    header, lines = _split_off_header(re.sub("[\u2010-\u2015\u2212]", "-", text))
    if not lines:
        raise InputError("there is no number in it")
    _refuse_decimal_commas(lines, bool(header))
    rows = [(number, _cells(number, line, len(lines) == 1)) for number, line in lines]
    if header:
        return _from_table(header, rows)

    # A list that NumPy has wrapped is one row, and so is [1; 2] in MATLAB. [1 2; 3 4] is not.
    is_wrapped = text.count("[") == 1 and len(rows[0][1]) > 2
    is_table = len(rows) > 1 and not is_wrapped and any(len(cells) > 1 for _, cells in rows)
    is_matrix = (
        re.search(r"[\d.ij][ ,]+[-+.\d][^;]*;\s*[-+.\d]", lines[0][1])
        or len(re.findall(r"\[[^][]*[\d.][ ,]+[-+.\d]", text)) > 1
    )
    if is_table or is_matrix:
        raise InputError(_AMBIGUOUS_COLUMNS)
    return [_value(number, cell) for number, cells in rows for cell in cells]
