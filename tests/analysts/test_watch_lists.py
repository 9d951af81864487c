"""Which offers and targets a watch list stands for, however it is written."""

import random
from contextlib import suppress
from decimal import Decimal

import openpyxl
import pytest

from offerscrape import extract_page
from offerscrape.config.watched_offers import watched_offers
from offerscrape.dataset import open_dataset
from offerscrape.dataset.crawl_state.crawls import Outcome
from offerscrape.dataset.importing import Importer
from offerscrape.model.clock import now
from offerscrape.model.errors import InputError
from tests.pages import html, offer, product

A = "https://a.example"


@pytest.fixture(scope="module")
def watching(tmp_path_factory):
    """Gives a list's targets by SKU, and what is said about it."""
    folder = tmp_path_factory.mktemp("watching")
    shirts = [product(f"Shirt {n}", f"SH-{n}", offer(url=f"{A}/shirt?variant={n}")) for n in (1, 2)]
    pages = {
        f"{A}/p/k": product("Kettle", "K", gtin13="0012345678905"),
        "https://b.example/k": product("Kettle", "KB", offer(priceCurrency="USD"), gtin13="0012345678905"),
        f"{A}/p/pen": product("Pen", "PEN", gtin13="4006381333931"),
        f"{A}/p/ab": product("Bolt", "AB"),
        f"{A}/p/ab30": product("Screw", "AB30"),
        f"{A}/p/c7": product("Cup", "C7"),
        f"{A}/p/two": product("Saucer", "2"),
        f"{A}/p/ab12": product("Nut", "AB 12"),
        f"{A}/lamp,101": product("Lamp", "00745"),
        f"{A}/item.php?id=1": product("Mug", "MUG"),
        f"{A}/shirt": {"@type": "ProductGroup", "name": "Shirt", "productGroupID": "SH", "hasVariant": shirts},
    }
    importer = Importer(folder / "offers.db")
    for url, data in pages.items():
        importer.add(extract_page(html(data).encode(), url), now(), failed=False)
    importer.close(Outcome.HEALTHY, None)
    db = open_dataset(folder / "offers.db")
    skus = dict(db.conn.execute("SELECT id, sku FROM online_offers"))

    def read(content, name="list.txt"):
        if isinstance(content, str):
            (folder / name).write_text(content, encoding="utf-8")
        elif isinstance(content, bytes):
            (folder / name).write_bytes(content)
        else:
            content.save(folder / name)
        watch, read.columns, notes = watched_offers(folder / name, db, folder / "offers.db")
        return {skus[one]: target for one, (target, *_) in watch.targets.items()}, notes

    yield read
    db.close()


def targets(expected):
    return {sku: target and Decimal(target) for sku, target in expected.items()}


@pytest.mark.parametrize("name", ["list.txt", "list.csv"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# mine\n\nk\npen 3", {"K": None, "PEN": "3"}),
        (f"{A}/p/k 49.99", {"K": "49.99"}),
        (f"{A}/p/k,49,99", {"K": "49.99"}),
        (f"{A}/p/k;49,99;for the office", {"K": "49.99"}),
        ("http://www.a.example/p/k/?utm_source=x&ref=mail#top,49.99", {"K": "49.99"}),
        (f"- Kettle 2L: {A}/p/k under €45 # a present", {"K": "45"}),
        (f"[Kettle]({A}/p/k) 45", {"K": "45"}),
        (f"{A}/p/k - the blue one", {"K": None}),
        (f"1,{A}/p/k", {"K": None}),
        ("a.example/lamp,101", {"00745": None}),
        ("a.example/lamp,101,20", {"00745": "20"}),
        (f"{A}/item.php?id=1&from=home", {"MUG": None}),
        ("K, 49,99 €\nPEN, 1.299 €", {"K": "49.99", "PEN": "1299"}),
        ("K 49,99\nPEN 3,50", {"K": "49.99", "PEN": "3.50"}),
        ('"K","1,299.00","red, big"', {"K": "1299"}),
        ("K 45 eur\nPEN 3.50 blue ink", {"K": "45", "PEN": "3.50"}),
        ("Kettle,K,45\nPen,PEN,", {"K": "45", "PEN": None}),
        ("ab12\nAB;3", {"AB 12": None, "AB": "3"}),
        ("ab 12, 45", {"AB 12": "45"}),
        ("\uff2b;1.500E+03", {"K": "1500"}),
        ("ab 30", {"AB": "30"}),
        ("K, wait for 45\nPEN buy if under 3", {"K": "45", "PEN": "3"}),
        ("Name;SKU;Target\nGrün;K;45 €".encode("cp1252"), {"K": "45"}),
        ("745,20", {"00745": "20"}),
        ("12345678905", {"K": None, "KB": None}),
        ("12345678905 $9", {"KB": "9"}),
        ("12345678905,9,EUR", {"K": "9"}),
        ("4006381333931.0", {"PEN": None}),
        ("4,006381333931E+12;3", {"PEN": "3"}),
        ('="00745",3', {"00745": "3"}),
        ("sh", {"SH-1": None, "SH-2": None}),
        (f"{A}/shirt 9", {"SH-1": "9", "SH-2": "9"}),
        (f"{A}/shirt?utm_medium=x&variant=2", {"SH-2": None}),
        ("SKU Target\nK 45", {"K": "45"}),
        (f"url\n{A}/p/k 45", {"K": "45"}),
        ("Name;SKU;Max Price\nRed, big, new;K;49,99\nA, b, c;PEN;", {"K": "49.99", "PEN": None}),
        ("sku,target\nK,49,99\nPEN,3", {"K": "49.99", "PEN": "3"}),
        ("EAN-13,Price,Target (USD)\n12345678905,50,45", {"KB": "45"}),
        (f"Link,SKU,target_price,notes\n{A}/shirt,SH-1,9,2 of them\n,PEN,-,", {"SH-1": "9", "PEN": None}),
        ('sku,notes,target\nK,"two\nlines",45', {"K": "45"}),
    ],
)
def test_a_list_as_people_write_one(watching, name, text, expected):
    assert watching(text, name) == (targets(expected), [])


@pytest.mark.parametrize(
    ("text", "expected", "said"),
    [
        ("K\nNOPE, 745", {"K": None}, "line 2: 'NOPE, 745' matches no offer"),
        ("AB XL, 45", {}, "matches no offer"),
        (f"{A}/shirt?variant=3", {}, "matches no offer"),
        (f"{A}/item.php?id=2", {}, "matches no offer"),
        ("4.00638E+12", {}, "rounded away"),
        ("4,00638E+12;3", {}, "rounded away"),
        ("C 7", {"C7": None}, "is taken for the SKU 'C7'"),
        ("K, hoping for 45", {"K": None}, "has no target, as 'hoping for 45' is taken for a note"),
        ("Kettle,K,2", {"K": "2"}, "if that is a quantity"),
        ("K £45", {}, "only in EUR"),
        ("12345678905 45", {"K": "45", "KB": "45"}, "EUR, USD"),
        ("AB 12", {"AB 12": None}, "put a semicolon"),
        (f"{A}/collections/sale/p/k", {"K": None}, "is taken for"),
    ],
)
def test_what_is_in_doubt_is_said(watching, text, expected, said):
    found, (note,) = watching(text)
    assert found == targets(expected)
    assert said in note


@pytest.mark.parametrize(
    "text",
    [
        *(f"PEN\nK {target}" for target in ("1.299", "1,299", "$1.299", "40-50", "10%", "0", "-5", "4O", ">40")),
        "PEN\nK;45;50",
        "PEN\nK, about 45",
        "PEN\nK;\ufffd45",
        f"PEN\n{A}/p/k was 59 €",
        f"PEN\n{A}/p/k {A}/p/pen",
        "sku,target\nK,cheap",
        "sku,target,note\nK,49,99",
        "\nsku,target,max price\nK,1,2",
    ],
)
def test_a_doubtful_target_is_refused_with_its_line(watching, text):
    with pytest.raises(InputError, match=r"list\.txt, line 2: "):
        watching(text)


@pytest.mark.parametrize("header", [[], ["Product", "Target"]])
def test_a_workbook_with_numbers_and_links(watching, header):
    book = openpyxl.Workbook()
    for row in (header, ["The kettle", 49.99], [4006381333931, 3], [745], ["ab12", "9,50 €"]):
        book.active.append(row)
    book.active["A2"].hyperlink = f"{A}/p/k"
    assert watching(book, "list.xlsx") == (targets({"K": "49.99", "PEN": "3", "00745": None, "AB 12": "9.50"}), [])


def test_no_line_crashes_or_vanishes(watching):
    pieces = ["K", f"{A}/p/k", "https://[", "4", "9.99", "E+12", "€", "x", *" ,;|\t\"'=?&-()\0²"]
    choose = random.Random(1)
    for _ in range(400):
        line = "".join(choose.choices(pieces, k=choose.randint(1, 7))) + "7"
        with suppress(InputError):
            assert any(watching(choose.choice(["", "sku,target\n"]) + line)), line


LAYOUTS = [
    "Item,Part number,Qty,Target\nKettle,K,2,17.99\nPen,PEN,12,",
    "Product,Competitor URL,Target\nKettle,@/p/k,17.99\nPen,@/p/pen,",
    "Our SKU,Competitor link,Our price,Target\nX1,@/p/k,19,17.99\nX2,@/p/pen,19,",
    "#,What,Where,How many,Buy at\n1,Kettle,@/p/k,2,17.99\n2,Pen,@/p/pen,1,",
    "No.,Thing,Ref,Happy with\n1,Kettle,K,17.99\n2,Pen,PEN,",
    "Thing,Mine,Boxes,Snap up\nKettle,K,2,17.99\nPen,PEN,3,",
    "SKU,Old price,Current price,Target price,Discount %\nK,25.00,19.99,17.99,10%\nPEN,25.00,19.99,,",
    "SKU,Price,Target\nK,19.99,17.99\nPEN,19.99,",
    "SKU,Qty,Price,Total\nK,1,17.99,17.99\nPEN,1,,",
    "SKU,Min price,Max price,Max qty\nK,10,17.99,15\nPEN,10,,15",
    "SKU,Target,Target met?,Target date,Below target by\nK,17.99,no,2030-01-02,\nPEN,,no,,",
    'SKU,Target\nK," € 17.99 "\nPEN," € -   "',
    "SKU;Zielpreis\nK; 17,99 € \nPEN; -   € ",
    "SKU,Target,Currency\nK,17.99,eur\nPEN,tbd,",
    "Price watch 2030,,\nBudget,500,\n,,\nName,SKU,Alert me under\nKettle,K,17.99\nPen,PEN,",
    "SKU,Price,\n,Current,Target\nK,19.99,17.99\nPEN,19.99,",
    "SKU,Target\nK,17.99\n\nName,Qty,SKU\nPen,15,PEN",
    "SKU,2029,2030,Target\nK,21.00,19.00,17.99\nPEN,21.00,19.00,",
    "| Name | Link | Max |\n|---|---|---:|\n| Kettle | [shop](@/p/k) | 17.99 |\n| Pen | @/p/pen | |",
    "Name\tEAN\tSKU\tLimit\nKettle\t\tK\t17.99\nPen\t4006381333931\t\t",
    "Wunschliste, Stand Mai;;;;\nPos.;Artikel;Art.-Nr.;Menge;Zielpreis\n1;Kessel;K;2;17,99 €\n2;Stift;PEN;15;",
    "Artikel;SKU;UVP;Einkaufspreis;Wunschpreis\nKessel;K;24,99;12,00;17,99\nStift;PEN;24,99;12,00;",
    "Désignation;Réf.;Qté;Prix actuel;Prix cible (€)\nBouilloire;K;2;19,99;17,99\nStylo;PEN;1;19,99;",
    "Producto;Enlace;Cantidad;Precio;Precio objetivo\nTetera;@/p/k;2;19,99;17,99\nBoli;@/p/pen;1;19,99;",
    "Prodotto;Codice;Q.tà;Prezzo massimo\nBollitore;K;2;17,99\nPenna;PEN;1;",
    "Omschrijving;Artikelnummer;Aantal;Streefprijs\nKetel;K;2;€ 17,99\nPen;PEN;1;",
    "Nazwa;Kod;Ilość;Cena;Cena docelowa\nCzajnik;K;2;19,99;17,99\nPióro;PEN;1;19,99;",
    "Товар;Артикул;Кол-во;Старая цена;Желаемая цена\nЧайник;K;2;25;17,99\nРучка;PEN;1;25;",
    "商品名,品番,数量,価格,目標価格\nケトル,K,2,19.99,17.99\nペン,PEN,1,19.99,",
    "Wanted by,SKU,Price\nAunt,K,17.99\nUncle,PEN,",
    "SKU,Target,Below target by\nK,17.99,2.00\nPEN,,",
    "SKU,Cost,Max cost\nK,12.00,17.99\nPEN,12.00,",
    "SKU,Price (incl. VAT)\nK,17.99\nPEN,",
    "Kettle;K;2;17,99\nBiro;PEN;;",
]


@pytest.mark.parametrize("name", ["list.txt", "list.csv"])
@pytest.mark.parametrize("text", LAYOUTS)
def test_columns_are_told_by_their_cells(watching, text, name):
    assert watching(text.replace("@", A), name) == (targets({"K": "17.99", "PEN": None}), [])


@pytest.mark.parametrize(
    "heading",
    [
        "Qty",
        "Anzahl",
        "Amount",
        "Cost",
        "Price (old)",
        "Weight (kg)",
        "Our price",
        "Competitor price",
        "Ladenpreis",
        "RRP",
        "Shipping",
        "Prix payé",
        "Max qty",
    ],
)
def test_an_amount_that_is_something_else_is_no_target(watching, heading):
    assert watching(f"SKU;{heading}\nK;15") == ({"K": None}, [])
    assert watching.columns[0].endswith(f"list.txt: offers from 'SKU'; no targets; left {heading!r}")


@pytest.mark.parametrize("cells", ["2", "2030", "19.99", "17;18"])
def test_an_unknown_heading_needs_amounts_that_could_be_targets(watching, cells):
    assert watching(f"SKU;Foo;Bar\nK;{cells}") == ({"K": None}, [])


def test_skus_that_are_numbers_are_told_from_quantities(watching):
    assert watching("Thing;Boxes;Mine\nLamp;2;745") == ({"00745": None}, [])


def test_an_empty_column_of_targets_keeps_prices_from_being_taken(watching):
    assert watching("SKU,Price,Target\nK,17.99,") == ({"K": None}, [])


def test_two_columns_that_could_hold_the_targets_are_named(watching):
    with pytest.raises(InputError, match="line 1: 'Price' and 'Happy with' could each be the target"):
        watching("SKU,Price,Happy with\nK,21.00,17.99")


def test_a_quantity_after_a_space_is_not_taken_for_a_target(watching):
    with pytest.raises(InputError, match="cannot tell the columns of 'SKU Qty' apart"):
        watching("SKU Qty\nK 12")


def test_a_total_is_named_and_stops_nothing(watching):
    found, (note,) = watching("Name;SKU;Target\nKettle;K;17,99\nTotal;;1.299")
    assert found == targets({"K": "17.99"})
    assert "line 3: 'Total;;1.299' matches no offer" in note


def test_each_competitor_of_a_row_is_watched(watching):
    assert watching(f"Name,One,Two,Max\nKettle,{A}/p/k,{A}/p/pen,15") == (targets({"K": "15", "PEN": "15"}), [])


@pytest.mark.parametrize("header", [[], ["SKU", "Target"]])
def test_a_number_cell_is_not_ambiguous(watching, header):
    book = openpyxl.Workbook()
    for row in (header, ["K", 17.991], ["PEN", 19.99 * 0.7], ["AB", 0]):
        book.active.append(row)
    assert watching(book, "list.xlsx") == (targets({"K": "17.991", "PEN": "13.993", "AB": None}), [])


def test_the_order_of_columns_and_the_delimiter_change_nothing(watching):
    columns = [
        ("Pos", "1", "2"),
        ("Name", "Red kettle", "Biro"),
        ("Whatever", "K", "PEN"),
        ("Qty", "2", "14"),
        ("Old price", "25.50", "21.00"),
        ("Zielpreis", "17.99", "15"),
        ("Notes", "for the hall", ""),
    ]
    chance = random.Random(1)
    for _ in range(100):
        chance.shuffle(columns)
        text = "\n".join(map(chance.choice(",;\t|").join, zip(*columns, strict=True)))
        assert watching(text, "list.csv") == (targets({"K": "17.99", "PEN": "15"}), []), text
