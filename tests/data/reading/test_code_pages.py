import pytest

from shrinklab.data import read_table

OTHERS = [
    ("cp1251", "Москва Тверь Казань Омск Самара"),
    ("cp1251", "КИЇВ ЛЬВІВ ОДЕСА ХАРКІВ"),
    ("koi8-r", "Москва Тверь Казань Омск Самара"),
    ("cp866", "Москва Тверь Казань Омск Самара"),
    ("cp1253", "Αθήνα Πάτρα Λάρισα Βόλος Χανιά"),
    ("gbk", "北京市 上海市 天津市 重庆市 广州市"),
    ("big5", "臺北市 新北市 桃園市 臺中市 高雄市"),
    ("cp932", "北海道 青森県 東京都 さいたま市 大阪府"),
    ("euc-jp", "北海道 青森県 東京都 さいたま市 大阪府"),
    ("cp949", "서울특별시 부산광역시 대구광역시 경기도 강원도"),
    ("cp1250", "Plzeň Příbram Děčín Třebíč Brno"),
    ("cp1250", "Łódź Wrocław Gdańsk Kraków"),
    ("iso-8859-2", "Łódź Wrocław Śrem Elbląg"),
    ("cp1250", "Győr Pécs Gödöllő Hódmezővásárhely"),
    ("cp1254", "İstanbul Aydın Muğla Eskişehir Çorum Kütahya"),
    ("cp1255", "ירושלים חיפה אשדוד נתניה רחובות"),
    ("cp1256", "القاهرة الجيزة أسوان المنيا"),
]
WESTERN = [
    "Zürich Genève Tromsø Århus",
    "Tromsø Genève Liège Bodø",
    "São João Camões Covilhã Nîmes",
    "Garðabær Mýrdalur Þórshöfn Ísafjörður",
    "Põlva Võru Jõgeva Pärnu",
    "Forlì Cantù Città Mondovì",
    "A Coruña ¿Dónde? 1ª Nº2",
    "m³ km² £5 ½ °C µg ±",
    "«Été» “à” … — •••",
    "Škoda Genève Citroën",
    "ÄÄNEKOSKI ÖÖ ÅÄÖ",
]


def read_back(names, encoding):
    table = read_table(("town;n\n" + "".join(f"{n};1\n" for n in names.split())).encode(encoding))
    assert table.frame["town"].tolist() == names.split()
    return table


@pytest.mark.parametrize(("encoding", "names"), OTHERS)
def test_a_small_file_in_a_legacy_code_page(encoding, names):
    assert "If letters look wrong" in read_back(names, encoding).notes[0]


@pytest.mark.parametrize("names", WESTERN)
def test_western_files_stay_western(names):
    assert read_back(names, "cp1252").encoding == "windows-1252"


def test_the_first_letters_may_come_late():
    content = b"town;n\n" + b"x;1\n" * 300_000 + "Москва;1\nКазань;2\n".encode("cp1251")
    assert read_table(content).frame["town"].iloc[-1] == "Казань"
