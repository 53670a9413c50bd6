"""Made-up prices in the layouts that vendors use, each of which must be read with no option."""

import numpy as np
import pandas as pd
import pytest
from reading_helpers import read

N = 60
RNG = np.random.default_rng(7)
CLOSE = 1234.5 + np.cumsum(RNG.integers(-8, 9, N)) / 4
OPEN = np.r_[1234.5, CLOSE[:-1]]
HIGH = np.maximum(OPEN, CLOSE) + RNG.integers(0, 4, N) / 4
LOW = np.minimum(OPEN, CLOSE) - RNG.integers(0, 4, N) / 4
VOLUME = RNG.integers(1, 9000, N)
SPACING = {
    "days": pd.bdate_range("2024-01-02", periods=N),
    "minutes": pd.date_range("2024-03-15 12:30", periods=N, freq="min"),
    "ticks": pd.Timestamp("2024-03-15 12:59:30") + pd.to_timedelta(RNG.integers(1, 2000, N).cumsum(), "ms"),
}
OHLC = "{o},{h},{l},{c}"

# name: (spacing, rows above the data, one row); a "-" before the spacing means newest first
LAYOUTS = {
    "yahoo": ("days", "Date,Open,High,Low,Close,Adj Close,Volume", "{t:%F}," + OHLC + ",{l},{v}"),
    "yfinance": (
        "days",
        "Price,Adj Close,Close,High,Low,Open,Volume\nTicker,A,A,A,A,A,A\nDate,,,,,,",
        "{t:%F},{l},{c},{h},{l},{o},{v}",
    ),
    "yfinance by ticker": (
        "days",
        "Ticker,LOW,LOW,LOW,LOW\nPrice,Open,High,Low,Close\nDate,,,,",
        "{t:%F}," + OHLC,
    ),
    "yahoo page": ("-days", "Date,Open,Close*,Adj Close**", '"{t:%b %d, %Y}","{o:,}","{c:,}","{l:,}"'),
    "nasdaq": ("-days", "Date,Close/Last,Volume,Open,High,Low", "{t:%m/%d/%Y}, ${c}, {v}, ${o}, ${h}, ${l}"),
    "investing": (
        "-days",
        '\ufeff"Date","Price","Open","High","Low","Vol.","Change %"',
        '"{t:%m/%d/%Y}","{c:,.2f}","{o:,.2f}","{h:,.2f}","{l:,.2f}","{v}K","0.12%"',
    ),
    "investing german": (
        "-days",
        '"Datum","Zuletzt","Eröffn.","Hoch","Tief","Vol.","+/- %"',
        '"{t:%d.%m.%Y}","{german}","1,5","1,5","1,5","","0,12%"',
    ),
    "stooq": (
        "minutes",
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>",
        "AAA.US,5,{t:%Y%m%d},{t:%H%M%S}," + OHLC + ",{v},0",
    ),
    "stooq daily": ("days", "<TICKER>,<DATE>,<TIME>,<CLOSE>", "AAA.US,{t:%Y%m%d},000000,{c}"),
    "stooq polish": ("days", "Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie", "{t:%F}," + OHLC),
    "finam": ("minutes", "<DATE>;<TIME>;<LAST>;<VOL>", "{t:%d/%m/%y};{t:%H%M%S};{c};{v}"),
    "fred": ("days", "observation_date,SP500", "{t:%F},{c}"),
    "bundesbank": (
        "days",
        '"";BBEX3.D.USD.EUR;BBEX3.D.USD.EUR_FLAGS\n"";Euro-Referenzkurs / 1 EUR = ... USD;\n'
        "Dezimalstellen;4;\nEinheit;USD;\nStand vom;05.04.2024 15:59:02 Uhr;\n2024-01-01;.;Kein Wert",
        "{t:%F};{german};",
    ),
    "ecb portal": (
        "days",
        '"DATE","TIME PERIOD","US dollar/Euro (EXR.D.USD)"',
        '"{t:%F}","{t:%d %b %Y}","{c}"',
    ),
    "ecb api": (
        "days",
        "KEY,FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TIME_FORMAT",
        "EXR.D.USD,D,USD,{t:%F},{c},A,4,P1D",
    ),
    "metatrader 4": ("minutes", "", "{t:%Y.%m.%d,%H:%M}," + OHLC + ",{v}"),
    "metatrader 5": (
        "minutes",
        "<DATE>\t<TIME>\t<OPEN>\t<CLOSE>\t<TICKVOL>\t<SPREAD>",
        "{t:%Y.%m.%d\t%T}\t{o}\t{c}\t{v}\t2",
    ),
    "metatrader 5 trades": ("ticks", "<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>", "{t:%Y.%m.%d\t%T.%f}\t\t\t{c}"),
    "ninjatrader": ("ticks", "", "{t:%Y%m%d %H%M%S %f}0;{c};{v}"),
    "ninjatrader replay": ("ticks", "", "{t:%Y%m%d %H%M%S %f}0;{trade};{bid};{ask};{v}"),
    "ninjatrader daily": ("days", "", "{t:%Y%m%d};{o};{h};{l};{c};{v}"),
    "forexite": ("minutes", "", "XAUUSD,{t:%Y%m%d,%H%M%S}," + OHLC + ",4"),
    "tradestation": ("minutes", '"Date","Time","Close","Up","Down"', "{t:%m/%d/%Y,%H%M},{c},{v},{v}"),
    "kraken trades": ("minutes", "", "{s},{c},{size}"),
    "kraken fractions": ("ticks", "", "{c},{size},{s}.{t:%f},b,l,,{id}"),
    "kraken bars": ("minutes", "", "{s}," + OHLC + ",{size},{v}"),
    "binance trades": ("ticks", "", "{id},{c},{size},{turnover},{ms},True,True"),
    "binance futures": (
        "ticks",
        "id,price,qty,quote_qty,time,is_buyer_maker",
        "{id},{c},{size},{turnover},{ms},true",
    ),
    "binance klines": (
        "minutes",
        "",
        "{ms}000," + OHLC + ",{size},{end}999,{turnover},{v},{size},{turnover},0",
    ),
    "binance named klines": ("minutes", "open_time,open,close,close_time", "{ms},{o},{c},{end}"),
    "binance book": (
        "ticks",
        "update_id,best_bid_price,best_bid_qty,best_ask_price,best_ask_qty,transaction_time,event_time",
        "{id},{bid},{size},{ask},{size},{ms},{end}",
    ),
    "coinbase": ("-minutes", "", "{s},{l},{h},{o},{c},{size}"),
    "bitstamp": ("minutes", "Timestamp,Open,Close,Volume_(BTC),Weighted_Price", "{s}.0,{o},{c},{size},{l}"),
    "cryptodatadownload": (
        "-minutes",
        "https://www.CryptoDataDownload.com\nunix,date,symbol,open,high,low,close,Volume BTC",
        "{ms},{t:%F %T},BTC/USD," + OHLC + ",{size}",
    ),
    "dukascopy": ("ticks", "Gmt time,Ask,Bid,AskVolume,BidVolume", "{t:%d.%m.%Y %T.%f},{ask},{bid},{v},{v}"),
    "dukascopy local": ("minutes", "Local time,Open,Close", "{east:%d.%m.%Y %T}.000 GMT+0200,{o},{c}"),
    "truefx": ("ticks", "", "XAU/USD,{t:%Y%m%d %T.%f},{bid},{ask}"),
    "gain": (
        "ticks",
        "lTid,cDealable,CurrencyPair,RateDateTime,RateBid,RateAsk",
        "{id},D,XAU/USD,{t:%F %T.%f}000,{bid},{ask}",
    ),
    "oanda": (
        "minutes",
        ",time,volume,bid_o,bid_c,ask_o,ask_c",
        "{i},{t:%FT%T}.000000000Z,{v},{o},{bid},{o},{ask}",
    ),
    "fxcm": (
        "minutes",
        "DateTime,BidOpen,BidClose,AskOpen,AskClose",
        "{t:%m/%d/%Y %T}.000,{o},{bid},{o},{ask}",
    ),
    "polygon": (
        "ticks",
        "ticker,ask_exchange,ask_price,ask_size,bid_exchange,bid_price,bid_size,conditions,sip_timestamp",
        'AAA,11,{ask},{v},12,{bid},{v},"1,81",{ms}000000',
    ),
    "polygon bars": ("minutes", "v,vw,o,c,h,l,t,n", "{v},{l},{o},{c},{h},{l},{ms},{v}"),
    "taq": ("ticks", "DATE,TIME_M,EX,SYM_ROOT,SIZE,PRICE", "{t:%Y%m%d},{t:%T.%f}000,N,AAA,{v},{c}"),
    "interactive brokers": ("minutes", "date,close,average,barCount", "{t:%Y%m%d  %T},{c},{l},{v}"),
    "quantmod": ("days", '"A.Open" "A.Close" "A.Adjusted"', '"{t:%F}" {o} {c} {l}'),
    "coinmarketcap": (
        "-days",
        "timeOpen;timeClose;name;open;close",
        '"{t:%FT%T}Z";"{t:%F}T23:59:59Z";"2781";{o};{c}',
    ),
    "excel american": ("minutes", "Time,Price", '{t.month}/{t.day}/{t:%Y %I:%M:%S %p},"${c:,.2f} "'),
    "excel french": ("days", "sep=;\nDate;Clôture;Volume", "{t:%d/%m/%Y};{french} €;{v}"),
    "excel short": ("days", "Date,Close,,", "{t.day}-{t:%b-%y},{c},,"),
    "excel serial": ("minutes", "Date,Close", "{serial},{c}"),
    "excel unsplit": ("days", '"Date,Open,Close"', '"{t:%F},{o},{c}"'),
    "excel unsplit padded": ("days", "Date,Open,Close;;", "{t:%F},{o},{c};;"),
    "pandas series": ("days", ",0", "{t:%F},{c}"),
    "pandas twice": ("days", ",Unnamed: 0,Date,gold", "{i},{i},{t:%F},{c}"),
    "two header rows": ("days", ",Bid,,Ask,\nDate,Open,Close,Open,Close", "{t:%F},{o},{bid},{o},{ask}"),
    "split date": ("-days", "Year,Month,Day,gold", "{t.year},{t.month},{t.day},{c}"),
    "aligned": ("minutes", "# gold\n# date time price", "  {t:%F  %T}  {c:10.2f}"),
    "oxford-man": (
        "days",
        ",Symbol,open_time,close_time,rv5,open_to_close,nobs,open_price,close_price",
        "{t:%F} 00:00:00+00:00,.SPX,93000.0,160000.0,0.000{v},-0.00{v},{v}.0,{o},{c}",
    ),
    "bloomberg": (
        "-days",
        "Security,SPX Index,\nStart Date,1/2/2024 0:00,\nEnd Date,3/25/2024 0:00,\n"
        "Period,D,\nCurrency,USD,\n,,\nDate,PX_LAST,PX_VOLUME",
        "{t:%m/%d/%Y},{c},{v}",
    ),
    "pipes": ("days", "Date|Close", "{t:%F}|{c}"),
}


def rows_of(template, times):
    for i, t in enumerate(times):
        c, ms = CLOSE[i], t.value // 10**6
        yield template.format(
            **{"t": t, "i": i, "o": OPEN[i], "h": HIGH[i], "l": LOW[i], "c": c, "v": VOLUME[i]},
            **{"s": ms // 1000, "ms": ms, "end": ms + 59999, "east": t + pd.Timedelta(hours=2)},
            **{"bid": c - 0.25, "ask": c + 0.25, "trade": c + (-0.25, 0.25)[VOLUME[i] % 2]},
            id=1_500_000_000 + i,
            size=VOLUME[i] / 1000,
            turnover=round(VOLUME[i] * c / 1000, 3),
            serial=f"{ms / 86_400_000 + 25569:.10f}",
            german=f"{c:_.2f}".replace(".", ",").replace("_", "."),
            french=f"{c:_.2f}".replace(".", ",").replace("_", "\u202f"),
        )


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout_is_read_without_options(name):
    spacing, above, template = LAYOUTS[name]
    times = SPACING[spacing.lstrip("-")]
    rows = list(rows_of(template, times))[:: -1 if spacing.startswith("-") else 1]
    series = read("\n".join(filter(None, [above, *rows])) + "\n")
    assert series.tolist() == CLOSE.tolist()
    assert series.index.tolist() == times.tolist()
