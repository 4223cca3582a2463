"""Channel taps from text, as people and their programs write them."""

from __future__ import annotations

import csv
import re
import unicodedata
from typing import NamedTuple

from .._native import InputError
from .taps_table import AMBIGUOUS_COLUMNS, Column, column_named, from_table

_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_COMPLEX = re.compile(rf"[+-]?{_NUMBER}|(?:[+-]?{_NUMBER}(?=[+-]))?[+-]?(?:{_NUMBER})?[ijIJ]")
_WORD = re.compile(r"[^\s,;]+")
# What programs write for a missing number. It must not pass for a title or a comment.
_MISSING = re.compile(
    r"""\s*(""|"?(#(N/A|DIV/0!|(VALUE|REF|NUM)!|NAME\?)|n/?a|nan|inf|null|none))"?\s*($|[,;])""",
    re.IGNORECASE,
)
_LONGEST_LINE = 50_000
_COMMENT = re.compile(r"#|%|//|```|\.\.\.\s*$")


def _clean(line: str) -> str:
    """Without comments, and without the syntax of MATLAB and NumPy."""
    line = _COMMENT.split(line)[0]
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


def _split(line: str, separator: str | None) -> list[str]:
    """A table's cells. Without a separator, spaces part them."""
    if separator is None:
        return re.findall(r"[^\s(]+(?: ?\([^)]*\))?|\([^)]*\)", line)
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _cell_value(number: int, cell: str) -> complex:
    if not (text := _clean(cell)):
        raise InputError(f"line {number} has an empty cell; write 0 for a tap of zero")
    return _value(number, re.sub(r"\s+(?=[+-])", "", text))


class _Header(NamedTuple):
    columns: list[Column]
    separator: str | None


def _header_in(line: str) -> _Header | None:
    """The columns, unless the line is a title or a comment."""
    line = _COMMENT.split(re.sub(r"#(?=\s*[,;\t])", " no", line))[0].rstrip(",; \t")
    separator = next((each for each in "\t;," if each in line), None)
    columns = [column_named(name) for name in _split(line, separator)]
    roles = [column.role for column in columns]
    if separator and any(roles):
        return _Header(columns, separator)
    if not separator and len(roles) > 1 and all(roles):
        return _Header(columns, None)
    if (whole := column_named(line.strip('" '))).role in ("power", "magnitude", "phase", "delay"):
        return _Header([whole], ",")
    return None


def _split_off_header(text: str) -> tuple[_Header | None, list[tuple[int, str]]]:
    """The columns, if they have names, and the numbered lines that hold numbers."""
    header = comment_header = None  # np.savetxt puts it in a comment
    lines: list[tuple[int, str]] = []
    title, is_headed = "", False
    for number, raw in enumerate(text.splitlines(), 1):
        if len(raw) > _LONGEST_LINE:
            raise InputError(f"line {number} is longer than {_LONGEST_LINE} characters")
        if _MISSING.match(raw):
            raise InputError(f"line {number} has {raw[:40]!r} in place of a number")
        if re.search(rf"(^|[,;\t]|[\d.] )[ \"[]*\({_NUMBER}\)", re.split("[#%]", raw)[0]):
            raise InputError(
                f"line {number} is ambiguous: brackets could mean a minus. Leave them out"
            )

        line = _clean(raw)
        words = _WORD.findall(line)
        if words and (lines or header or is_headed or re.match(r"[-+.\d]", words[0])):
            lines.append((number, _COMMENT.split(raw)[0]))
        elif re.search(r"\d\.\d", line) and re.search("[,;\t]", line):
            raise InputError(f"line {number} mixes text and numbers; put the text after a #")
        elif words:
            header, title = _header_in(raw), raw
            is_headed = len(words) == 1 and column_named(line).role in ("tap", "value")
        elif not lines:
            comment_header = _header_in(raw.lstrip("#% ")) or comment_header
            title = raw.strip() or title
    header = header or comment_header
    if header and header is comment_header and lines:
        # A comment may name columns, or only happen to hold such words.
        cells = _WORD.findall(_clean(lines[0][1]))
        if len(cells) == 1 < len(header.columns):
            header = None
        elif header.separator and len(cells) > 1 and header.separator not in lines[0][1]:
            header = header._replace(separator=None)
    if not header and re.search(r"(?<!\d )(\b|_)dB\b", title, re.IGNORECASE):
        raise InputError(f"{title[:40]!r} speaks of dB. If the numbers are, head them power (dB)")
    return header, lines


def _from_filter_design(text: str) -> list[complex]:
    """What gr_filter_design saves: a row for each setting, and one of taps."""
    for number, line in enumerate(text.splitlines(), 1):
        name, *cells = re.split("[,;\t]", line.rstrip(",; \t"))
        if name.strip('" ') == "taps":
            return [_cell_value(number, cell) for cell in cells]
    raise InputError("this design has no row of taps; a channel needs an FIR filter")


def parse_taps(text: str) -> list[complex]:
    text = unicodedata.normalize("NFKC", text).replace("\ufeff", "")
    text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    if re.search(r'^"?restype\b', text, re.MULTILINE):
        return _from_filter_design(text)
    header, raw_lines = _split_off_header(text)
    lines = [(number, _clean(line)) for number, line in raw_lines]
    if not lines:
        raise InputError("there is no number in it")
    _refuse_decimal_commas(lines, header is not None and len(header.columns) > 1)
    if header:
        table = [(number, _split(line, header.separator)) for number, line in raw_lines]
        return from_table(header.columns, table, _cell_value)
    rows = [(number, _cells(number, line, len(lines) == 1)) for number, line in lines]

    # A list that NumPy has wrapped is one row, and so is [1; 2] in MATLAB. [1 2; 3 4] is not.
    is_wrapped = text.count("[") == 1 and len(rows[0][1]) > 2
    is_table = len(rows) > 1 and not is_wrapped and any(len(cells) > 1 for _, cells in rows)
    is_matrix = (
        ";" in lines[0][1] and re.search(r"[\d.ij][ ,]+[-+.\d][^;]*;\s*[-+.\d]", lines[0][1])
    ) or len(re.findall(r"\[[^][]*[\d.][ ,]+[-+.\d]", text)) > 1
    if is_table or is_matrix:
        raise InputError(AMBIGUOUS_COLUMNS)
    return [_value(number, cell) for number, cells in rows for cell in cells]
