import random

import openpyxl
import pytest

from offerscrape.config.tables import read_tables
from offerscrape.config.url_lists import notices, read_url_list
from offerscrape.model.errors import InputError

A, B = "https://shop.example/gr%C3%BCn", "https://shop.example/b"
TYPED = "https://shop.example/grün"
FORMS = {
    "plain.txt": f"{TYPED}\n{B}\n".encode(),
    "windows.txt": f"\ufeff# watch list\r\n\r\n {TYPED} \r\n{B}  # new\r\n{B}".encode(),
    "wide.txt": f"{TYPED}\n{B}".encode("utf-16"),
    "no-scheme.txt": "shop.example/grün\nshop.example/b".encode(),
    "header.csv": f'name,URL\nOne,{TYPED}\n,\n"Two, big",{B}\n'.encode(),
    "title.csv": f"Pages to watch;;\n\nName;Link;Price\nOne;{TYPED};1,50\nTwo;{B};2,00\n".encode(),
    "sep.csv": f"sep=;\nurl;note\n{TYPED};a\n{B};b\n".encode(),
    "bare.csv": f"{TYPED},One\n{B},Two\n".encode(),
    "tabs.txt": f"One\t{TYPED}\nTwo\t{B}\n".encode(),
    "images.csv": f"{TYPED},https://cdn.example/1.jpg\n{B},https://cdn.example/2.jpg\n".encode(),
    "legacy-names.csv": f"name,url\nGrün,{A}\nZwei,{B}\n".encode("cp1252"),
    "excel.csv": f"name,url\nGrün,{TYPED}\nZwei,{B}\n".encode("cp1252"),
    "pasted.txt": f'<a href="{A}">One</a>\n{B}\n',
    "hash.csv": f"#,name,url\n#1,#1 Dad mug,{A}\n# 2,Lamp,{B}\n",
    "hash.txt": f"#1 Dad mug {A}\n#sale: {B}\n# {B}/old\n#{B}/older\n",
    "one-line.txt": f"{A},{B}",
    "one-line.csv": f"{A}, {B}",
    "sentence.txt": f"Watch {A} and ({B}).",
    "table.md": f"| Name | Link |\n|---|---|\n| One | [shop.example/x]({A}) |\n|Two|{B}|\n",
    "array.json": f'["{A}","{B}"]',
    "stray-quote.csv": f'name,url\n"One,{A}\n"Two" big,{B}\n',
    "two-line-name.csv": f'name,url\n"One,\nbig",{A}\nTwo,{B}\n',
    "unquoted.csv": f"name,url,note\nOne, big,{A},x\nTwo,{B},cheap, red\nTwo,{B},19,99\n",
    "some-notes.csv": f"{A},Lamp\n{B}\n",
    "other-column.csv": f"url,maker\n{A},https://maker.example/1\n{B},https://maker.example/2\n",
    "shop-names.csv": f"Shop.example;{A};1,50\nwww.shop.example;{B};2,00\n",
    "formulas.csv": f'=HYPERLINK("{A}","One")\n=HYPERLINK("{B}";"Two")\n',
    "bookmarks.html": f"<!DOCTYPE NETSCAPE-Bookmark-file-1>\n<DL><DT><H3>Shops</H3>\n"
    f'<DT><A HREF="{A}" ICON_URI="https://cdn.example/i">One</A>\n<DT><A HREF="{B}">Two</A></DL>',
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_list(work, name):
    assert read_url_list(work.write(name, FORMS[name])).urls == [A, B]


def test_a_comma_in_an_address_is_kept(work):
    assert read_url_list(work.write("a.csv", "url\nhttps://shop.example/a,1\n")).urls == ["https://shop.example/a,1"]


def test_links_behind_cells(work):
    book = openpyxl.Workbook()
    book.active.append(["Kettle"])
    book.active["A1"].hyperlink = A
    book.active.append([f'=HYPERLINK("{B}","Mug")'])
    book.save(work.folder / "a.xlsx")
    assert read_url_list(work.folder / "a.xlsx").urls == [A, B]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{A},101\n{B},103\n", r"a\.csv, line 1: cannot tell whether ',101' is a part of the address"),
        (b"%PDF-1.7", "not plain text"),
        (A.encode() + b"\x81", "line 1: the address is not in UTF-8"),
        ("name\nKettle\n", "no http or https address"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
    ],
)
def test_faults_name_the_place_and_cause(work, content, message):
    with pytest.raises(InputError, match=message):
        read_url_list(work.write("a.csv", content))


PATHS = ["/p/1", "/lamp,101.html", "/lamp_(red)", "/p?ids=1,2&x=a;b", "/men's", "/p?f[a]=1", "/r?to=https://x.example/"]
SETTINGS = [
    *("@", "Lamp: @", "@ (kettle)", "@ - check, weekly", "- @", "• @.", "3. @,", "4) <@>", '"@"', "'@',", "“@”"),
    *("[Lamp](@)", '* [@](@ "Lamp")', "(see @)", "**@**", "Lamp, big; red @!", "Lamp\t@\t5", "@  # new", "[@]"),
]


@pytest.mark.parametrize("name", ["a.txt", "a.csv"])
def test_no_setting_changes_an_address(work, name):
    chance = random.Random(1)
    for _ in range(150):
        urls = [f"https://s{number}.example{chance.choice(PATHS)}" for number in range(8)]
        text = "\n".join(chance.choice(SETTINGS).replace("@", url) for url in urls)
        assert read_url_list(work.write(name, text))[:3] == ([url.replace("[a]", "%5Ba%5D") for url in urls], [], []), (
            text
        )


@pytest.mark.parametrize(
    "text",
    ["@\n@", "url\n@\n@", "name,url\nA,@\nB,@", "url,price\n@,5\n@,6", "@,Lamp\n@,Mug", '"@",5\n"@",6', "A;@\nB;@"],
)
def test_commas_inside_addresses_in_a_csv(work, text):
    urls = ["https://shop.example/lamp,101.html", "https://shop.example/mug,red,103.html"]
    assert read_url_list(work.write("a.csv", text.replace("@", "{}").format(*urls)))[:3] == (urls, [], [])


@pytest.mark.parametrize(
    ("text", "paths", "note"),
    [
        ("@/red lamp.php?id=3", ["/red%20lamp.php?id=3"], None),
        ("@/find?q=red lamp&page=2", ["/find?q=red%20lamp&page=2"], None),
        ("@/p?c=Red,Blue\n@/m\n@/n", ["/p?c=Red,Blue", "/m", "/n"], None),
        ("@/p?c=Red,Blue", ["/p?c=Red"], ",Blue"),
        ("Lamp,@/p?c=red,blue,5\nMug,@/m,6", ["/p?c=red,blue", "/m"], None),
        ("@/p?c=red,lamp\n@/m,mug", ["/p?c=red", "/m"], ",lamp"),
        ("Lamp,@/p?c=red,blue", ["/p?c=red"], ",blue"),
        ("Lamp,@/lamp,101\nMug,@/m", ["/lamp", "/m"], ",101"),
        ("name,url\nLamp,@/red lamp", ["/red"], " lamp"),
        ("@/p/ kettle\n@/m.html mug\n~~@/a\\_b~~", ["/p/", "/m.html", "/a_b"], None),
    ],
)
def test_an_address_is_whole_or_its_end_is_named(work, text, paths, note):
    found = read_url_list(work.write("a.csv", text.replace("@", "https://s.example")))
    assert found.urls == [f"https://s.example{path}" for path in paths]
    assert [f"{note!r} after" in line for line in notices(found)[len(found.columns) + 1 :]] == [True] * bool(note)


def test_bare_hosts(work):
    urls = read_url_list(
        work.write("a.txt", "one.example\n2. two.example (new)\nThree: www.three.example\nnotes.txt")
    ).urls
    assert urls == ["https://one.example/", "https://two.example/", "https://www.three.example/"]


def test_lines_without_an_address_are_counted_and_named(work):
    lines = [
        "Kitchen",
        A,
        "",
        "# a comment",
        f"# {B}",
        "ftp://shop.example/b",
        "me@shop.example",
        "https://",
        *"x" * 20,
    ]
    urls, skipped, *_ = found = read_url_list(work.write("a.txt", "\n".join(lines)))
    assert (urls, [line.number for line in skipped]) == ([A], [1, *range(5, 29)])
    words = notices(found)
    assert words[0].startswith("25 lines")
    assert words[1].endswith("a.txt, line 1: 'Kitchen'")
    assert words[-1].endswith("also: 24, 25, 26, 27, 28")


def test_every_sheet_is_read_without_its_empty_cells(work):
    book = openpyxl.Workbook()
    for row in (
        ["Watch list"],
        ["sku", "url"],
        [4006381333931, A],
        ["b", '=HYPERLINK("https://shop.example/"&A4,"Go")'],
    ):
        book.active.append(row)
    book.active.append(["c", '=HYPERLINK("https://shop.example/"&LOWER(A5))'])
    book.active["XFD1048576"] = " "
    book.create_sheet("More").append([None, f"{B}/2"])
    book.create_sheet("Old").append([f"{B}/3"])
    book["Old"].sheet_state = "hidden"
    book.save(path := work.folder / "a.xlsx")
    urls, skipped, *_ = read_url_list(path)
    assert urls == [A, B, f"{B}/2"]
    assert [(line.place.rpartition("sheet ")[2], line.number) for line in skipped] == [
        ("'Sheet'", 1),
        ("'Sheet'", 5),
        ("'Old' (hidden)", 1),
    ]


def test_rows_need_no_addresses(work):
    (table,) = read_tables(work.write("a.csv", "Wanted\n\ngtin;target\n04006381333931;1,50\nK-2;2,00\n"))
    assert [(row.number, [cell.text for cell in row.cells]) for row in table.rows[1:]] == [
        (3, ["gtin", "target"]),
        (4, ["04006381333931", "1,50"]),
        (5, ["K-2", "2,00"]),
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("SKU,URL,Competitor 1 URL\nX,{},{}", "addresses from 'URL', 'Competitor 1 URL'; left 'SKU'"),
        ("Name,Ours,Theirs\nX,{},{}", "addresses from 'Ours', 'Theirs'; left 'Name'"),
        ("Produit;Lien;Prix\nX;{};44,99\nY;{};1,50", "addresses from 'Lien'; left 'Produit', 'Prix'"),
        ("{};44,99\n{};12,50", "addresses from column 1; left column 2"),
        ("{};44\n{};12", "addresses from column 1; left column 2"),
        (
            "Link,Image link\n{},https://cdn.example/1\n{},https://cdn.example/2",
            "addresses from 'Link'; left 'Image link'",
        ),
        ("URL,Maker\n{},https://maker.example/1\n{},", "addresses from 'URL'; left 'Maker'"),
        ("商品名\tリンク\nケトル\t{}\nペン\t{}", "addresses from 'リンク'; left '商品名'"),
    ],
)
def test_one_line_names_the_columns(work, text, said):
    found = read_url_list(path := work.write("a.csv", text.format(A, B)))
    assert (found.urls, notices(found)) == ([A, B], [f"{path}: {said}"])
