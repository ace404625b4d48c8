"""Text as editors and spreadsheets save it."""

import codecs


def decode(raw: bytes) -> str:
    """Decode by byte-order mark, else as UTF-16, UTF-8 or Windows-1252; newlines become LF."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = raw.decode("utf-32", "replace")
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", "replace")
    elif len(raw) > 3 and raw[1] == raw[3] == 0 and raw[0] and raw[2]:
        text = raw.decode("utf-16-le", "replace")
    elif len(raw) > 3 and raw[0] == raw[2] == 0 and raw[1] and raw[3]:
        text = raw.decode("utf-16-be", "replace")
    else:
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError:
            text = raw.decode("cp1252", "replace")
    text = text.replace("\ufeff", "").replace("\x1a", "")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def from_command_line(text: str) -> str:
    """An argument as text: Python keeps bytes that are not UTF-8 as unprintable surrogates."""
    if not any("\udc80" <= letter <= "\udcff" for letter in text):
        return text
    return text.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
