"""Patterns for the plain statements that make up nearly all of a large LP file.

Reading those whole is several times faster than word by word, and must give the same. Anything else, and so every
error, is left to the words.
"""

import re

# It has a digit, an underscore or an index, so it is no keyword.
_INDEX = r"(?:\([\w,.]*+\)|\[[\w,.]*+\])"
_NAME = rf"(?=[A-Za-z_])(?:[A-Za-z]*+[\d_][\w.#]*+{_INDEX}?+|(?!(?i:and|or)\()[A-Za-z]++{_INDEX})"
_NUMBER = r"(?:\d{1,15}+(?:\.\d*+)?+|\.\d++)(?:[eE](?:-\d++|\+?0?[0-4]))?"  # Below 1e20.
_FACTORS = rf"(?:{_NUMBER}\s++)?{_NAME}(?:\s*+\*\s*+{_NAME}|\s*+\^\s*+2)?+(?=\s*+[-+\]<>=])"
_SIDE = rf"(?:[+-]?{_NUMBER}|[+-](?i:inf(?:inity)?))"
_LINE_END = r"(?=[ \t]*+\n)"

TERM = re.compile(r"([+-]?)\s*+(?:([\d.][^\s]*+)\s++)?([^-+*^\s]++)\s*+(?:\*\s*+([^-+\s]++)|\^\s*+(2))?\s*+")
TERMS = re.compile(rf"(?:\s*+[+-]\s*+{_FACTORS}){{1,1000}}+", re.ASCII)
ROW = re.compile(
    rf"\s*+(?:({_NAME})\s*+:\s*+)?([+-]?\s*+{_FACTORS}(?:\s*+[+-]\s*+{_FACTORS})*+)"
    rf"\s*+([<>=]=|=[<>]|[<>=])\s*+([+-]?{_NUMBER}){_LINE_END}(?!\s*+<?->)",
    re.ASCII,
)
BOUND = re.compile(
    rf"\s*+(?:({_SIDE}) ++<= *+)?({_NAME}) *+([<>]=|=) *+({_SIDE}){_LINE_END}(?!\s*+:)",
    re.ASCII,
)
NAMES = re.compile(rf"(?:\s++{_NAME}(?=\s)(?!\s*+:)){{1,1000}}+", re.ASCII)
