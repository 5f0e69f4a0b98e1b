"""Tell a file's format from its bytes, and name the formats that are not read."""

import codecs
import io
import re
import zipfile

from shrinklab.data.problems.errors import DataError

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OFFICE = b"\xd0\xcf\x11\xe0"
_READ = {
    # "PAR1" is also a gene, and may well begin a text file.
    rb"PAR1\x15": "parquet",
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\0\x01]": "stata",
    # A dBase header: version, date, sizes, and the first field's name and type.
    rb"(?s)[\x03\x30-\x32\x83\x8b\xf5].[\0-\x0c][\0-\x1f]...\0.{24}[^\0].{9}\0[A-Z]": "dbase",
}
_OTHER_FORMATS = {
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|(?s:RIFF....WEBP)": "an image",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "an archive, but not gzip or zip",
    rb"(?s)SQLite format 3.{53}GP": "a GeoPackage of boundaries",
    rb"SQLite format 3": "an SQLite database",
    rb"(?s).{8}DUCK.\0": "a DuckDB database",
    rb"\0\x01\0\0Standard (Jet|ACE) DB": "an Access database",
    rb"\0\0\x27\x0a\0": "a shapefile of boundaries",
    rb"ARROW1\0|FEA1.{0,8}\0|\xff{4}": "an Arrow (Feather) file",
    rb"RD[XAB][23]\n|[XB]\n\0\0\0|A\n[23]\n\d{6}\n": "an R data file (RDS or RData)",
    rb"\$FL[23]@\(#\)": "an SPSS file",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": "a SAS file",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file",
    rb"\x89HDF|CDF[\x01\x02\x05]": "an HDF5 or NetCDF file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05][\x95c}\]]": "a Python pickle",
    rb"Obj\x01": "an Avro file",
    rb"ORC[\0-\x08\x0a\x11]": "an ORC file",
    rb"\x09[\0\x02\x04][\x04\x06]\0": "a workbook from Excel 4 or earlier",
    rb"(?s).{257}ustar[\0 ]": "a tar archive",
    rb"\{\\rtf": "a rich-text document",
}
_OTHER_TEXT = {
    rb"(?s)\s*<\?xml.{0,500}office:spreadsheet": "an Excel 2003 XML workbook",
    rb"\s*<(!doctype|html|\?xml|(table|title|center)[ >])": "a web page or XML with no table in it",
    rb"MIME-Version:": "a web archive (MHTML) or an e-mail",
    rb'\s*\[\s*(\[\s*["\d]|\]\s*$)': "JSON, but not an array of records",
    rb'CHARSET="ANSI";|AXIS-VERSION="': "a PC-Axis (px) file",
}
_OTHER_ZIPS = {
    r"^word/": "a Word document",
    r"^ppt/": "a PowerPoint presentation",
    r"^Index/.*\.iwa$": "an Apple Numbers or Pages document",
    r"\.shp$": "a zipped shapefile of boundaries",
    r"^(mimetype|\[Content_Types\]\.xml)$": "an office document, but not a workbook",
}
_OTHER_OFFICE = {
    "EncryptedPackage": "a password-protected Office file",
    "WordDocument": "a Word document",
    "PowerPoint Document": "a PowerPoint presentation",
}
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WEB_PAGE = re.compile(r"[\s\ufeff]*<[a-z!?]", re.IGNORECASE)
# JSON's start, even under a comment or Markdown fence, so it is not read as delimited text.
_JSON = re.compile(r'(?:[\s\ufeff]|(?://|```).*+)*+(\[\s*)?(\{\s*\}\s*,?\s*)*\{\s*"[^"]*"\s*:')
_JSON_TOKEN = re.compile(r'"((?:[^"\\]|\\.)*+)"(\s*:\s*(?:"(\w*)")?)?|[{}]')
_GEOJSON_MEMBERS = {"Feature": "geometry", "FeatureCollection": "features", "Topology": "arcs"}


def unsupported(what: str) -> DataError:
    return DataError(f"The file is {what}. Save the table as CSV, xlsx or Parquet.")


def detect_format(content: bytes) -> str:
    """The format of a file's bytes, as a key of `table.FORMATS`."""
    if content.startswith(b"\x1f\x8b"):
        raise DataError("The file is compressed twice. Unpack it once and try again.")
    if content.startswith(ZIP):
        try:
            return zipped_workbook(zipfile.ZipFile(io.BytesIO(content))) or "xlsx"
        except (zipfile.BadZipFile, NotImplementedError, UnicodeError):
            return "xlsx"  # The xlsx reader will report the damage.
    if content.startswith(_OFFICE):
        for stream, what in _OTHER_OFFICE.items():
            if (
                stream.encode("utf-16-le") in content
                and "Workbook\0".encode("utf-16-le") not in content
            ):
                raise unsupported(what)
        return "xls"
    if content.startswith(b"PAR1") and b"\0" in content[-8:]:
        return "parquet"
    for signature, kind in _READ.items():
        if re.match(signature, content):
            return kind
    for signature, what in _OTHER_FORMATS.items():
        if re.match(signature, content):
            raise unsupported(what)
    if (json := json_kind(content)) == "geojson":
        raise unsupported("GeoJSON or TopoJSON, of boundaries")
    return json or ("html" if _is_web_page(content) else "text")


def json_kind(content: bytes) -> str | None:
    """Either "geojson" or "json", by the first object's own members; None if it is not JSON."""
    head = content[: 1 << 16].decode(marked_encoding(content) or "utf-8", "ignore")
    if not _JSON.match(head):
        return None
    members: dict[str, str] = {}
    depth = 0
    for token in _JSON_TOKEN.finditer(head):
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if not depth:
            break
        if token[2] and depth == 1:
            members[token[1]] = token[3]
        elif token[2] and token[1] == "coordinates" and list(members)[-1:] == ["features"]:
            return "geojson"
    needed = _GEOJSON_MEMBERS.get(members.get("type", ""))
    return "geojson" if needed and (depth or needed in members) else "json"


def zipped_workbook(archive: zipfile.ZipFile) -> str | None:
    """Which kind of workbook the zip is; None if it is only a zip."""
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        return "xlsx"
    if "xl/workbook.bin" in names:
        return "xlsb"
    if "mimetype" in names:
        with archive.open("mimetype") as stream:
            if b"opendocument.spreadsheet" in stream.read(100):
                return "ods"
    for pattern, what in _OTHER_ZIPS.items():
        if any(re.search(pattern, name, re.IGNORECASE) for name in names):
            raise unsupported(what)
    return None


def _is_web_page(content: bytes) -> bool:
    encoding = marked_encoding(content) or "utf-8"
    if not _WEB_PAGE.match(content[:4096].decode(encoding, "ignore")):
        return False
    return (
        re.search(r"<t[dh][\s>]", content[: 1 << 22].decode(encoding, "ignore"), re.I) is not None
    )


def refuse_other_text(text: bytes) -> None:
    for signature, what in _OTHER_TEXT.items():
        if re.match(signature, text, re.IGNORECASE):
            raise unsupported(what)


def marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit and separator.
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 10, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
