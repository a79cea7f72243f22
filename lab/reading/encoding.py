"""From bytes to text, saying which encoding was chosen."""

import codecs
import re

from ..errors import Refusal

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "cp949", "gb18030", "cp950"]
_ALPHABETS = {
    "cp1252": ["äöüßé", "àâçéèêëîïôùûüœ", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "æøåé", "åäöé", "áðéíóúýþæö"],
    "cp1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž", "äöüßé"],
}
# Statistical detection fails on a few names, so Western and Central European text are told apart by spellings that
# neither has: a sign inside a word, an accented vowel beside another vowel, or a soft consonant with none.
_UNLIKELY = {
    "cp1252": r"[£¥¹¿¯¾¼]|(?<![m\d])³|³[a-z]|"
    r"[aeiouyáí][øèìò]|[øèìò][aeiouáí]|ñ(?![aeiou])|[ìòù][a-z]|[aeiou]æ|\bœ|ê[bdgkcz]",
    "cp1250": r"[˛˙˘ˇ˝]|mł\b|(?<![aeiouyáéí])[řćč](?![aeiouyáéěíůr])|ń[aeiou]|ŕ\b|[ĺŕ]",
}


def decode(content: bytes, stated: str | None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or ("utf-8" if content.startswith(codecs.BOM_UTF8) else stated) or _unmarked_utf16(content)
    if not encoding and len(re.findall(rb"[\x00-\x08\x0e-\x19]", content[:4096])) > min(len(content), 4096) / 4:
        raise Refusal("this is not a text file, a workbook or Parquet. Export it as CSV or xlsx.")
    try:
        return content.decode(encoding or "utf-8").removeprefix("\ufeff"), encoding or "utf-8"
    except UnicodeError as error:
        if encoding and (stated or marked or encoding != "utf-8"):
            row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise Refusal(
                f"this is not {encoding} text.", row, "Export it again, or mend encoding in lab.toml."
            ) from None
    return _decode_code_page(content.removeprefix(codecs.BOM_UTF8))


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_code_page(content: bytes) -> tuple[str, str]:
    words = set(
        re.findall(rb"[A-Za-z\d]{0,20}[\x80-\xff][@-z\x80-\xff]{0,40}", content[:2_000_000] + content[-200_000:])
    )
    foreign = {word for word in words if not _is_utf8(word)}
    page = _code_page(b" ".join(sorted(foreign)))
    if page in _ALPHABETS and foreign != words:
        # A UTF-8 log that was added to in an older editor.
        pieces = re.split(r"([\udc80-\udcff]+)", content.decode("utf-8", "surrogateescape"))
        pieces[1::2] = [piece.encode("utf-8", "surrogateescape").decode(page, "replace") for piece in pieces[1::2]]
        if re.search(r"[°-ÿĄ-ž]", "".join(pieces[0::2])) and not re.search(
            r"[\u0180-\u036f\u0500-\u07ff]", "".join(pieces[0::2])
        ):
            return "".join(pieces), f"utf-8 mixed with {page}"
    try:
        return content.decode(page), page
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise Refusal("the encoding is unclear.", row, 'Set it for this source, such as encoding = "cp1250".') from None


def _is_utf8(word: bytes) -> bool:
    return word.decode("utf-8", "ignore").encode() == word


def _code_page(words: bytes) -> str:
    in_long_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", words)))
    foreign = in_long_runs > len(re.findall(rb"[\x80-\xff]", words)) / 2 and not re.search(
        rb"[\x80-\xff]{4}[a-z]", words
    )
    if foreign or all("\ufffd" in words.decode(page, "replace") for page in _ALPHABETS):
        from charset_normalizer import from_bytes

        if best := from_bytes(b" ".join([words] * 4), cp_isolation=OTHER_SCRIPTS).best():
            return best.encoding

    def oddness(page: str) -> int:
        text = words.decode(page, "replace").lower()
        odd = 10 * text.count("\ufffd") + 2 * len(re.findall(_UNLIKELY[page], text))
        for word in text.split():
            letters = {letter for letter in word if letter.isalpha() and not letter.isascii()} - {"µ"}
            odd += min(len(letters - set(alphabet)) for alphabet in _ALPHABETS[page])
        return odd

    return min(_ALPHABETS, key=oddness)
