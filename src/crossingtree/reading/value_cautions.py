"""Cautions for values that the file itself says are not prices: yields, interest rates and averages."""

import re

import numpy as np

from crossingtree.reading.column_names import tokens_of
from crossingtree.reading.file_table import CellKind, Column, FileTable, quoted

# The patterns see a text as its words and numbers, in lower case, without accents and one space apart.
_RATE = re.compile(
    r"\b(yields?|yld|ytm|\w*zins(en|satz)?|\w*rendite\w*"
    r"|(taux|tasa|tipo|taxa|tasso) d[ei]? (inter|juro)\w*"
    r"|[a-z]{1,3}ibor|rend[ei]mento?|effr|tnx|usgg|sofr|sonia|eonia|estr|selic|fed ?funds"
    r"|constant maturity|per(cent| cent)? per annum"
    r"|(interest|policy|bank|funds?|bills?|bonds?|treasury|swap|mortgage|deposit|lending|repo|overnight"
    r"|cd|discount|prime|cash|short|funding|free"
    r"|inflation|unemployment|\d+ (y|yr|year|m|mo|month)) ?rates?)\b"
    r"|^(d?gs|d?tb|dfii|mortgage) \d+( ms| us)?$|^(dff|dprime|d[ab]aa|irx|t \d+ y \d+ [ym])$"
    r"|^([a-z]{2,4} )?\d+ (y|yr|yt|year|mo)( rr)?$|\b(t ?bills?|\d+ (y|yr|year) (treasury|gilt|bund))$"
    r"|^gt[a-z]* \d+ (y )?govt$|^(units? )?percent\b|\bin percent$|доходность|ставка|收益率|利率|利回り|金利"
)
_NOT_A_RATE = re.compile(r"\b(high yield|dividend|etf|fund|futures?|exchange|change|returns?)\b")
_AVERAGE = (
    r"averages?|avg(price|px)?|gemiddelde?|means?|[vt]wap|\w*durchschnitt\w*|\w*mittel(werte?)?"
    r"|moyen(ne)?s?|promedios?|средн\w+"
)
_PERIOD = r"(dai|week|month|quarter|year|hour)ly|annual|period"
_AVERAGE_NAME = re.compile(
    rf"\b({_AVERAGE}|medi[ao] (mens|sema|settim|an|diar)\w+|pre(co|cio|zzo) medio)\b|均价|(?<!日経)平均"
)
# In a title the bare word is mostly part of a name, as in that of the Dow Jones index.
_AVERAGE_TITLE = re.compile(
    rf"\b(({_PERIOD}) ({_AVERAGE})|averages|(average|mean) (of|over|for|prices?|{_PERIOD})|\w*durchschnitt\w*"
    r"|\w+mittel(werte?)?|moyennes?|promedios?|medi[ao]s? (mens|sema|settim|an|diar)\w+|средн\w+)\b"
    r"|[月周週年]平均"
)
_NOT_AN_AVERAGE = re.compile(
    r"(industrial|transportation|utility|composite|stock|jones|nikkei|225) (average|avg)"
    r"|(average|avg) (daily )?(vol|turnover|return)|\bnot (\w+ )?average"
)
_HIGHEST_RATE = 50  # in percent; a column that is usually higher holds the prices of bonds


def cautions(table: FileTable, prices: tuple[Column, ...]) -> list[str]:
    """Notes for the user if the file calls the values in `prices` a yield, a rate or averages."""
    column, notes = prices[0], []
    said = _first_mention(table, prices, _RATE, _RATE, _NOT_A_RATE)
    said = said or next((text for text in (column.name, *column.filled[:1]) if "%" in text), None)
    if said and (not len(column.numbers) or np.median(column.numbers) < _HIGHEST_RATE):
        notes.append(
            f"{quoted(said)} suggests a yield or a rate, which is no price: it need not be a martingale "
            "in an efficient market, and it is usually tested without logs (--no-log)"
        )
    if said := _first_mention(table, prices, _AVERAGE_NAME, _AVERAGE_TITLE, _NOT_AN_AVERAGE):
        notes.append(
            f"{quoted(said)} suggests averages: the moves of a random walk's averages over successive "
            "periods have a lag-one correlation of about 0.25 (Working, 1960), so a rejection may be due to "
            "averaging alone; prefer end-of-period values"
        )
    return notes


def _first_mention(
    table: FileTable,
    prices: tuple[Column, ...],
    in_name: re.Pattern[str],
    in_title: re.Pattern[str],
    unless: re.Pattern[str],
) -> str | None:
    """The first name of the prices, or else title of the table, that matches its pattern and not `unless`."""

    def first(texts: list[str], pattern: re.Pattern[str]) -> str | None:
        words = {text: " ".join(tokens_of(text)) for text in texts}
        return next((t for t in texts if pattern.search(words[t]) and not unless.search(words[t])), None)

    if name := first([text for c in prices for text in (c.name, *c.aliases)], in_name):
        return name
    others = [c for c in table.columns if c not in prices]
    if first([text for c in others if c.kind is CellKind.NUMBER for text in c.aliases], in_name):
        return None  # a title would speak of that other column
    # Statistical offices repeat a series' title and unit in every row.
    repeated = [c.filled[0] for c in others if c.kind is CellKind.TEXT and len(set(c.filled)) == 1]
    return first([*table.titles, *repeated], in_title)
