import openpyxl
import pytest

from offerscrape.config.url_lists import read_url_list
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
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_list(work, name):
    assert read_url_list(work.write(name, FORMS[name])) == [A, B]


def test_a_comma_in_an_address_is_kept(work):
    assert read_url_list(work.write("a.csv", "url\nhttps://shop.example/a,1\n")) == ["https://shop.example/a,1"]


def test_links_behind_cells(work):
    book = openpyxl.Workbook()
    book.active.append(["Kettle"])
    book.active["A1"].hyperlink = A
    book.active.append([f'=HYPERLINK("{B}","Mug")'])
    book.save(work.folder / "a.xlsx")
    assert read_url_list(work.folder / "a.xlsx") == [A, B]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{A}\nftp://shop.example/b\n", r"a\.csv, line 2: 'ftp://shop.example/b' is not"),
        (f"{A},{B}\n", "columns 1 and 2 both hold addresses"),
        (TYPED.encode("cp1252"), "line 1: the address is not in UTF-8"),
        ("name\nKettle\n", "no http or https address"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
    ],
)
def test_faults_name_the_place_and_cause(work, content, message):
    with pytest.raises(InputError, match=message):
        read_url_list(work.write("a.csv", content))
