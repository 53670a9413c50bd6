"""The words that vendors use in column names, reduced to a few English ones.

To accept a new name for a column, add it to `_SYNONYMS`.
"""

import re
import unicodedata
from functools import lru_cache

_SYNONYMS = {
    "bid": "bid bids geld geldkurs",
    "ask": "ask asks offer ofr brief briefkurs",
    "close": "close closing clôture fermeture schluss schlusskurs cierre chiusura fechamento slotkoers slot "
    "zamknięcie kapanış закрытие закрытия 收盘 收盘价 收盤價 終値 종가",
    "last": "last dernier zuletzt letzter último şimdi ostatnio",
    "settle": "settle settlement settl sett abrechnung abrechnungskurs abrechnungspreis compensation ajuste "
    "liquidación regolamento 结算价 清算値",
    "mid": "mid midpoint midquote",
    "price": "price prices px prc preis kurs prix cours precio preço prezzo koers cena цена курс 价格 価格",
    "value": "value rate level wert valeur valor",
    "adjusted": "adj adjusted",
    "date": "date dates dt day datum fecha fechas data datas dato tag handelstag jour tarih tanggal дата "
    "日期 交易日期 日付 年月日 날짜 일자",
    "time": "time times timestamp datetime ts epoch unix utc gmt zeit uhrzeit zeitstempel heure hora czas "
    "seconds время 时间 時間 時刻 시간",
    "calendar": "year month hour minute",
    "symbol": "symbol sym ticker pair instrument isin cusip sedol ric permno secid security stock asset name "
    "contract тикер",
    "id": "id no nr num number seq sequence index row unnamed",
    "other date": "expiry expiration maturity delivery updated realtime",
    "bar": "open opening high low eröffnung eröffnungskurs erster hoch tief ouverture ouv haut bas apertura "
    "abertura máximo mínimo máxima mínima max min otwarcie najwyższy najniższy откр макс мин "
    "开盘 开盘价 最高 最高价 最低 最低价 始値 高値 安値 시가 고가 저가",
    "other": "volume volumes vol volumen volumeto volumefrom wolumen size siz sz qty quantity amount count "
    "ct oq trades turnover umsatz stück change chg pct percent var return returns spread flag flags status "
    "prev previous prior yesterday vortag pre vwap dividend dividends split splits interest openint oi "
    "exchange ex side type condition conditions cap iv zone объём 成交量 出来高 거래량",
}
# These mean something only as a whole name or beside a side of the book, as in "bid_c". In capitals and
# alone they are tickers.
_LETTERS = {"o": "bar", "h": "bar", "l": "bar", "c": "close", "t": "time", "p": "price", "v": "other"}
_LETTERS |= {"bp": "bid", "ap": "ask"}


def _fold(text: str) -> str:
    """The text in lower case and without accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


_MEANING = {_fold(word): meaning for meaning, words in _SYNONYMS.items() for word in words.split()}
KNOWN_WORDS = frozenset(_SYNONYMS)
TIME_WORDS = frozenset({"date", "time"})
PRICE_WORDS = frozenset({"bid", "ask", "close", "last", "settle", "mid", "price", "value", "adjusted"})
NOT_PRICE_WORDS = TIME_WORDS | {"other", "bar", "calendar", "other date"}


@lru_cache(maxsize=4096)
def tokens_of(name: str) -> tuple[str, ...]:
    """The words and numbers in a column's name, in lower case and without accents."""
    spaced = _fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return tuple(re.findall(r"[^\W\d_]+|\d+", re.sub(r"exchange.(?=[rd]ate)|day.?(?=ahead)", "", spaced)))


@lru_cache(maxsize=4096)
def words_of(name: str) -> frozenset[str]:
    """The meanings of the known words in a column's name, with its other words as they stand."""
    words = {word for token in tokens_of(name) for word in _meanings(token)}
    if len(words - {"bid", "ask", "mid"}) == 1 and not (name.isupper() and len(words) == 1):
        words = {_LETTERS.get(word, word) for word in words}
    if "%" in name and words & PRICE_WORDS:
        words.add("other")
    return frozenset(words)


def _meanings(token: str) -> list[str]:
    if token in _MEANING:
        return [_MEANING[token]]
    for cut in range(3, min(len(token) - 1, 12)):  # run together, as in "bidprice"
        if token[:cut] in _MEANING and token[cut:] in _MEANING:
            return [_MEANING[token[:cut]], _MEANING[token[cut:]]]
    return [token]
