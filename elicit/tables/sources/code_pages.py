"""Which Windows code page a text is in: the one in which it is the least surprising, in bits."""

import re
from collections import Counter
from contextlib import suppress
from math import log2

WESTERN = "cp1252"
# For each language of a page, the letters that ASCII lacks, the commonest first.
_ALPHABETS = {
    WESTERN: "éèàêçôîâûùëïœ üäöß áóíéñúü ãçáéíóêõúâôà äåöé åøæé àèùòéìóíç ëéïç áíðóþéæöúý äõüöšž",
    "cp1250": "łóężąśćńź íáěéřčžýšůúňťďó áíčýéžšúľťôňäóď éáöóőüíúű čšžćđ ăîşţâ",
    "cp1254": "ıüşçğöİâî",
    "cp1257": "šėųžįąūčę āīēšūņļžķčģ äõüöšž",
    "cp1251": "оаеинтрсвлкмдпуяыйзгбьчхжцшюфщэёъ аоніиретвкслдумпязьбгйчцхжшюїєфщґ"
    " аиеонрсткјвдлупмзгбчшцњжћфљхђџќѓ анірыекслтвоудмяпзцўбгьчйэшхжюфё",
    "cp1253": "αοιετνσρκπμληυςάίόέδγήωύχθφβώξζψϊΐ",
    "cp1255": "יוהלרתאמבנשקדעסםפחטכגןצזףךץ",
    "cp1256": "اليمونرتبةدسعفكهقأحجشطصىخإزضغذثئءظآؤ اينردهمتوبسلشکزفگخعقجحپآصطچضظغذثژ",
    "cp874": "านรอกเ่ง้มัีลวยิดทสตะปบคหแพขไจื็ใชุ์ูำโึถซผศฟภณษธญฐฮฝฉฤฏๆฎ๊ฑฒ๋ฆฬฌ",
}
# Scripts with thousands of signs: the ranges of two-byte codes that hold the common ones.
_COMMON_CODES = {
    "cp932": [(0x8141, 0x817A), (0x824F, 0x8396), (0x889F, 0x9872)],
    "cp949": [(0xB0A1, 0xC8FE)],
    "gbk": [(0xA1A1, 0xA3BF), (0xB0A1, 0xD7F9)],
    "cp950": [(0xA140, 0xA17E), (0xA440, 0xC67E)],
}
CODE_PAGES = [*_ALPHABETS, *_COMMON_CODES]
_SYMBOLS = "€£¥°²³½¼¾×±µ©®™§•·–—‘’‚“”„«»…ºª¿¡№،؟\xa0"
_SYMBOL_BITS, _LOAN_BITS, _SIGN_BITS, _UNKNOWN_BITS = 4, 7, 10, 16  # one in 16, 128, 1,000, 65,000
_MISFIT_BITS, _FOREIGN_BITS = 9, 3  # about one word in 500 is odd, and one file in 8 not Western
_MISFITS = re.compile(
    r"(?<=[a-zA-ZÀ-ž])[\u0370-\u0e7f]|[\u0370-\u0e7f](?=[a-zA-ZÀ-ž])"  # two scripts in one word
    r"|(?<=[a-zA-Z])[\u4e00-\ud7a3](?![^\0-~])|(?<![^\0-~])[\u4e00-\ud7a3](?=[a-z])"
    r"|(?<=[a-zß-ÿа-џά-ώ])[À-ÖØ-ÞĄĽŁŚŞŤŹŻЀ-ЯΆ-Ω]"  # a capital within a word
    r"|(?<=[^\W\d])[§©®±²µ¿¡×•°·“‘](?=[^\W\d])|[£¥¼½¾№¹³ºª](?=[^\W\d])"  # or a symbol
    r"|[°±·•§©®][^\0-ÿ]|[¢-©®-¾]{2}|[—–‰][À-ž]|[^\0-ÿ][£¥©]"  # symbols run into other signs
    r"|(?<=[À-ž]{2})[À-ž]"  # Latin words are mostly ASCII
    r"|[ςךםןףץةى](?=\w)|\b[čňř]\b(?!\.)"  # letters that only end a word, or are none
)
# What the letters of other Latin pages become in the Western one.
_ODD_IN_WESTERN = re.compile(
    r"[a-z][a-ln-z][¹³¿ºý]|ì[a-z]|[èê][aeiou]|È[a-z]|õ(?!e)|ã(?![oe])|ñ[^aeiouáéíó]|ç[b-np-t]"
    r"|[âîû][jkz]|zû|îg|[áéíú][èøò]|eò|òð|[a-z]þ|\bð|[žŽŸ]"
)


def likely_pages(sample: bytes) -> list[str]:
    """The code pages that can decode `sample`, the likeliest first."""
    words = b" ".join(set(re.split(rb'[\s,;"0-9]+', sample)))  # a repeat is no new evidence
    bits = {}
    for page in CODE_PAGES:
        with suppress(UnicodeError):
            bits[page] = _surprise(words.decode(page), page)
    return sorted(bits, key=bits.__getitem__)


def _surprise(text: str, page: str) -> float:
    counts = Counter(sign for sign in text if not sign.isascii())
    spelling = min(
        sum(count * _bits(sign, page, alphabet) for sign, count in counts.items())
        for alphabet in _ALPHABETS.get(page, "").split(" ")
    )
    # One such oddity is enough to outweigh the Western page's head start.
    foreign = 1.5 * len(_ODD_IN_WESTERN.findall(text)) if page == WESTERN else 1
    return spelling + _MISFIT_BITS * len(_MISFITS.findall(text)) + _FOREIGN_BITS * foreign


def _bits(sign: str, page: str, alphabet: str) -> float:
    if page in _COMMON_CODES:
        code = int.from_bytes(sign.encode(page, "replace"))
        common = any(low <= code <= high for low, high in _COMMON_CODES[page])
        # Korean is valid Chinese too, but Chinese seldom keeps to the smaller range of Korean.
        return _SIGN_BITS - (page == "cp949") / 2 if common else 2 * _UNKNOWN_BITS
    letter = sign if sign in alphabet else sign.lower()
    if letter in alphabet:
        return log2(2 * alphabet.index(letter) + max(len(alphabet) / 2 + 4, 11))  # Zipf's law
    if sign in _SYMBOLS:
        return _SYMBOL_BITS
    return _LOAN_BITS if letter in _ALPHABETS[page] else _UNKNOWN_BITS
