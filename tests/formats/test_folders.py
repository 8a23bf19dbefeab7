"""A folder, and a zip or tar of it, give the same result. A document gives what its reader would see."""

import io
import json
import os
import stat
import tarfile
import zipfile

import docx
import openpyxl
import pytest

import vtstream
from tests.helpers import fastq, oligos_of, outcome, random_bytes, shell, tarred, write_files, zipped

A, B, C = (random_bytes(1500, seed) for seed in range(3))
A_TXT, B_TXT, C_TXT = (vtstream.encode(data, parity=0, wrap=60) for data in (A, B, C))
OLIGOS = oligos_of(vtstream.encode(A, format="fasta", parity=0))


def zip_with_links(folder):
    with zipfile.ZipFile(f"{folder}.zip", "w") as archive:
        for path in sorted(folder.rglob("*")):
            name = str(path.relative_to(folder.parent))
            if path.is_symlink():
                info = zipfile.ZipInfo(name)
                info.external_attr = (stat.S_IFLNK | 0o777) << 16
                archive.writestr(info, os.readlink(path))
            else:
                archive.write(path, name)


def decoded_three_ways(folder):
    """The output, the files skipped and the number of warnings, which must not depend on the way."""
    zip_with_links(folder)
    shell(f"tar --sort=name -czf {folder.name}.tgz {folder.name}", folder.parent)
    results = []
    for suffix in ("", ".zip", ".tgz"):
        output = shell(f"vtstream decode {folder.name}{suffix} --report r.json", folder.parent).stdout
        report = json.loads((folder.parent / "r.json").read_text())
        results.append((output, report["skipped"]["files"], len(report["warnings"])))
    assert results[0] == results[1] == results[2]
    return results[0]


@pytest.fixture
def run(tmp_path):
    (tmp_path / "run/sub").mkdir(parents=True)
    return tmp_path / "run"


def test_streams_in_any_alphabet_among_notes(run):
    files = {
        "1.txt": A_TXT,
        "2.bin": vtstream.encode(B, q=256),
        "3.log": b"nothing of ours\n" * 999,
        "4.png": b"\x89PNG\r\n" + vtstream.encode(C, q=2),
    }
    assert decoded_three_ways(write_files(run, files)) == (A + B + C, 1, 0)


def test_hidden_files_are_skipped_unless_a_link_or_the_user_names_them(tmp_path):
    (run := tmp_path / ".run/.git").mkdir(parents=True)
    write_files(run := run.parent, {"a": A_TXT, "._a": B_TXT, ".git/b": B_TXT, ".c": C_TXT})
    (run / "c").symlink_to(".c")
    assert decoded_three_ways(run) == (A + C, 3, 0)


def test_a_symbolic_link_gives_its_file_once_and_a_hard_link_twice(run):
    write_files(run, {"a": A_TXT, "sub/b": B_TXT})
    for link, target in {"again": "a", "loop": ".", "sub/up": "../a", "twice": "sub"}.items():
        (run / link).symlink_to(target)
    (run / "sub/hard").hardlink_to(run / "sub/b")
    assert decoded_three_ways(run) == (A + B + B, 2, 1)


@pytest.mark.parametrize("target", ["gone", "broken", "/no/such/file", "../../../../../../../../gone"])
def test_a_broken_link_gets_a_warning(run, target):
    (write_files(run, {"a": A_TXT}) / "broken").symlink_to(target)
    assert decoded_three_ways(run) == (A, 1, 1)


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_a_member_replaces_an_earlier_one_of_its_name():
    members = [("a", A_TXT), ("b", B_TXT), ("./a", C_TXT)]
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members:
            archive.writestr(name, content)
    for archive in (buffer.getvalue(), tarred(dict(members))):
        assert vtstream.decode(archive) == vtstream.decode(A_TXT + archive)[len(A) :] == C + B


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_the_stored_order_is_kept_with_a_warning_if_the_names_have_another(pack):
    output, report = outcome(pack({"10": A_TXT, "9": B_TXT}))
    assert output == A + B and ["order" in warning for warning in report.warnings] == [True]
    nested = pack({"1": pack({"9": A_TXT, "10": B_TXT}), "2": pack({"0": C_TXT}), "0.note": b"a note"})
    assert outcome(nested + pack({"0": A_TXT[:0]}))[1].warnings == []


def test_a_sparse_member_and_folders_with_the_names_of_office_parts(tmp_path):
    with open(write_files(tmp_path, {"a": A_TXT}) / "disk", "wb") as disk:
        for block in range(40):
            disk.seek(block * 2**16)
            disk.write(b"boot")
    for format in ("gnu", "pax"):
        assert shell(f"tar --sparse --format={format} -c disk a | vtstream decode", tmp_path).stdout == A
    assert vtstream.decode(zipped({"word/document.xml": A_TXT, "xl/sharedStrings.xml": B_TXT})) == A + B


def test_a_damaged_member_costs_only_itself():
    reads = [fastq((b"r", oligo) for oligo in OLIGOS)] * 2
    archive = bytearray(zipped(dict(zip("ab", reads, strict=True))))
    archive[100:200] = bytes(100)
    output, report = outcome(archive)
    assert output == A and "a: the zip input is damaged" in report.warnings[-1]


def test_the_files_before_a_cut_are_salvaged():
    files = {"a": A_TXT, "b": B_TXT, "c": C_TXT}
    for archive in (
        zipped(files),
        zipped(files, zipfile.ZIP_STORED, piped=True),
        tarred(files).rstrip(b"\0"),
    ):
        output, report = outcome(archive[: len(archive) * 5 // 6], salvage=True)
        assert output.startswith(A + B + C[:300]) and "cut short" in report.error


def test_a_tar_header_with_nonsense_is_damage():
    header = tarfile.TarInfo("x")
    header.type, header.size = tarfile.GNUTYPE_LONGNAME, 2**62
    with pytest.raises(OSError, match=r"damaged|cut short"):
        vtstream.decode(
            tarred({"a": A_TXT})[:10240].rstrip(b"\0").ljust(10240, b"\0")
            + header.tobuf(tarfile.GNU_FORMAT)
            + bytes(2048)
        )


def test_an_output_may_lie_in_the_folder_but_never_replaces_a_stream(run):
    write_files(run, {"a": A_TXT})
    for _ in range(2):
        shell("vtstream decode . -o out --report r.json; vtstream decode . > out2", run)
    assert (run / "out").read_bytes() == (run / "out2").read_bytes() == A
    assert b"also an input" in shell("vtstream decode . -o a", run, status=2).stderr


def saved(document):
    document.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_a_workbook_is_read_by_its_visible_cells():
    book = openpyxl.Workbook()
    for line in (B_TXT + A_TXT).decode().split():  # This gives the strings another order than the cells have.
        book.active.append([line])
    book.active.sheet_state, book.active = "hidden", book.create_sheet()
    for number, line in enumerate((A_TXT + B_TXT).decode().split()):
        book.active.append([number, line])
    output, report = outcome(saved(book))
    assert output == A + B and ["hidden sheet" in warning for warning in report.warnings] == [True]


def test_an_order_sheet_with_line_breaks_in_its_cells():
    book = openpyxl.Workbook()
    for oligo in OLIGOS:
        book.active.append(["oligo", f"{oligo[:70].decode()}\n{oligo[70:].decode()}", 25.0])
    output, report = outcome(saved(book))
    assert (output, report.warnings, report.pool["reads"]) == (A, [], len(OLIGOS))


def test_a_document_gives_its_visible_text_once():
    document = docx.Document()
    for line in A_TXT.decode().split():
        paragraph = document.add_paragraph(line[:20])
        paragraph.add_run("GATTACA" * 4).font.hidden = True
        paragraph.add_run(line[20:]).font.hidden = False
        for unseen in ("moveFrom", "del"):
            xml = f"<w:{unseen} {docx.oxml.ns.nsdecls('w')}><w:r><w:t>{line}</w:t></w:r></w:{unseen}>"
            paragraph._p.append(docx.oxml.parse_xml(xml))
    document.add_table(1, 1).cell(0, 0).text = B_TXT.decode()
    document.sections[0].footer.paragraphs[0].text = C_TXT.decode()
    assert vtstream.decode(saved(document)) == A + B + C


def test_a_document_is_read_from_the_part_that_it_names():
    (document := docx.Document()).add_paragraph(A_TXT.decode())
    with zipfile.ZipFile(io.BytesIO(saved(document))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    renamed = {
        name.replace("document.xml", "body.xml"): part.replace(b"document.xml", b"body.xml")
        for name, part in parts.items()
    }
    assert vtstream.decode(zipped(renamed)) == A
    with pytest.raises(OSError, match="damaged document"):
        vtstream.decode(zipped(parts | {"word/document.xml": parts["word/document.xml"][:-99]}))
