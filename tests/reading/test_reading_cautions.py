"""Notes on values that are yields, rates or averages."""

import sys

import pandas as pd
import pytest
from reading_helpers import notes, read, table, walk

from crossingtree.cli import main

N = 120
MONTHS = pd.date_range("1990-01-01", periods=N, freq="MS")
VALUES = walk(N, start=6, step=0.1)


def monthly(header, row="{p}", footer=""):
    return table(header, "{t:%F}," + row, MONTHS, VALUES) + footer


@pytest.mark.parametrize(
    "text",
    [
        *(
            monthly(f"Date,{name}")
            for name in ("Yield", "DGS10", "TB3MS", "10 Yr", "fed_funds_rate", "Zinssatz")
        ),
        *(monthly(f"Date,{name}") for name in ("Euribor 3M", "Taux d'intérêt", "InterestRate", "Rate (%)")),
        *(monthly(f"Date,{name}") for name in ("US10Y", "T-bill", "10-Year Treasury")),
        *(monthly(f"Date,{name}") for name in ("USGG10YR Index", "EFFR", "Rendite", "^TNX Close")),
        *(monthly(f"Date,{name}") for name in ("SHIBOR O/N", "GT10 Govt", "3-Month CD Rate", "Rendement")),
        monthly("Security,USGG10YR Index\nPeriod,M\n\nDate,PX_LAST"),
        monthly("Germany 10-Year Bond Yield\nDate,Close"),
        monthly("Units:,Percent\nDate,Value"),
        monthly("Date,Value", "{p}%"),
        monthly("Date,Unit,Value", "Percent per annum,{p}"),
    ],
    ids=lambda text: text.split("\n1990")[0],
)
def test_yields_and_rates(text):
    assert "--no-log" in notes(read(text))
    assert "Working" not in notes(read(text))


@pytest.mark.parametrize(
    "text",
    [
        *(monthly(f"Date,{name}") for name in ("Average price", "avg_close", "Monatsmittel", "Promedio")),
        *(monthly(f"Date,{name}") for name in ("Preço médio", "Precio medio", "AVGPRICE", "Gemiddelde")),
        monthly("Gold, monthly averages, in dollars\nDate,Gold"),
        monthly("Prices are monthly means\nDate,Value"),
        monthly("# Averages of daily figures\nDate,Value"),
        monthly("Cours de l'or (moyenne mensuelle)\nDate,Cours"),
        monthly("Date,Value", footer="\nNote: values are monthly averages.\n"),
        monthly("Date,Collection,Value", "Average of observations through period,{p}"),
        table("Monthly average prices of tin\n", "{t:%b %Y} {p}", MONTHS, VALUES),
    ],
    ids=lambda text: text.split("\n1990")[0][:50],
)
def test_averages(text):
    assert "Working, 1960" in notes(read(text))
    assert "--no-log" not in notes(read(text))


@pytest.mark.parametrize(
    "text",
    [
        *(
            monthly(f"Date,{name}")
            for name in ("Close", "Rate", "Exchange rate", "DEXUSEU", "GS", "Trump Media", "3M", "Copper 3M")
        ),
        *(
            monthly(f"Date,{name}")
            for name in ("Dow Jones Industrial Average", "High Yield Bond ETF", "日経平均")
        ),
        monthly("Dow Jones Industrial Average\nDate,Close"),
        monthly("Nikkei Stock Average, daily\nDate,Close"),
        monthly("Bond prices and yields\nDate,Price,Yield", "{p},3.{i}"),
        monthly("Date,Close,Average,Change %", "{p},3.{i},0.1%"),
        monthly("Yield,2.5\nAverage volume,900\nDate,Close"),
        monthly("Period,Monthly average,Yield\n1Y,2.5,3.5\n\nDate,Open,Close", "1.{i},{p}"),
        monthly("Date,Close", footer="Average,6.5\n"),
        monthly("Treasury bond yielding coupons, yield to call\nDate,Close", "10{p}"),
    ],
    ids=lambda text: text.split("\n1990")[0],
)
def test_ordinary_prices_get_no_caution(text):
    assert "suggests" not in notes(read(text))


def test_the_cautions_reach_the_user(tmp_path, monkeypatch, capsys):
    (path := tmp_path / "yields.csv").write_text(monthly("Monthly averages\nDate,Yield"))
    monkeypatch.setattr(sys, "argv", ["crossingtree", "analyze", str(path)])
    with pytest.raises(SystemExit, match="0"):
        main()
    printed = " ".join(capsys.readouterr().out.split())
    assert "Working, 1960" in printed
    assert "a yield or a rate" in printed
