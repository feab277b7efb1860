"""The encoding of a text file."""

import codecs
import io
import re

import charset_normalizer

from elicit.errors import InvalidInput
from elicit.tables.sources.file import File
from elicit.tables.text import option, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_LATIN_PAGES = [_WESTERN, "cp1250", "cp1254", "cp1257"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_CHUNK = 1 << 20
_SAMPLE_LINES = 500
_FOREIGN_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
# What the letters of other Latin code pages become in the Western one.
_NOT_WESTERN = re.compile(r"[^\W\d_][£¥³¹¼¾¿¯ÐÞðþ][^\W\d_]|\b[£¥¯][^\W\d_]|[a-z]{2}[¹³ý]|ì[a-z]")


def open_text(file: File, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(file.open(), encoding=encoding)


def find_encoding(file: File, given: str | None) -> tuple[str, list[str]]:
    """An encoding that decodes the whole file, and a note if it is a guess."""
    with file.open() as stream:
        head = stream.read(4096)
    encoding = _declared(head) if given is None else _known(given)
    if encoding is None and _is_binary(head):
        raise file.error("is not a table: it is neither text, nor xlsx, nor Parquet")
    line = _first_bad_line(file, encoding or "utf-8")
    if line is None:
        return encoding or "utf-8", []
    advice = f"name its encoding, as in {option('encoding', _WESTERN)}"
    if encoding is not None:
        name = encoding.removesuffix("-sig")
        raise file.error(f"is not valid {name} at line {line}: {advice}")
    sample = _foreign_lines(file)
    if 2 * sum(_decodes(each, "utf-8") for each in sample) >= len(sample):
        raise file.error(f"is UTF-8 except at line {line}: mend that line, or {advice}")
    words = [word for each in sample for word in _FOREIGN_WORD.findall(each)]
    guess = _guess_code_page(b"".join(sample), words)
    if guess is None or _first_bad_line(file, guess) is not None:
        raise file.error(f"is not UTF-8 at line {line}: {advice}")
    example = max(words[:20], key=len).decode(guess, errors="ignore")
    return guess, [
        f"The file is not UTF-8 and was read as {guess}, which gives {quoted(example, 30)}; "
        f"if that is wrong, name the encoding, as in {option('encoding', 'cp1250')}."
    ]


def _known(given: str) -> str:
    try:
        "".encode(given)  # unlike a lookup, this refuses codecs that are not for text
        name = codecs.lookup(given).name
    except (LookupError, TypeError, ValueError):
        raise InvalidInput(f"encoding: {quoted(given)} is not a known encoding") from None
    return "utf-8-sig" if name == "utf-8" else name


def _declared(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_binary(head: bytes) -> bool:
    controls = re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", head)
    return len(controls) > max(4, len(head) / 25) or head.count(0) > len(head) / 2


def _first_bad_line(file: File, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with file.open() as stream:
        try:
            while chunk := stream.read(_CHUNK):
                line += decoder.decode(chunk).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            return line + error.object[: error.start].count(b"\n")
        except UnicodeError:
            return line
    return None


def _foreign_lines(file: File) -> list[bytes]:
    """The first lines that are not ASCII. They alone say anything about the encoding."""
    lines: list[bytes] = []
    with file.open() as stream:
        while len(lines) < _SAMPLE_LINES and (chunk := stream.read(_CHUNK)):
            chunk += stream.readline(_CHUNK)
            if not chunk.isascii():
                lines += [line for line in chunk.splitlines(keepends=True) if not line.isascii()]
    return lines[:_SAMPLE_LINES]


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _guess_code_page(sample: bytes, words: list[bytes]) -> str | None:
    # Latin scripts have an accent here and there; the others have whole words above ASCII.
    in_runs = sum(len(word) for word in words if re.search(rb"[\x80-\xff]{4}", word))
    latin = 3 * in_runs < sum(map(len, words))
    # A few accents among numbers are too little for statistics, and most such files are Western.
    if latin and _decodes(sample, _WESTERN) and not _NOT_WESTERN.search(sample.decode(_WESTERN)):
        return _WESTERN
    pages = _LATIN_PAGES if latin else _OTHER_PAGES
    text = b" ".join(cell for cell in re.split(rb'[,;"\t\r\n]', sample) if not cell.isascii())
    for candidates in (pages, _LATIN_PAGES + _OTHER_PAGES):
        usable = [page for page in candidates if _decodes(sample, page)]
        matches = charset_normalizer.from_bytes(text, cp_isolation=usable, threshold=0.5)
        if usable and (best := matches.best()):
            return best.encoding
    return _WESTERN if _decodes(sample, _WESTERN) else None
