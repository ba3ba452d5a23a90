"""Delimited text as loggers and spreadsheets save it, parsed into named columns."""

import codecs
import csv
import io
import itertools
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import warn
from ..frames import warn_of_cut

_COMMENT = ("#", "%", "!", "//")
_SPREADSHEET_ERROR = r"#(N/A|VALUE!|DIV/0!|REF!|NAME\?|NUM!|NULL!)"
_BLANKS = ["", "nan", "-nan", "na", "n/a", "null", "none", "-", "--", "---", "?", "."]
_VALUE = re.compile(
    r"[-+\u2212]?[\d.,' ]*\d[.,]?([eEdD][-+]?\d+)?|\d+[-/.:][-/.:\dT +Z]+( ?[AaPp][Mm]| UTC)?"
)
_NAMED_MONTH = re.compile(r"(\d\d?[- ])?[A-Za-z]{3,9}[- ]\d.*\d:\d.*")


@dataclass(frozen=True)
class Text:
    """A table's cells. Headings are empty if it has none."""

    columns: list[pd.Series]  # of strings, or of numbers; the index is the line's number
    headings: list[str]
    units: list[str]  # from a second line of headings
    delimiter: str


def decode(content: bytes) -> str | None:
    """Return a file's text, or None if it is binary."""
    for mark, encoding in (
        (codecs.BOM_UTF32_LE, "utf-32"),
        (codecs.BOM_UTF16_LE, "utf-16"),
        (codecs.BOM_UTF16_BE, "utf-16"),
    ):
        if content.startswith(mark):
            return content.decode(encoding, "ignore")
    head = content[:400]
    if head[1::2].count(0) > 0.4 * len(head) or head[::2].count(0) > 0.4 * len(head):
        text = content.decode("utf-16-le" if head[0] else "utf-16-be", "ignore")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:  # numbers read alike in every code page
            text = content.decode("cp1252", "replace")
    text = text.rstrip("\x1a\0")
    return None if re.search(r"[\0-\x08\x0e-\x1a]", text[:4096]) else text


def _fields(line: str, delimiter: str) -> list[str]:
    line = line.strip().replace("\t", " ") if delimiter == " " else line
    fields = next(csv.reader([line[: 2**16]], delimiter=delimiter, skipinitialspace=True), [])
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _is_data(fields: list[str]) -> bool:
    values = sum(bool(_VALUE.fullmatch(field) or _NAMED_MONTH.fullmatch(field)) for field in fields)
    return values > 0 and values >= sum(field.lower() not in _BLANKS for field in fields) / 2


def _lines(text: str) -> list[str]:
    text = re.sub(_SPREADSHEET_ERROR, "nan", unicodedata.normalize("NFKC", text))  # no comment
    return re.split("\r\n|\r|\n", text)


def has_rows(text: str) -> bool:
    """Whether some text looks like the start of a table."""
    lines = _lines(text)[:400]
    return any(sum(_is_data(_fields(line, d)) for line in lines) >= 3 for d in ";\t|, ")


def _delimiter(lines: list[str], path: Path) -> str:
    rows = [line for line in lines if line.strip() and not line.lstrip().startswith(_COMMENT)]
    sample = rows[len(rows) // 2 :][:50]
    for delimiter in ";\t|":
        if np.mean([delimiter in line.strip() for line in sample]) > 0.5:
            return delimiter
    fields = [_fields(line, ",") for line in sample]
    if np.mean([len(row) > 1 for row in fields]) <= 0.5:
        return ";" if any(re.search(r'"\S+,\d+"', line) for line in sample) else " "
    if all(re.fullmatch(r"(\s*[-+]?\d+(,\d+)?([eE][-+]?\d+)?\s*)+", line) for line in sample):
        if not any(re.search(r"\d\s+[-+]?\d", line) for line in sample):  # one comma a line
            heading = not _is_data(first := _fields(rows[0], ","))
            counts = np.all(np.diff([float(row[0]) for row in fields]) > 0)
            if len(first) > 1 if heading else counts:
                return ","
            if not heading and not any(re.match(r"\s*-0,|.*,0\d", line) for line in rows[:500]):
                raise ValueError(
                    f"In {path}, {sample[0].strip()!r} could be one number or two. Add a line of "
                    "headings, or save it with decimal points."
                )
        return " "
    return ","


def parse(path: Path) -> Text:
    """Find the headings and the rows, passing over titles, comments and blank lines."""
    lines = _lines(decode(path.read_bytes()) or "")
    delimiter = _delimiter(lines[:1000], path)
    top = [
        [] if line.lstrip().startswith(_COMMENT) else _fields(line, delimiter)
        for line in lines[:1000]
    ]
    widths = Counter(len(fields) for fields in top if _is_data(fields))
    if not widths:
        raise ValueError(
            f"{path} is text, but holds no rows of numbers. Check that it is the record."
        )
    width = widths.most_common(1)[0][0]
    rows = [i for i, fields in enumerate(top) if fields]
    first = next(
        (
            i
            for n, i in enumerate(rows)
            if all(_is_data(top[j]) for j in rows[n : n + 3])
            and (len(top[i]) >= width - 1 or n == 0 or not _is_data(top[rows[n - 1]]))
        ),
        next(i for i in rows if _is_data(top[i])),
    )
    while first and top[first - 1] and all(field.lower() in _BLANKS for field in top[first - 1]):
        first -= 1
    headings, units = _headings(lines[:first], delimiter, width)

    numbers = [
        i
        for i in range(first, len(lines))
        if lines[i].strip(" \t,;|") and not lines[i].lstrip().startswith(_COMMENT)
    ]
    if width == 1:  # an empty line in a lone column is a missing sample, unless every other is
        filled = set(numbers)
        if len(numbers) > 0.6 * (numbers[-1] - first):
            numbers = [
                i for i in range(first, numbers[-1] + 1) if i in filled or not lines[i].strip()
            ]
    known = {line for line in lines[:first] if line.strip()}
    numbers = [i for i in numbers if lines[i] not in known]  # a logger that restarts repeats them
    while (
        not _is_data(_fields(lines[numbers[-1]], delimiter))
        and len(_fields(lines[numbers[-1]], delimiter)) != width
    ):
        numbers.pop()  # a footer
    if numbers[-1] == len(lines) - 1 and _is_cut(
        [_fields(lines[i], delimiter) for i in numbers[-30:]]
    ):
        warn_of_cut(path, "row")
        numbers.pop()
    most = max(*widths, len(headings))
    body = [lines[i].strip() or "nan" if delimiter == " " else lines[i] for i in numbers]
    try:
        frame = pd.read_csv(
            io.StringIO("\n".join(body)),
            sep=r"\s+" if delimiter == " " else delimiter,
            names=range(most + 8),
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        ).set_axis(np.array(numbers) + 1)
    except ValueError as error:
        raise ValueError(
            f"{path} has rows that do not fit its columns ({error}). Mend them."
        ) from error
    if (
        delimiter == " "
        and width > 1
        and len(headings) <= width
        and (
            short := frame[width - 1].isna()
            & np.array([len(line.split()) < width for line in body])
        ).any()
    ):
        warn(
            f"{path} lacks values in {short.sum()} row(s), first line {short.idxmax()}, so their "
            "columns are not known. They count as missing."
        )
        frame.loc[short, 1:] = np.nan
    if delimiter == "," and headings and len(widths) and min(widths) >= len(headings) + 1:
        extra = frame[len(headings)]
        if extra.dtype.kind in "fi" and all(
            frame[c].dtype.kind == "i" for c in (len(headings) - 1, len(headings))
        ):
            raise ValueError(
                f"{path} has more columns than headings, as if commas also marked decimals. Save "
                "it with semicolons."
            )
    return Text([frame[column] for column in range(most)], headings, units, delimiter)


def _headings(lines: list[str], delimiter: str, width: int) -> tuple[list[str], list[str]]:
    """Return the last line before the rows that names the columns, and any units under it."""
    rows = []
    for line in lines:
        line = re.sub(r"^\s*(#|%|!|//)+", "", line)
        line = (
            re.sub(r"(?<=[^\s)\]])\s+(?=[(\[])", "", line)
            if delimiter == " " and re.match(r"\s*\w", line)
            else line
        )
        fields = _fields(line, delimiter)
        if len(fields) != width and delimiter == " ":
            wide = re.split(r"\s{2,}|\t", line.strip())
            fields = wide if len(wide) == width else fields
        if any(re.search(r"[^\W_]", field) for field in fields):
            rows.append(fields)
    fitting = [
        row
        for row in rows[-4:]
        if (
            width - 1 <= len(row) <= width + 8 * (delimiter != " ")
            and len(row) >= min(width, 2) - (delimiter == " ")
        )
        or (len(row) == width)
    ]
    for names, below in itertools.pairwise(fitting):
        if any(
            re.fullmatch(r"[(\[]?(s|sec|ms|m|cm|mm|ft|meters|metres|seconds|TS)[)\]]?", f)
            for f in below
        ):
            return names, below
    return (fitting[-1] if fitting else []), []


def _is_cut(rows: list[list[str]]) -> bool:
    """Whether a last line that lacks its line end has fewer fields or decimals than the others."""
    *others, last = rows
    if len(others) < 2 or not last:
        return False
    if len(last) < min(map(len, others)):
        return True
    column = [row[len(last) - 1] for row in others if len(row) >= len(last)]
    tails = {
        len(re.split("[.,]", field, maxsplit=1)[-1]) if re.search(r"[.,]\d", field) else 0
        for field in column
    }
    tail = len(re.split("[.,]", last[-1], maxsplit=1)[-1]) if re.search("[.,]", last[-1]) else 0
    return (
        len(others) * len(last) > 7
        and len(tails) == 1
        and tail < min(tails)
        and bool(re.match(r"[-+\d]", last[-1]))
    )


def as_numbers(column: pd.Series, path: Path, delimiter: str) -> pd.Series | None:
    """Return a column as floats, or None if it is text. A stray word in it is missing."""
    if column.dtype.kind in "fiu":
        return column.astype(np.float64).where(np.isfinite) if column.notna().any() else None
    text = (
        column.astype("string")
        .str.strip()
        .str.replace("\u2212", "-")
        .str.replace(r"(?<=\d)[' ](?=\d{3})|^'", "", regex=True)
    )
    text = text.mask(text.str.lower().isin(_BLANKS)).str.replace(
        r"(?<=\d)[dD](?=[-+]?\d)", "e", regex=True
    )
    if (commas := text[text.str.fullmatch(r"[-+]?[\d.]*,[\d.,]+([eE][-+]?\d+)?", na=False)]).size:
        grouped = commas.str.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?").all()
        if (
            grouped
            and delimiter != ";"
            and not text.str.contains(r"\.", na=False).any()
            and len(commas) == text.count()
        ):
            raise ValueError(
                f"In {path}, line {commas.index[0]}, the comma of {commas.iloc[0]!r} could mark "
                "decimals or thousands. Save it with decimal points."
            )
        if grouped and (delimiter != ";" or text.str.contains(r"\.", na=False).any()):
            text = text.str.replace(",", "")
        else:
            text = text.mask(
                text.str.contains(",", na=False), text.str.replace(".", "").str.replace(",", ".")
            )
    values = pd.to_numeric(text, errors="coerce").astype(np.float64)
    return values if values.count() > 0.8 * text.count() else None


def stray_words(column: pd.Series, values: pd.Series) -> pd.Series:
    """Return the cells that are neither numbers nor a usual mark for a missing one."""
    words = column[values.isna() & column.notna()].astype("string").str.strip()
    return words[~words.str.lower().isin(_BLANKS)]
