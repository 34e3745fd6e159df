"""The commands on the page "Questions", run on a week of the reference mine with a small search."""

import re
import shlex

import pytest

from mgcore import Study, read_site
from mgcore._util.paths import bundled
from mgcore.cli import main

PAGE = bundled("book", "reference", "questions.md").read_text(encoding="utf-8")
COMMANDS = [
    line
    for block in re.findall(r"```bash\n(.*?)```", PAGE, re.DOTALL)
    for line in block.replace("\\\n", "").splitlines()
]
# What each command must print, in the page's order.
ANSWERS = [
    r"; 5 MW already owned.*of 2 MW; 12 MW already owned",
    r"Wind +21 MW",
    r"Renewable share +(8|9)\d %.*at least 80 % renewable",
    r"emit at most 0\.1 kg/kWh",
    r"The design holds.*turbine trip.*mill start.*mill trip",
    r"Saving over 25 years.*Payback +[\d.]+ years.*14 MW",
    r"\(AUD, on the first day\) +87\.3 million.*L of diesel a year",
    r"Carbon price +[\d.]+ million",
    r"\(AUD, on the first day\) +63\.2 million",
    r"\(USD, on the first day\) +19\.2 million.*defaults in AUD: battery",
    r"[Aa]fter year 2",
    r"over its life, in the mean year",
    r"20 more simulated lives.*P90",
    r"Gas gensets.*The design holds.*GJ of gas a year",
    r"The design holds",
    r"The design holds.*59\.5 to 60\.5 Hz",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("questions")
    week = read_site(Study()).table.iloc[: 7 * 288 : 12]
    week.rename_axis("time").to_csv(folder / "week.csv")
    [gas] = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
    (folder / "gas.yaml").write_text(gas, encoding="utf-8")
    return folder


@pytest.mark.parametrize(
    ("command", "answer"), list(zip(COMMANDS, ANSWERS, strict=True)), ids=range(16)
)
def test_each_example_answers_its_question(command, answer, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    monkeypatch.setattr("mgcore.cli.files.save_plan", lambda *_, **__: None)
    small = [
        "days.count=2",
        "days.step_minutes=60",
        "search.population=10",
        "search.evaluations=60",
    ]
    arguments = [*shlex.split(command)[1:], "--site", "week.csv", *(f"--set={s}" for s in small)]
    assert main(arguments + ["--workers=1"] * (arguments[0] == "plan")) == 0
    out, err = capsys.readouterr()
    assert re.search(answer, out + err, re.DOTALL), out + err
    assert not re.search(r"[a-z]_[a-z]|proven bound|\$", out), "the terminal names no fields"
    if "gas.yaml" in command:
        assert not re.search(r"diesel|litre|\bL\b", out, re.IGNORECASE)
