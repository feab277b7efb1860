"""The encoding of a text file."""

import codecs
import io
import re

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
CODE_PAGES = [_WESTERN, "cp1250", "cp1254", "cp1257", "cp1251", "cp1253", "cp1255", "cp1256"]
CODE_PAGES += ["cp874", "cp932", "gbk", "cp949", "cp950"]
_SAME_PAGE = {"gb18030": "gbk", "big5": "cp950", "big5hkscs": "cp950"}
GUESSED = "The file is not UTF-8"
_CHUNK = 1 << 20
_SAMPLE_LINES = 500
_WORD = re.compile(rb'[^,;"\s]+')
_MIXED_SCRIPTS = re.compile("[a-z][\u0370-\u0e7f]|[\u0370-\u0e7f][a-z]")
# What the letters of other code pages become in the Western one.
_NOT_WESTERN = re.compile(
    r"[^\W\d_][£¥³¹¼¾¿¯ÐÞðþ][^\W\d_]|\b[£¥¯][^\W\d_]|[a-z]{2}[¹³ý]|ì[a-z]|[šžŽŸ]"
    r"|[èê][aeiou]|È[a-z]|õ[^e]|ç[b-np-t]|[âîû][jkz]|îg|[a-z]º[a-z]|[^\0-~]{3}"
)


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
    text = b"".join(sample)
    likely = _likely_pages(text)
    pages = (page for page in likely if _first_bad_line(file, page) is None)
    if (guess := next(pages, None)) is None:
        raise file.error(f"is not UTF-8 at line {line}: {advice}")
    # "Kraków" would prove nothing: it is the same in all the Latin pages.
    others = [page for page in likely if page != guess]
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    telling = (
        (word, other)
        for other in others
        for word in sorted(words[:200], key=lambda word: not 3 < len(word) < 30)
        if word.decode(guess, "ignore") != word.decode(other, "ignore")
    )
    word, other = next(telling, (words[0], "cp1250"))
    example = quoted(word.decode(guess, "ignore"), 30)
    return guess, [
        f"{GUESSED} and was read as {guess}, which gives {example}; "
        f"if that is wrong, name the encoding, as in {option('encoding', other)}."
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


def _likely_pages(sample: bytes) -> list[str]:
    """The code pages that can decode `sample`, the likeliest first."""
    import chardet  # slow to import, and few files need it

    scores = dict.fromkeys((page for page in CODE_PAGES if _decodes(sample, page)), 0.0)
    for found in chardet.detect_all(sample, ignore_threshold=True, include_encodings=CODE_PAGES):
        name = codecs.lookup(found["encoding"] or "ascii").name
        if (page := _SAME_PAGE.get(name, name)) in scores:
            mixed = len(_MIXED_SCRIPTS.findall(sample.decode(page))) / len(sample.splitlines())
            scores[page] = max(scores[page], found["confidence"] / (1 + mixed))
    if _WESTERN in scores:
        # A few accents are too little for statistics, and most such files are Western.
        scores[_WESTERN] *= 1.2 if _NOT_WESTERN.search(sample.decode(_WESTERN)) else 2.5
    return sorted(scores, key=lambda page: -scores[page])
