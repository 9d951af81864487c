"""Pack sizes in names. The names and their sizes are model-written."""

import random
from decimal import Decimal

import pytest

from offerscrape.values.pack_size import PackSize, pack_size_in
from offerscrape.values.words import PackWord, pack_words

SIZES = {
    "Butter 250 g": "0.25 kg",
    "Cola 6 x 0,33 l": "1.98 l 6",
    "Cola 330ml x 24": "7.92 l 24",
    "Cola 6 cans x 330 ml": "1.98 l 6",
    "Cola 6x330ml (1.98 l)": "1.98 l 6",
    "Lager 6-pack 330 ml": "1.98 l 6",
    "Beans 400g (Pack of 4)": "1.6 kg 4",
    "Oil, 500ml": "0.5 l",
    "Mehl 1.000 g": "1 kg",
    "Farine 1 000 g": "1 kg",
    "Wein 0,750 l": "0.75 l",
    "Rioja 2019 75cl": "0.75 l",
    "Coffee 1/2 kg": "0.5 kg",
    "Milk 1½ l": "1.5 l",
    "Flour 5 lb": "2.267962 kg",
    "Juice 12 fl. oz.": "0.354882 l",
    "Perfume No 5 100 ml / 3.4 oz": "0.1 l",
    "Motor oil 5W-30 5L": "5 l",
    "Kettle chips 150 g": "0.15 kg",
    "Bar, 20g protein, 60 g": "0.06 kg",
    "Coffee - 250 g / Whole bean": "0.25 kg",
    "Socks, pack of 6": "6 item",
    "Batterien 4er-Pack": "4 item",
    "Vitamin C 500 mg, 90 tablets": "90 item",
    "Wipes 80 count (pack of 3)": "240 item 3",
    "Nappies 4-9 kg, 50 pcs": "50 item",
    "Müllbeutel 20 l, 30 Stück": "30 item",
    "HDMI cable 2 m": "2 m",
    "Молоко 3,2% 930мл": "0.93 l",
    "緑茶 500ml×24本": "12 l 24",
    "大米5公斤": "5 kg",
    "حليب ٢ لتر": "2 l",
    "מיץ תפוחים 4*250 מ״ל": "1 l 4",
    'סוכר1ק"ג': "1 kg",
    "פיתות 10 יח'": "10 item",
}
NO_SIZE = """Laptop 16 GB, 14 inch | Router 5G | Galaxy A54 5g | Stick 64G | Enamel kettle, red, 1.7 l | Mülleimer 20 l
| Mug 12 oz | Heißluftgerät 5,5 l 1700 W | Washing machine 8 kg | Stool, max. 40 kg | Bench 150 kg | Copy A4 80 g/m²
| Flea drops 10-25 kg | Flea drops for dogs up to 10 kg | Oil 500 ml - 1 l | Tea 250/500 g | Sugar 1.500 kg
| Biscuits 12 pcs 300 g | Crisps 6 pack 150g | Shampoo gift set 250 ml | 2x Shampoo 250 ml | Gel 50 ml + brush
| Puzzle 1000 pieces | Watch 100 m | 3M tape | Foil 3 x 2 m | Jeans 32W 34L | Pump KT-10L | Вино 2021 г. | Rice 0 kg
| 100 L-Carnitine | Stage 1 800 g | שישיית סודה 250מל | Linen apron | Reader 21st edition | Suite 79G-00007
| 無線滑鼠/54g/8000Hz | Mouse 59 g | 無線路由器 300M | Earbuds 55dB | Postre 10 g proteínas | Recipiente 1,3L | Hook, 1 pcs
| Lock LOC200 | Sorter 7751gr"""


@pytest.mark.parametrize(("name", "size"), [*SIZES.items(), *((name.strip(), None) for name in NO_SIZE.split("|"))])
def test_the_size_in_a_name(name, size):
    amount, unit, *multipack = (size or "0 none").split()
    assert pack_size_in(name) == (size and PackSize(Decimal(amount), unit, *map(int, multipack)))


@pytest.mark.parametrize(
    ("key", "amount", "unit"),
    [("kilogram", "12", "kg"), ("gram", "0.012", "kg"), ("litre", "12", "l"), ("millilitre", "0.012", "l")],
)
def test_each_unit_word_is_read(key, amount, unit):
    size = PackSize(Decimal(amount), unit)
    assert [word for word in pack_words(PackWord(key)) if pack_size_in(f"Qqq 12 {word}") != size] == []


def test_a_size_is_read_back_however_it_is_written():
    chance = random.Random(1)
    for _ in range(500):
        small, large, unit = chance.choice([("g", "kg", "kg"), ("ml", "l", "l"), ("гр", "кг", "kg")])
        each, times, gap = Decimal(chance.randrange(7, 300) * 10), chance.randrange(1, 13), chance.choice(["", " "])
        size = chance.choice([f"{each}{gap}{small}", f"{each / 1000}{gap}{large}".replace(".", chance.choice(".,"))])
        if times > 1:
            sign = f"{gap}{chance.choice('x×*')}{gap}"
            size = chance.choice([f"{times}{sign}{size}", f"{size}{sign}{times}", f"{size}, pack of {times}"])
        name = chance.choice(["Acme {}", "{} Acme", "Acme ({})", "Acme B12, {} - lemon"]).format(size)
        assert pack_size_in(chance.choice([name, name.upper()])) == (each * times / 1000, unit, times), name


def test_any_text_gives_a_positive_size_or_none():
    chance = random.Random(2)
    parts = [*"0123456789 .,/x×*-½²٣()+", " ", "g", "kg", "l", "fl oz", "pack of ", "er pack", "pcs", "m", "tape", "本"]
    for _ in range(5000):
        name = "".join(chance.choices(parts, k=chance.randrange(12)))
        size = pack_size_in(name)
        assert size is None or (size.amount > 0 and size.multipack >= 1), name
