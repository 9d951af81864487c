import pytest

from offerscrape.values.words import AnswerWord, yes_or_no
from offerscrape.values.words.phrases import word_files


@pytest.mark.parametrize("language", word_files())
def test_no_language_reads_the_answer_of_another_as_its_opposite(language):
    for key in AnswerWord:
        words = word_files()[language][key].split("|")
        assert [word for word in words if yes_or_no(word) is not (key is AnswerWord.YES)] == []


@pytest.mark.parametrize(
    ("meant", "texts"),
    [
        (True, ["Yes.", " JA ", "X", "1", "1,00", "'1", "TRUE", "=TRUE()", "WAHR", "SI", "✔\ufe0f", "ｙｅｓ", "Да"]),
        (False, ["No", "0", "0.0", "FALSE", "FAUX", "nao", "❌", "HAYIR"]),
        (None, ["", "yes?", "maybe", "yes/no", "no idea", "2", "10", "0.5", "-", "#N/A"]),
    ],
)
def test_answers_as_people_and_spreadsheets_write_them(meant, texts):
    assert {text: yes_or_no(text) for text in texts} == dict.fromkeys(texts, meant)
