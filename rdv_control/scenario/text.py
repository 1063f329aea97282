"""Text and numbers as editors save them and people type them."""

import codecs
import re
import unicodedata

UNREADABLE = "\ufffd"
"""For a byte of a legacy code page, or a control character: harmless in a comment, refused elsewhere."""

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_DASHES = re.compile("[\u2010-\u2015\u2212\ufe63\uff0d]")
_NUMBER = re.compile(r"[-+]?((\d+(_\d+)*(\.\d*)?|\.\d+)(e[-+]?\d+)?|\.?(inf|nan))", re.IGNORECASE | re.ASCII)
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def decode(content: bytes) -> str:
    """UTF-8, unless a byte-order mark or the zero bytes of ASCII in UTF-16 say otherwise."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    return content.decode(encoding, errors="replace")


def tidy(text: str) -> str:
    """The same lines, with plain line ends, spaces and accents, and without what cannot be seen."""
    text = re.sub(r"\r\r?\n|\r", "\n", text.rstrip("\x00\x1a"))
    text = _CONTROLS.sub(UNREADABLE, _SPACES.sub(" ", _INVISIBLE.sub("", text)))
    return unicodedata.normalize("NFC", text)


def read_scalar(text: str) -> float | bool | str:
    """Unlike in YAML 1.1, 1e-3 is a number, 010 is ten, and 1:30 and 2024-01-02 are text."""
    text = _DASHES.sub("-", text)
    if _NUMBER.fullmatch(text):
        return float(text.replace(".", "") if text[-1].isalpha() else text)
    return _FLAGS.get(text.lower(), text)
