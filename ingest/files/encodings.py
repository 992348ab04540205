"""Tells a text file's encoding."""

import codecs
import re
from collections.abc import Sequence

from .normalisation import fold

PATCHED_UTF8 = "utf-8:bathtub-cp1252"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: PATCHED_UTF8,
}
# For each code page, in order of preference: the words beyond ASCII that are usual in it.
_LATIN = "[A-Za-z]*[{0}]{{1,3}}(?:[A-Za-z]+[{0}]{{1,3}})*[A-Za-z]*"
_USUAL_WORDS = {
    "cp1252": _LATIN.format("À-ÏÑ-ÖØ-Üß-ïñ-öø-üœŒ") + r"|(?:[Nn]|[A-Z])?[ºª]|[¡¿]\w+",
    "cp1250": _LATIN.format("ÁÄÉÍÓÔÖÚÜÝáäéíóôöúüýĂăÂâÎîĄąĆćČčĎďĐđĘęĚěĽľŁłŃńŇňŐőŘřŚśŞşŠšŢţŤťŮůŰűŹźŻżŽž"),
    "cp1251": "[А-ЯЁЄІЇ]?[а-яёєії]+|[А-ЯЁЄІЇ]+",  # noqa: RUF001
    "gb18030": "[A-Za-z一-鿿]+",
    "cp949": "[A-Za-z가-힣]+",
    "cp932": "[A-Za-z一-鿿々ぁ-ヿ]+",
    "cp950": "[A-Za-z一-鿿]+",
    "cp1253": "[Ά-Ω]?[ά-ώ]+|[Ά-Ω]+",
}
# The large sets decode almost any bytes, so their rare characters count against them.
_COMMON_PART = {"gb18030": "gb2312", "cp949": "iso2022_kr", "cp932": "shift_jis", "cp950": "big5"}
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f\xa0£¥§©«®°±²µ·»×–—‘’“”„•…€№℃\u3000-\u3004\u3008-\u3011\uff01-\uff5e]+")  # noqa: RUF001
_KOREAN = re.compile("[가-힣] [가-힣]|(?:[가-힣][^가-힣]*+){40}")
_EXAMPLE = re.compile(r"\w{0,12}[^\x00-\x7f][\w ]{0,12}")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(PATCHED_UTF8.partition(":")[2], _as_cp1252)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or the zeros of UTF-16 without one."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:2000:2].count(0), head[1:2000:2].count(0)
    if max(even, odd) > max(len(head[:2000]) // 5, 10 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def guess_encoding(sample: bytes, head: bytes, expected: Sequence[str]) -> tuple[str, str]:
    """The likeliest encoding of lines that are not UTF-8, and a few words as it reads them."""
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) >= 2 * broken and not re.search("\ufffd[^\x00-\x7f]", as_utf8):
        return PATCHED_UTF8, _example(sample.decode(*PATCHED_UTF8.split(":")))
    foreign = {fold(text) for text in expected if not text.isascii()}

    def fit(encoding: str) -> tuple[int, float, bool]:
        top = fold((sample + b"\n" + head[:20_000]).decode(encoding, "replace"))
        # All Korean is valid GBK too. Chinese soon leaves the range that they share, and has no spaces.
        is_korean = encoding == "cp949" and bool(_KOREAN.search(sample.decode(encoding, "replace")))
        return sum(text in top for text in foreign), _usual_share(sample, encoding), is_korean

    best = max(_USUAL_WORDS, key=fit)
    return best, _example(sample.decode(best, "replace"))


def _usual_share(sample: bytes, encoding: str) -> float:
    """The share of the words beyond ASCII that look like the encoding's languages."""
    words = [word for word in _WORD.findall(sample.decode(encoding, "replace")) if not word.isascii()]
    common = _COMMON_PART.get(encoding, encoding)
    usual = sum(re.fullmatch(_USUAL_WORDS[encoding], word) is not None and _fits(word, common) for word in words)
    return round(usual / len(words), 1) if words else 1.0


def _example(text: str) -> str:
    found = _EXAMPLE.search(text)
    return found[0].strip() if found else ""


def _fits(word: str, encoding: str) -> bool:
    return word.encode(encoding, "ignore").decode(encoding) == word
