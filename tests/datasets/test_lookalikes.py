"""Easy to misread: headers like data, labels like candidates, markers like names."""

import numpy as np
import pandas as pd
import pytest

import socialclust as sc


def test_whole_numbers_written_as_floats_are_the_same_names(saved):
    assert sc.read(saved("rank1,rank2\n1,2.0\n2,1.0\n3,\n")).names == ["1", "2", "3"]
    assert sc.read(saved("source,target\n1,2.0\n2,3.0\n")).n_voters == 3


def test_pandas_default_header(saved):
    table = sc.generate("uniform", n=6).distances()
    assert (sc.read(saved(pd.DataFrame(table).to_csv(index=False))).distances() == table).all()
    whole = [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    for source in (pd.DataFrame(whole), saved("0,1,2\n1,0,1\n2,1,0\n")):
        assert sc.read(source).distances().tolist() == whole


def test_a_first_row_like_the_others_is_data(saved):
    assert sc.read(saved("p,0.5,0.2\nq,0.7,0.1\nr,0.2,0.9\n")).names == ["p", "q", "r"]
    assert sc.read(saved("a,b,1\nb,c,2\nc,a,2\n"), "edges").distances()[0, 1] == 1
    assert sc.read(saved("voter,1,2,3\np,2,1,3\nq,3,1,2\n")).n_voters == 2


def test_rows_of_missing_values(tmp_path):
    frame = pd.DataFrame({"rank1": ["A", None, "B", None], "rank2": ["B", None, "A", None]})
    assert sc.read(frame).n_voters == 4
    frame.to_excel(tmp_path / "b.xlsx", index=False)
    assert "skipped 1 empty row(s)" in sc.read(tmp_path / "b.xlsx").notes


@pytest.mark.parametrize(
    "marker", ["(blank)", "--", "No Preference", "exhausted", "Write-In: Oak", "A=B", "0"]
)
def test_markers_are_no_candidates(saved, marker):
    assert sc.read(saved(f"rank1,rank2,rank3\nA,B,{marker}\nB,{marker},{marker}\n")).names == [
        "A",
        "B",
    ]


@pytest.mark.parametrize(
    "header", ["Q1 Choice {}", "Ward 5 Rank {}", "Your top 3 choices [{}th choice]"]
)
def test_other_numbers_in_rank_headers(saved, header):
    assert sc.read(saved(f"{header.format(2)},{header.format(1)}\nA,B\n")).rankings() == [[1, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "Rank (1 = best) [A],Rank (1 = best) [B]\n1,2\n2,1\n",
        "A,B,Total\n1,0,1\n0,1,1\n",
        "Voters,A,B\n7,1,2\n9,2,1\n",
        "Ward,A,B\n7,1,2\n7,2,1\n",
    ],
)
def test_columns_that_are_no_candidates(saved, text):
    assert sc.read(saved(text)).names == ["A", "B"]


def test_coordinates(saved):
    assert sc.read(saved(",X,econ,social\n1,1,0.5,2\n2,2,1,3.5\n")).voter_points.tolist() == [
        [0.5, 2],
        [1, 3.5],
    ]
    across = sc.read(saved("name,Latitude (deg),Longitude (deg)\np,0,179.5\nq,0,-179.5\n"))
    np.testing.assert_allclose(across.distances()[0, 1], 111.2, atol=0.1)


def test_all_blt_names_on_one_line(saved):
    assert sc.read(saved('3 1\n1 2 0\n0\n"A" "B" "C"\n"Title"\n')).names == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("0,1\n1,0\n1,1\n0,1\n", "header_row="),
        ("Oak,Ward,Ash\n0,1,0\n0,1,1\n1,1,0\n", "candidates="),
        ("count;rank1;rank2\n1.200;A;B\n950;B;A\n", "thousands"),
        ("count;rank1;rank2\n1,200;A;B\n950;B;A\n", "thousands"),
        ("0 1 1.5\n1 2 2.5\n2 3 2.25\n", "format='edges'"),
        ("Choice_1:Oak,Choice_2:Ash,Choice_3:Yew\n1,0,0\n0,1,0\n", "only 0 and 1"),
        ('{"title": "x, y", "ballotcount": "9"}\n2:A>B\n', "declares 9 ballots"),
    ],
)
def test_what_cannot_be_told_apart_is_refused(saved, text, remedy):
    with pytest.raises(sc.InputError, match=remedy):
        sc.read(saved(text))
