"""Text as it is typed on a keyboard without accents."""

import unicodedata

#: Unicode does not take these apart into a letter and a mark.
_WHOLE_LETTERS = str.maketrans(
    {"đ": "d", "ð": "d", "ł": "l", "ø": "o", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe"}
)


def folded(text: str) -> str:
    """In lower case and without accents: "Đakovo" and "Varaždin" give "dakovo" and "varazdin"."""
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_WHOLE_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
