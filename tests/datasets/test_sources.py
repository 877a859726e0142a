"""Folders, zips, streams and contests, as a reader meets them."""

import hashlib
import json
import zipfile
from contextlib import contextmanager

import pytest

import socialclust as sc
from socialclust.datasets import size_limits, tracking
from socialclust.datasets.contests import Contest, chosen_contest
from socialclust.datasets.marks import OVERVOTE, SKIPPED, MarkRules, one_mark
from socialclust.datasets.members import streams
from socialclust.datasets.registry import EXPORTS
from socialclust.datasets.tally import DistinctRows

BOX = {"box/1.ballot": "01", "box/2.ballot": "1--0", "box/._1.ballot": "junk"}


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.fixture
def box_reader():
    @sc.register_reader("needs_text", recognises=lambda source: "?" in source.text)
    def needs_text(source):
        raise AssertionError

    def recognises(source):
        return any(member.name.endswith(".ballot") for member in source.members)

    @sc.register_reader("box", recognises=recognises, order=EXPORTS, shares=MarkRules)
    def read_box(source, *, contest: str | int | None = None, **policies):
        source.choose_contest([Contest("1", "Mayor"), Contest("2", "Sheriff")], contest)
        rows = DistinctRows()
        for _, file in streams(source.members):
            rows.add(tuple(SKIPPED if c == "-" else int(c) for c in file.read().decode()))
        return MarkRules(**policies).ballots(source, rows, names=["Ash", "Birch"])


def test_a_folder_and_its_zip_read_alike(box_reader, tmp_path):
    archive = zipped(tmp_path / "box.zip", BOX)
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(tmp_path)
    from_zip, from_folder = sc.read(archive, contest=1), sc.read(tmp_path / "box", contest="mayor")
    assert from_zip == from_folder
    assert from_zip.rankings() == [[0, 1], [1, 0]]
    assert [sc.read(archive, contest=1, skipped=n).rankings()[1] for n in (1, 2)] == [[1], [1, 0]]
    checksum = hashlib.sha256(archive.read_bytes()).hexdigest()
    assert from_zip.metadata["provenance"]["sha256"] == checksum
    (tmp_path / "box/1.ballot").write_text("10")
    changed = sc.read(tmp_path / "box", contest="mayor")
    assert changed.metadata["provenance"] != from_folder.metadata["provenance"]


def test_a_contest_goes_by_id_before_name():
    contests = [Contest("1", "2"), Contest("2", "Mayor"), Contest("3", "Mayor")]
    assert chosen_contest(contests, 2).name == "Mayor"
    for wanted, message in ((None, "3 contests"), ("mayor", "give the id"), (9, "no contest 9")):
        with pytest.raises(sc.InputError, match=message):
            chosen_contest(contests, wanted)


def test_a_zip_of_one_file_is_that_file(examples, tmp_path):
    archive = zipped(tmp_path / "t.zip", {"t.blt": (examples / "trees.blt").read_bytes()})
    assert sc.read(archive) == sc.read(examples / "trees.blt")
    with pytest.raises(sc.InputError, match=r"holds a\.txt; b\.txt"):
        sc.read(zipped(tmp_path / "u.zip", {"a.txt": "1", "b.txt": "2"}))


def test_size_limits(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(size_limits, "MOST_BYTES", 1000)
    path = saved("a,b\n" * 150_000)
    source = sc.Source(path)
    assert (source.head[0], source.first_rows[1]) == ("a,b", (2, ["a", "b"]))
    assert sum(1 for _ in source.stream_rows()) == 150_000
    with pytest.raises(sc.TooLarge, match="600,000 bytes"):
        sc.read(path)
    monkeypatch.setattr(size_limits, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(sc.TooLarge, match="once unpacked"):
        sc.read(zipped(tmp_path / "z.zip", {"a": "0" * 600, "b": "0" * 600}))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_streamed_rows_are_the_loaded_rows(saved, encoding):
    text = 'sep=;\r\nname;note\r\n\r\n"Érable" ;"two\r\nlines"\r\nDunmère; x\r\n'
    streamed, loaded = (sc.Source(saved(text.encode(encoding))) for _ in range(2))
    assert list(streamed.stream_rows()) == loaded.rows()
    assert loaded.rows()[3] == (4, ["Érable", "two\nlines"])
    assert set(streamed.notes) == set(loaded.notes)


def test_labels_can_be_set(saved):
    path = saved("rank1,rank2,rank3\nA,XX,Blank\nA,WI,B\nOV,B,A\n")
    labels = {"skipped_labels": "xx", "overvote_labels": ["OV"], "write_in_labels": "WI"}
    ballots = sc.read(path, overvotes="stop", candidate_labels="Blank", **labels)
    assert (ballots.names, ballots.rankings()) == (["A", "B", "Blank"], [[0, 2], [0, 1], []])
    assert [one_mark(marks) for marks in ([], [1, 1], [0, 1])] == [SKIPPED, 1, OVERVOTE]


def test_data_info_lists_the_contests(box_reader, tmp_path, cli):
    archive = zipped(tmp_path / "box.zip", BOX)
    for chosen in ([], ["-o", "contest=1"]):
        status, output, _ = cli("data", "info", archive, *chosen)
        assert (status, "Sheriff" in output, "voters: 2" in output) == (0, True, bool(chosen))
    listed = json.loads(cli("data", "info", archive, "--json")[1])
    assert listed == {"contests": {"1": "Mayor", "2": "Sheriff"}}


def test_a_large_import_shows_progress(saved, monkeypatch):
    shown = []

    @contextmanager
    def watched(label, total, unit):
        steps = []
        yield steps.append
        shown.append((total, sum(steps)))

    monkeypatch.setattr(tracking, "progress", watched)
    monkeypatch.setattr(tracking, "is_in_progress", lambda: True)
    sc.read(saved("2 1\n3 1 2 0\n0\nA\nB\nT\n"))
    assert shown == []
    sc.read(saved("2 1\n" + "3 1 2 0\n" * 150_000 + "0\nA\nB\nT\n"))
    assert shown == [(1_200_000, 1_200_000)]
    sc.read(saved("rank1,rank2\n" + "A,B\n" * 21_000))
    assert shown[-1] == (21_000, 21_000)


def test_collections_are_listed_and_fetched(examples, tmp_path, monkeypatch, cli):
    checksum = hashlib.sha256((examples / "trees.blt").read_bytes()).hexdigest()
    (tmp_path / "files").write_text(f"{checksum}  trees.blt\n{checksum}  trees_cvr.csv\n")
    entry = 'title = "T"\nformat = "blt"\ncredit = "C"\nterms = "T"\nfiles = "files"\n'
    entry += 'folder = "examples"\nurl = "unused"\n'
    (tmp_path / "own.toml").write_text(f"[collections.wood]\n{entry}")
    monkeypatch.setenv("SOCIALCLUST_CATALOG", str(tmp_path / "own.toml"))
    monkeypatch.setenv("SOCIALCLUST_DATA", str(examples.parent))
    assert "2 of 2" in cli("data", "list")[1]
    status, output, _ = cli("data", "fetch", "wood", "--match", "trees")
    assert (status, "1 of 1 files" in output) == (0, True)
    status, _, errors = cli("data", "fetch", "wood")
    assert (status, "SHA-256 differs" in errors) == (1, True)
