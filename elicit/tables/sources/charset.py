"""The encoding of a text file."""

import codecs
import io
import re
from itertools import islice

from elicit.errors import InvalidInput
from elicit.tables.sources.code_pages import WESTERN, likely_pages
from elicit.tables.sources.file import File
from elicit.tables.sources.sheet import Guess
from elicit.tables.text import option, quoted

_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_CHUNK = 1 << 20
_SAMPLE_LINES = 500


def open_text(file: File, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(file.open(), encoding)


def find_encoding(file: File, given: str | None) -> tuple[str, list[str]]:
    """An encoding that decodes the whole file, and a note if it is a guess."""
    encoding = _declared(file) if given is None else _known(given)
    line = _first_bad_line(file, encoding or "utf-8")
    if line is None:
        return encoding or "utf-8", []
    advice = f"name its encoding, as in {option('encoding', WESTERN)}"
    if encoding is not None:
        raise file.error(f"is not valid {encoding.removesuffix('-sig')} at line {line}: {advice}")
    with open_text(file, "latin-1") as stream:  # which keeps every byte
        foreign = (each.encode("latin-1") for each in stream if not each.isascii())
        lines = list(islice(foreign, _SAMPLE_LINES))
    if 2 * sum(each.decode(errors="ignore").encode() == each for each in lines) >= len(lines):
        raise file.error(f"is UTF-8 except at line {line}: mend that line, or {advice}")
    likely = likely_pages(sample := b"".join(lines))
    for page in likely:
        if _first_bad_line(file, page) is None:
            return page, [_guess_in_words(sample, page, likely)]
    raise file.error(f"is not UTF-8 at line {line}: {advice}")


def _guess_in_words(sample: bytes, guess: str, rivals: list[str]) -> str:
    """With a word that tells: "Kraków" would not, as it is the same in all the Latin pages."""
    words = [word for word in re.findall(rb'[^,;"\s]+', sample) if not word.isascii()][:200]
    telling = (
        (word, rival)
        for rival in rivals
        for word in sorted(words, key=lambda word: not 3 < len(word) < 30)
        if word.decode(guess, "ignore") != word.decode(rival, "ignore")
    )
    word, rival = next(telling, (words[0], "cp1250"))
    example = quoted(word.decode(guess, "ignore"), 30)
    return Guess(
        f"The file is not UTF-8 and was read as {guess}, which gives {example}; "
        f"if that is wrong, name the encoding, as in {option('encoding', rival)}."
    )


def _known(given: str) -> str:
    try:
        "".encode(given)  # unlike a lookup, this refuses codecs that are not for text
        name = codecs.lookup(given).name
    except (LookupError, TypeError, ValueError):
        raise InvalidInput(f"encoding: {quoted(given)} is not a known encoding") from None
    return "utf-8-sig" if name == "utf-8" else name


def _declared(file: File) -> str | None:
    """By a byte-order mark, or by the zeros that UTF-16 has in every other byte."""
    head = file.read(4096)
    for encoding, marks in _MARKS.items():
        if head.startswith(marks):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    controls = re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", head)
    if len(controls) > max(4, len(head) / 25) or even + odd > len(head) / 2:
        raise file.error("is not a table: it is neither text, nor xlsx, nor Parquet")
    return None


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
