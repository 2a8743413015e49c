"""The one place where files are decoded, and the one way they are written."""

import codecs
import gzip
import io
import json
import locale
import os
import re
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ucmodels.errors import InputError
from ucmodels.io.limits import MAX_BYTES, MAX_DEPTH, MAX_JSON_ITEMS, MAX_JSON_VALUES, check_count
from ucmodels.notes import log

_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_NOT_WESTERN = re.compile(r"[^\x00-\x7f](?:[^\x00-\x7f]{3}|(?<=[^\W\d_][£¥¦¨¬¯±¸¹¼½¾¿×÷])[^\W\d_])")
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def looked_in(path: Path) -> str:
    """For a message on a missing file. A notebook's working directory is its own folder, which surprises."""
    return "" if path.is_absolute() else f" in the working directory, {Path.cwd()}"


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b") and os.fstat(file.fileno()).st_size <= MAX_BYTES
            raw = (gzip.GzipFile(fileobj=file) if packed else file).read(MAX_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: a damaged gzip file ({error})") from None
    except FileNotFoundError as error:
        raise InputError(f"{path}: can't be read ({error.strerror}{looked_in(path)})") from None
    except OSError as error:
        raise InputError(f"{path}: can't be read ({error.strerror})") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 10**6} MB")
    return raw


def first_bytes(path: Path) -> bytes:
    """Enough to tell a format by."""
    try:
        with path.open("rb") as file:
            return file.read(4096)
    except OSError as error:
        raise InputError(f"{path}: can't be read ({error.strerror})") from None


def read_text(path: Path, names_matter: bool = True) -> str:
    """UTF-8, UTF-16 or UTF-32, or else a Windows code page."""
    raw = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None) or _unmarked(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        place = f"{path}, line {raw[: error.start].count(10) + 1}"
        if encoding != "utf-8":
            raise InputError(
                f"{place}: not valid {encoding.removesuffix('-sig').upper()} text. Save the file as UTF-8."
            ) from None
        text = _from_code_page(raw, place) if names_matter else raw.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    return text.lstrip("\ufeff")


def _unmarked(raw: bytes) -> str:
    """Without a byte-order mark, UTF-16 shows in the zero half of each plain character."""
    start = raw[:400]
    halves = {"utf-16-be": start[::2], "utf-16-le": start[1::2]}
    return next((name for name, half in halves.items() if 2 * half.count(0) > len(half)), "utf-8")


def _from_code_page(raw: bytes, place: str) -> str:
    """The bytes don't say which. Windows knows its own; elsewhere, only text that looks Western is taken for it."""
    page = locale.getencoding() if os.name == "nt" else "cp1252"
    try:
        text = raw.decode(page)
    except UnicodeDecodeError:
        text = None
    partly_utf8 = page == "cp1252" and not raw.decode("utf-8", "ignore").isascii()
    if text is None or partly_utf8 or (page == "cp1252" and _NOT_WESTERN.search(text)):
        raise InputError(f"{place}: not UTF-8 text, and its code page can't be told. Save the file as UTF-8.")
    first = _NOT_ASCII.search(text)
    example = first and re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(0, first.start() - 20) : first.end() + 40])
    log.warning("%s: not UTF-8, so read in the code page %s, which gives %r.", place, page, example and example[0])
    return text


def files_in(folder: Path, suffixes: Collection[str]) -> list[Path]:
    """Without hidden files and Excel's locks."""
    try:
        files = sorted(file for file in folder.iterdir() if file.suffix.lower() in suffixes)
    except OSError as error:
        raise InputError(f"{folder}: can't be read ({error.strerror})") from None
    return [file for file in files if not file.name.startswith((".", "~$"))]


def case_name(path: Path) -> str:
    """The name of a case that states none: its file's or folder's."""
    name = re.sub(r"(\.json|\.xlsx)?(\.gz)?$", "", path.absolute().name, flags=re.IGNORECASE)
    return "".join(filter(str.isprintable, name))[:100].strip() or "case"


def stamp(kind: str, version: int) -> dict[str, Any]:
    """The two fields that open each stored format."""
    return {"format": f"ucmodels.{kind}", "version": version}


def unstamped(source: Path | str, content: Any, kind: str, version: int) -> dict[str, Any]:
    """The rest of `content`, once its stamp shows that this release can read it. `version` is the latest."""
    expected = stamp(kind, version)
    if not isinstance(content, dict) or content.get("format") != expected["format"]:
        raise InputError(f"{source}: not a {kind} file: its 'format' must be {expected['format']!r}")
    if str(content.get("version")).removesuffix(".0") not in map(str, range(1, version + 1)):
        known = "version 1" if version == 1 else f"versions 1 to {version}"
        raise InputError(f"{source}: has version {content.get('version')!r}, and this release reads {known}")
    return {key: value for key, value in content.items() if key not in expected}


def read_json(path: Path, kind: str, version: int) -> dict[str, Any]:
    return unstamped(path, parse_json(path), kind, version)


def parse_json(path: Path, may_trail: Callable[[Any], bool] = lambda content: False) -> Any:
    """`may_trail` tells by the content whether its own tool overlooks stray closing brackets after it."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, value in pairs:
            if key in fields:
                raise InputError(f"{path}: the field {key!r} is given twice")
            fields[key] = value
        return fields

    check_json(path, text := read_text(path))
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        if (
            error.msg == "Extra data"
            and not text[error.pos :].strip("}] \t\r\n")
            and may_trail(content := json.loads(text[: error.pos]))
        ):
            log.info("%s, line %d: stray brackets after the end are not read.", path, error.lineno)
            return content
        raise InputError(f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{path}: holds a number of thousands of digits") from None


def check_json(path: Path, text: str) -> None:
    """Parsing takes up to 25 times the text's size, so its parts are counted first."""
    plain = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    check_count(path, plain.count(b'"') // 2, "texts and names of fields", MAX_JSON_ITEMS)
    outside = b"".join(plain.translate(None, bytes(set(range(256)) - set(b'[]{}",'))).split(b'"')[::2])
    brackets = outside.translate(bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff"), b",")
    if np.frombuffer(brackets[: 2 * MAX_JSON_ITEMS], np.int8).cumsum().max(initial=0) > MAX_DEPTH:
        raise InputError(f"{path}: nested too deeply. The limit is {MAX_DEPTH} levels.")
    check_count(path, (len(brackets) + 1) // 2, "lists and objects", MAX_JSON_ITEMS)
    check_count(path, len(outside) - len(brackets) + 1, "values", MAX_JSON_VALUES)


def write_json(path: Path, kind: str, version: int, content: dict[str, Any]) -> None:
    write_text(path, json_text(kind, version, content))


def json_text(kind: str, version: int, content: dict[str, Any]) -> str:
    text = io.StringIO()  # `dumps` would first list every number's text, which takes many times the memory
    json.dump({**stamp(kind, version), **content}, text, indent=1, ensure_ascii=False, allow_nan=False)
    return text.getvalue() + "\n"


def write_text(path: Path, text: str) -> None:
    write_together({path: text})


def write_together(files: Mapping[Path, str | bytes]) -> None:
    """No file is replaced until all are written."""
    for path in filter(os.path.isdir, files):
        raise InputError(f"{path}: can't be written (it is a folder)")
    with ExitStack() as drafts:
        for path, content in files.items():
            drafts.enter_context(replacing(path)).write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` only once it is whole."""
    draft = path.with_name(f".{path.stem[:100]}.{os.getpid()}{path.suffix.lower()}")
    make_folder(path.parent)
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: can't be written ({error.strerror or error})") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: can't be used as a folder ({error.strerror})") from None
