import io
import json
import subprocess
import sys

import pytest

import socialclust as sc
from socialclust.rules.registry import RULES
from tests.datasets.test_saved_forms import EXAMPLES, each


def test_help_imports_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "socialclust", "--help"],
        capture_output=True,
        text=True,
    )
    assert "compare" in run.stdout
    imported = {line.split("|")[-1].strip().split(".")[0] for line in run.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pref_voting", "numba", "matplotlib", "pandas"}


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("rules", "farthest_first_lazy"),
        ("rules stv", "quota='droop'"),
        ("generators", "hard_tower"),
        ("scenarios", "paper/k_center_queries"),
        ("scenarios quickstart", "[[rules]]"),
        ("data list", "dublin_west_2002"),
        ("data formats", "overvotes='skip'"),
        ("data info anes1996", "voters: 944"),
        ("run quickstart --dry-run", "15 instances, 165 elections, 330 result rows"),
    ],
)
def test_listings(cli, tmp_path, command, shown):
    status, output, _ = cli(*command.split())
    assert (status, shown in output, list(tmp_path.iterdir())) == (0, True, [])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("elect trees.blt --rule stv -k 0", "at least 1"),
        ("elect trees.blt --rule stv -k 9", "only 4 candidates"),
        ("elect trees.blt --rule stv -k two", "'-k'"),
        ("elect trees.blt --rule stw", "did you mean 'stv'"),
        ("elect trees.blt --rule stv -p quota", "NAME=VALUE"),
        ("elect trees.blt --rule stv --budget 5", "unknown parameter 'budget'"),
        ("elect trees.blt --rule budgeted", "embed"),
        ("elect trees.blt", "--rule"),
        ("elect towns_rankings.csv --rule budgeted -k 2", "--ask"),
        ("compare towns.csv", "needs k"),
        ("compare towns.csv -k 2 -o coordinates=x,z", "unknown column 'z'"),
        ("compare absent.csv -k 2", "absent.csv"),
        ("run quikstart", "did you mean 'quickstart'"),
        ("run trees.blt", "not valid TOML"),
        ("report .", "results.parquet"),
        ("data embed towns.csv", "needs Ballots"),
        ("elct", "elct"),
    ],
)
def test_bad_input_is_one_line_and_status_two(cli, examples, arguments, message):
    status, output, errors = cli(
        *(examples / a if a.startswith(("trees.", "towns")) else a for a in arguments.split())
    )
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors


def test_elect_shows_the_count(cli, examples):
    output = cli("elect", examples / "trees.blt", "--rule", "stv_scottish")[1]
    assert "stage 2: exclusion of Cedar; Érable elected with 8" in output
    result = json.loads(
        cli("elect", examples / "trees.blt", "--rule", "stv", "--json", "-p", "quota=hare")[1]
    )
    assert (result["stages"][0]["totals"], result["stages"][0]["quota"]) == ([8, 5, 3, 5], 10.5)


@each(EXAMPLES)
def test_compare_works_on_every_format(cli, path):
    status, output, _ = cli("compare", path, "-k", min(3, sc.read(path).n_candidates))
    assert status == 0
    assert all(rule.name in output for rule in RULES if rule.size != "free")
    assert ("estimate from a 2-D fit" in output) == isinstance(sc.read(path), sc.Ballots)


def test_compare_on_the_house(cli, corpus):
    _, output, errors = cli("compare", corpus / "voteview/H116_members.csv", "-k", 5)
    assert "proven optimum" in output
    assert "ROGERS, Mike Dennis" in output
    assert "President" in errors


def test_import_and_embed(cli, examples):
    assert "4 ballots have an overvote" in cli("data", "import", examples / "trees_cvr.csv")[1]
    assert "--overwrite" in cli("data", "import", examples / "trees_cvr.csv")[2]
    assert "held out" in cli("data", "embed", "trees_cvr.parquet")[1]
    assert (
        "estimates from"
        in cli("elect", "trees_cvr.space.parquet", "--rule", "budgeted", "-k", 2)[1]
    )


def test_names_stay_text_at_the_terminal(cli, saved):
    output = cli(
        "compare",
        saved("name,x\n[bold]a[/nope],0.5\n\x1b[31m:smile:,2\n"),
        "-k",
        2,
        "--rule",
        "sntv",
    )[1]
    assert "[bold]a[/nope]; ?[31m:smile:" in output


class Respondent(io.TextIOBase):
    """Reads the question from the terminal, and answers a limited number truthfully."""

    def __init__(self, capsys, truth, patience):
        self.capsys, self.truth, self.patience, self.asked = capsys, truth, patience, []

    def readline(self):
        if len(self.asked) == self.patience:
            return ""
        question = self.capsys.readouterr().err.split("How far is ")[-1].rstrip("? ")
        pair = sorted(map(self.truth.names.index, question.split(" from ")))
        self.asked.append(pair)
        return f"{self.truth.distances()[*pair]}\n".replace(".", ",")


def interview(examples, answers="a.jsonl"):
    return (
        "elect",
        examples / "towns_rankings.csv",
        "-k",
        2,
        "--rule",
        "budgeted",
        "--ask",
        "--answers",
        answers,
        "--json",
    )


def test_an_interview_resumes_without_repeating_a_question(
    cli, capsys, examples, monkeypatch, tmp_path
):
    truth = sc.read(examples / "towns_matrix.csv")
    first, second = Respondent(capsys, truth, 2), Respondent(capsys, truth, 99)
    monkeypatch.setattr(sys, "stdin", first)
    assert cli(*interview(examples))[0] == 130
    with (tmp_path / "a.jsonl").open("a") as file:
        file.write('{"pair": [0')  # as a crash leaves it
    monkeypatch.setattr(sys, "stdin", second)
    result, direct = json.loads(cli(*interview(examples))[1]), sc.elect(truth, "budgeted", 2)
    assert first.asked + second.asked == [sorted(query[:2]) for query in direct.query_log]
    assert (result["committee"], tuple(result["cost_bounds"])) == (
        direct.committee,
        direct.cost_bounds,
    )


def test_contradictory_answers_draw_a_warning(cli, examples, monkeypatch):
    monkeypatch.setattr(
        sys, "stdin", io.StringIO("far\n-1\n1,200\n" + "".join(f"{3**n}\n" for n in range(12)))
    )
    status, output, errors = cli(*interview(examples))
    assert (status, errors.count("Please give a number"), json.loads(output)["cost_bounds"]) == (
        0,
        3,
        None,
    )
    assert "warning: " in errors


def test_version_one_answers_still_open(cli, examples, frozen, saved):
    path = saved((frozen / "answers_v1.jsonl").read_bytes())
    status, output, _ = cli(*interview(examples, path))
    assert (status, json.loads(output)["names"][0]) == (0, "Brookby")
    other_group = ["elect", examples / "towns.csv", *interview(examples, path)[2:]]
    assert "other people" in cli(*other_group)[2]


@pytest.mark.parametrize(
    ("arguments", "ending"),
    [
        (("data", "import", "--out", "trees.blt"), "set --seats"),
        (("data", "import", "--out", "trees.txt"), ".toi, .cat"),
        (("elect", "--rule", "farthest_first", "-k", 2), "with 'socialclust data embed'"),
    ],
)
def test_a_remedy_is_one_that_the_command_line_has(cli, examples, arguments, ending):
    status, _, errors = cli(*arguments, examples / "trees.soi")
    assert (status, errors.strip()[-len(ending) :]) == (2, ending)
